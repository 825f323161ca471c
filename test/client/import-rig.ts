// Runs `jobctl import`, and reads what it wrote as `apply` and `worker` do.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { parse } from 'yaml';
import { makePlan } from '../../client/cli/jobs-file/plan.js';
import { readJobsFiles } from '../../client/cli/jobs-file/read.js';
import { readCommands } from '../../client/cli/worker/commands.js';
import { runJobctl } from '../support/jobctl.js';
import { scratch } from './worker-rig.js';

export const NOW = Date.parse('2027-01-04T09:00:00Z');
export const TARGET = 'https://billing.example';

export const samplePath = (name) => fileURLToPath(new URL(`import-samples/${name}`, import.meta.url));
export const sample = (name) => readFileSync(samplePath(name), 'utf8');

/** With only the flags that are given. */
export function runImport(stdin, flags = [], env = {}) {
  return runJobctl(['import', '-', '--service', 'billing', ...flags], {
    stdin,
    env,
    clock: { now: () => NOW },
  });
}

/** Fails unless `apply` takes the output, and each warning is a comment there too. */
export async function imported(text, { flags = ['--target', TARGET, '--timezone', 'UTC'], env = {} } = {}) {
  const folder = scratch();
  const path = join(folder.path, 'commands.yaml');
  const { code, out, err } = await runImport(text, [...flags, '--commands', path], env);
  expect(code, err).toBe(0);
  const declared = readJobsFiles([{ name: 'jobs.yaml', text: out }], env).jobs;
  makePlan(declared, [], { prune: false, now: NOW });

  const warnings = [...out.matchAll(/^ *# Line (\d+: .*)/gm)].map(([, warning]) => warning);
  const notes = err.split('\n').filter((line) => line.startsWith('stdin:'));
  expect(notes).toHaveLength(warnings.length);

  const jobs = parse(out).services.billing;
  const names = Object.keys(jobs);
  const commands = folder.has('commands.yaml') ? await readCommands(path, {}) : undefined;
  return {
    jobs,
    names,
    job: jobs[names[0]],
    warnings,
    out,
    err,
    folder,
    command: (name = names[0]) => commands(name),
  };
}

/** Matches a warning. */
export const onLine = (line, text) => expect.stringMatching(new RegExp(`^${line}: .*${text}`));
