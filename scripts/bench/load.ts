import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { bundleOptions } from '../bundle.js';
import { percentile, round, type Figure } from './figure.js';

const ROUNDS = 21;
/** With their targets. `invoke` is all the code that is loaded before a plain run's webhook. */
const ON_A_RUNS_PATH = Object.entries({ invoke: 1.35, callback: 1.4, finish: 1.4, begin: 1.4 });

const BASELINE = `
  import { DynamoDBClient, GetItemCommand } from '@aws-sdk/client-dynamodb';
  import { SFNClient, StartExecutionCommand } from '@aws-sdk/client-sfn';
  const [dynamodb, states] = [new DynamoDBClient(), new SFNClient()];
  export const handler = () => [dynamodb.send(new GetItemCommand()), states.send(new StartExecutionCommand())];`;

/** In a new process, as in a cold start. */
function loadTime(file: string): number {
  const script = `const start = performance.now(); await import(${JSON.stringify(pathToFileURL(file).href)}); console.log(performance.now() - start);`;
  const env = { AWS_REGION: 'us-east-1', AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true' };
  return Number(execFileSync(process.execPath, ['--input-type=module', '--eval', script], { env }));
}

export async function load(): Promise<Figure[]> {
  const outdir = mkdtempSync(join(tmpdir(), 'job-manager-bench-'));
  await build({ ...bundleOptions, outdir, stdin: { contents: BASELINE, resolveDir: process.cwd() } });
  const { resolve } = createRequire(import.meta.url);
  const files = [
    join(outdir, 'stdin.mjs'),
    ...ON_A_RUNS_PATH.map(([name]) => resolve(`#dist/handlers/${name}/index.mjs`)),
  ];
  const rounds = Array.from({ length: ROUNDS }, () => files.map(loadTime));
  rmSync(outdir, { recursive: true });

  const [baseline = NaN, ...medians] = files.map((_, index) =>
    percentile(
      rounds.map((times) => times[index] ?? NaN),
      0.5,
    ),
  );
  return ON_A_RUNS_PATH.map(([name, target], index) => ({
    name: `Load time of ${name}, against the two SDK clients alone`,
    method: 'timed',
    value: round((medians[index] ?? NaN) / baseline, 2),
    unit: '×',
    target,
    detail: `${round(medians[index] ?? NaN)} ms against ${round(baseline)} ms`,
  }));
}
