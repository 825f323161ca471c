// `npm run soak`: many runs of random jobs, through failing AWS calls and kills. docs/soak.md has the method.

import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { stoppagesOf } from './audit/alerts.js';
import { attemptsOf, wasSpoiled } from './audit/attempts.js';
import { audit } from './audit/index.js';
import { coverageOf, runsOf } from './coverage.js';
import { planJobs } from './plan.js';
import { runSoak, type Soaked } from './run.js';

const FULL_SERVICES = 100;
const FULL_RUNS = 20_000;
const CASES_SHOWN = 20;

const { seed, services } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    services: { type: 'string', default: `${FULL_SERVICES}` },
  },
}).values;
if (!/^[1-9]\d*$/.test(services)) throw new Error('--services takes a whole number. Each has ten jobs.');

function printSummary({ jobs, kills, calls, expired, end }: Soaked): void {
  const runs = jobs.flatMap(runsOf);
  const attempts = jobs.flatMap((job) =>
    runsOf(job).flatMap((run) => attemptsOf(job, run).map((attempt) => ({ job, attempt }))),
  );
  const spoiled = attempts.filter(({ job, attempt }) => wasSpoiled(job, attempt, kills));
  const repeated = jobs.flatMap(({ works }) => works.filter(({ deliveries }) => deliveries > 1));
  const missed = jobs
    .flatMap(({ executions }) => executions)
    .reduce((sum, row) => sum + (row.missed?.count ?? 0), 0);
  const stopped = jobs.filter((job) => stoppagesOf(job, end).length > 0);
  console.log(`
${runs.length} runs of ${jobs.length} jobs in ${Math.round(performance.now() / 1000)} s, seed ${seed}
${calls.failed} of ${calls.made} AWS calls failed, and the process was killed ${kills.length} times
${spoiled.length} of ${attempts.length} attempts failed through that, and ${repeated.length} were delivered again
${missed} due times were recorded as missed, and ${expired} executions expired and were deleted
${stopped.length} jobs stopped succeeding
`);
  for (const [group, counts] of coverageOf(jobs))
    console.log(`${group}: ${counts.map((count) => count.join(' ')).join(', ')}`);
  console.log();
}

/** What a full soak must have tried, and this one has not. */
function gapsIn({ jobs, kills, expired }: Soaked): string[] {
  const gaps = coverageOf(jobs).flatMap(([group, counts]) =>
    counts.filter(([, runs]) => runs === 0).map(([name]) => `No run is counted under "${group}: ${name}".`),
  );
  if (jobs.flatMap(runsOf).length < FULL_RUNS) gaps.push(`There were fewer than ${FULL_RUNS} runs.`);
  if (kills.length === 0) gaps.push('The process was never killed.');
  if (expired === 0) gaps.push('No execution expired.');
  return gaps;
}

const folder = mkdtempSync(join(tmpdir(), 'job-manager-soak-'));
try {
  const soaked = await runSoak(planJobs(seed, Number(services)), seed, folder);
  writeFileSync(join(folder, 'evidence.json'), JSON.stringify(soaked));
  printSummary(soaked);
  for (const [count, cases] of Object.entries(audit(soaked))) {
    console.log([`${count}: ${cases.length}`, ...cases.slice(0, CASES_SHOWN)].join('\n  '));
    if (cases.length > 0) process.exitCode = 1;
  }
  const gaps = Number(services) >= FULL_SERVICES ? gapsIn(soaked) : [];
  if (gaps.length > 0) throw new Error(`The soak has not tried all that it must. ${gaps.join(' ')}`);
} catch (error) {
  console.error(error);
  process.exitCode = 1;
} finally {
  if (process.exitCode) console.log(`The data and the evidence are kept in ${folder}`);
  else rmSync(folder, { recursive: true });
}
