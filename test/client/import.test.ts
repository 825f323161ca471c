// What `jobctl import` does whatever the format: reading the file, and writing the two that it makes.

import { statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { runJobctl } from '../support/jobctl.js';
import { imported, runImport, sample, TARGET } from './import-rig.js';
import { scratch } from './worker-rig.js';

const SAVED = {
  'a byte-order mark': (text) => `\ufeff${text}`,
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  'CR and Ctrl-Z': (text) => `${text.replaceAll('\n', '\r')}\x1a`,
  'UTF-16 from PowerShell': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
  'big-endian UTF-16': (text) => Buffer.from(text, 'utf16le').swap16(),
  'spaces at the ends of lines': (text) => text.replaceAll('\n', ' \t\n'),
  'no last line end': (text) => text.trimEnd(),
};

describe.each(['crontab.txt', 'system-crontab.txt', 'cronjobs.yaml', 'schedule.json', 'vercel.json'])(
  '%s',
  (name) => {
    test.each(Object.keys(SAVED))('is the same with %s', async (how) => {
      const read = async (text) => {
        const { out, folder } = await imported(text);
        return [out, folder.has('commands.yaml') && folder.read('commands.yaml')];
      };
      expect(await read(SAVED[how](sample(name)))).toEqual(await read(sample(name)));
    });
  },
);

test('a Markdown fence around the file is passed over', async () => {
  const { names } = await imported(`\`\`\`yaml\n${sample('cronjobs.yaml')}\`\`\`\n`);
  expect(names).toEqual(['send-invoices', 'clean-up']);
});

test('each flag that is missing and matters is told once', async () => {
  const { code, out, err } = await runImport('@daily a\n@daily b\n');
  expect(code).toBe(0);
  expect(out).toContain('invocation_target: http://127.0.0.1:8080');
  expect(err.match(/(?<=^stdin:1: .*[Gg]ive )--\w+/gm)).toEqual(['--timezone', '--target', '--commands']);
});

test.each([
  ['--target', 'billing.example', 'absolute http'],
  ['--target', 'arn:aws:lambda:eu-west-1:111122223333:function:a', 'a queue or bus'],
  ['--timezone', 'CEST', 'IANA'],
  ['--start-at', '20270104', 'Give a date'],
  ['--commands', '-', 'standard output'],
])('%s %s is refused', async (flag, value, advice) => {
  expect(await runImport('@daily a', [flag, value])).toMatchObject({
    code: 2,
    out: '',
    err: expect.stringContaining(advice),
  });
});

test.each([
  ['an empty file', '', 'no jobs to import'],
  ['other manifests', 'kind: Service\n', 'no jobs to import'],
  ['broken JSON', '{\n"crons": [\n{"path": "/a" "schedule": 1}]}', 'stdin:3: not valid'],
  ['JSON that was cut off', '{"crons": [{"path": "/a", "schedule": "0 5 * * *"}', 'not valid'],
  ['a Helm template', 'kind: CronJob\n{{- if .Values.on }}\nspec: 1\n', 'helm template'],
  ['Latin-1', Buffer.from('\n@daily echo é', 'latin1'), 'line 2'],
  ['too many bytes', '#'.repeat(4 * 1024 * 1024 + 1), 'over 4 MiB'],
  ['too many jobs', '@daily a\n'.repeat(1001), 'at most 1000'],
  ['deep nesting', '['.repeat(20_000) + ']'.repeat(20_000), 'nested'],
  [
    'aliases that multiply',
    '---\n- &a0 [x]\n' + Array.from({ length: 40 }, (_, n) => `- &a${n + 1} [*a${n}, *a${n}]\n`).join(''),
    'over 20000 objects',
  ],
])('%s gets a message and no output', async (_, text, message) => {
  expect(await runImport(text, ['--target', TARGET])).toMatchObject({
    code: 2,
    out: '',
    err: expect.stringContaining(message),
  });
});

test('a large file is not read', async () => {
  const path = scratch().write('large');
  truncateSync(path, 5 * 1024 * 1024);
  expect((await runJobctl(['import', path, '--service', 'billing'])).err).toBe(
    `Cannot read ${path}: it is over 4 MiB, so import it in parts.\n`,
  );
});

test('text from the file leaves neither its comment nor its value, and cannot steer a terminal', async () => {
  const text = 'x\n    made: {}\r\u2028\x85\x1b[2J\u202e';
  const one = JSON.parse(sample('schedule.json'));
  const all = [
    {
      ...one,
      Name: text,
      Description: text,
      [text]: 1,
      Target: { ...one.Target, RoleArn: one.Target.RoleArn + text },
    },
    { ...one, Description: text, ScheduleExpression: text },
  ];
  const { jobs, out, err } = await imported(JSON.stringify(all));
  expect(Object.entries(jobs)).toEqual([
    [expect.stringMatching(/^x-made-2J-\w{4}$/), expect.objectContaining({ description: text })],
  ]);
  expect(out + err).not.toMatch(/[^\P{Cc}\n]|[\u2028\u202e]/u);
});

describe('--commands', () => {
  test('writes a file that only its owner can read, and is content with the same one', async () => {
    const path = join(scratch().path, 'commands.yaml');
    await runImport('@daily a\n@daily b', ['--commands', path]);
    expect(statSync(path).mode & 0o777).toBe(0o600);
    expect(await runImport('@hourly b\n@daily a', ['--commands', path])).toMatchObject({
      code: 0,
      err: expect.stringContaining('already'),
    });
  });

  test('replaces another file only with --overwrite', async () => {
    const folder = scratch();
    const path = folder.write('commands.yaml', 'mine: ./mine.sh\n');
    expect(await runImport('@daily a', ['--commands', path])).toMatchObject({
      code: 2,
      out: '',
      err: expect.stringContaining('--overwrite'),
    });
    expect(folder.read('commands.yaml')).toBe('mine: ./mine.sh\n');

    await runImport('@daily a', ['--commands', path, '--overwrite']);
    expect([folder.read('commands.yaml'), statSync(path).mode & 0o777]).toEqual([
      expect.stringMatching(/^a-/),
      0o600,
    ]);
  });

  test('never replaces the crontab', async () => {
    const folder = scratch();
    const path = folder.write('crontab', '@daily a\n');
    const { code } = await runJobctl([
      'import',
      path,
      '--service',
      'billing',
      '--commands',
      path,
      '--overwrite',
    ]);
    expect([code, folder.read('crontab')]).toEqual([2, '@daily a\n']);
  });
});
