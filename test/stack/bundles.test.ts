import { execFile } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it, onTestFinished } from 'vitest';
import { FUNCTION_NAMES, FUNCTIONS } from '../../lambdas/shapes/functions.js';

const VARIABLES = {
  ...Object.fromEntries(FUNCTION_NAMES.map((name) => [name, FUNCTIONS[name].variables])),
  demo: ['API_URL'],
  'job-resource': [],
};

it.each(Object.keys(VARIABLES))(
  'the %s bundle loads with no node_modules and only its own variables',
  async (name) => {
    const folder = mkdtempSync(join(tmpdir(), 'job-manager-bundle-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    cpSync(new URL(`../../dist/handlers/${name}`, import.meta.url), folder, { recursive: true });

    const { stdout } = await promisify(execFile)(
      process.execPath,
      ['--input-type=module', '--eval', "console.log(typeof (await import('./index.mjs')).handler)"],
      {
        cwd: folder,
        env: {
          AWS_REGION: 'us-east-1',
          AWS_ACCESS_KEY_ID: 'test',
          AWS_SECRET_ACCESS_KEY: 'test',
          AWS_EC2_METADATA_DISABLED: 'true',
          ...Object.fromEntries(VARIABLES[name].map((variable) => [variable, '1'])),
        },
      },
    );

    expect(stdout).toBe('function\n');
  },
);

it('only the admin bundle holds the advice on schedules of other dialects', () => {
  const holding = (words) =>
    FUNCTION_NAMES.filter((name) => {
      const folder = new URL(`../../dist/handlers/${name}/`, import.meta.url);
      return readdirSync(folder).some((file) => readFileSync(new URL(file, folder), 'utf8').includes(words));
    });

  for (const words of ['OnCalendar', 'Jenkins', 'App Engine', 'TimeSpan', 'CRON_TZ', 'has no summer time'])
    expect([words, holding(words)]).toEqual([words, ['admin']]);
});
