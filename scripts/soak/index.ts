// `npm run soak`: many runs through failing AWS calls and kills. docs/testing.md has the method.

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { floorTo, MINUTE } from '../../contract/time.js';
import { startTargetStandIns } from '../target-stand-ins/index.js';
import { audit, type Findings } from './audit.js';
import { Host } from './host.js';
import { Ledger } from './ledger.js';
import {
  aimsAtAws,
  byHand,
  pathOf,
  planJobs,
  ROUND,
  ROUNDS,
  runsOwed,
  settingsOf,
  type SoakJob,
} from './plan.js';
import { seeded } from './random.js';
import { Service } from './service.js';
import { Targets } from './targets.js';

const FAILURE_RATE = 0.05;
/** Time for the sweep's rarest look, which is 15 minutes after the one before, and for some passes to fail. */
const TIME_TO_RECOVER = 20 * MINUTE;
const MAX_WAIT_TO_KILL_MS = MINUTE;

const { seed, services } = parseArgs({
  options: { seed: { type: 'string', default: '1' }, services: { type: 'string', default: '10' } },
}).values;
if (!/^[1-9]\d*$/.test(services)) throw new Error('--services takes a whole number. Each has twelve jobs.');

const jobs = planJobs(Number(services));
const random = seeded(seed);
const dataDirectory = mkdtempSync(join(tmpdir(), 'job-manager-soak-'));
const standIns = await startTargetStandIns((): number => host.now());
const host = new Host({ dataDirectory, seed, failureRate: FAILURE_RATE, targetEndpoint: standIns.url });
const service = new Service(host);
const targets = new Targets(host, service, standIns, seed);
const ledger = new Ledger(host);

async function send(method: string, path: string, body: object, headers = {}): Promise<void> {
  const answer = await host.request(method, path, body, headers);
  if (answer.status >= 300) throw new Error(`${method} ${path} got ${JSON.stringify(answer)}`);
}

function runByHand(job: SoakJob, key: string): Promise<void> {
  return send('POST', `${pathOf(job)}/run`, { payload: key }, { 'idempotency-key': key });
}

/** The clock jumps only while nobody is at work, so that no timeout is of the soak's own making. */
async function passUntil(time: number): Promise<void> {
  for (;;) {
    do {
      await Promise.all(service.working);
      await host.idle();
    } while (service.working.size > 0);
    const left = time - host.now();
    if (left <= 0) return;
    host.advance(Math.min(left, MINUTE / 2));
    if (left <= MINUTE / 2) return;
  }
}

/** Kills the process on one of the round's webhooks, when many runs are under way. */
async function killMidway(): Promise<void> {
  let left = Math.ceil(random() * jobs.length);
  const reached = new Promise<void>((resolve) =>
    service.on('webhook', () => {
      if (--left === 0) resolve();
    }),
  );
  await Promise.race([reached, sleep(MAX_WAIT_TO_KILL_MS, undefined, { ref: false })]);
  await host.killAndRestart();
}

async function soak(): Promise<Findings> {
  const url = await service.listen();
  const targetOf = ({ job_name }: SoakJob): string => (aimsAtAws(job_name) ? targets.arns[job_name] : url);
  const first = floorTo(MINUTE, host.now()) + 2 * ROUND;
  await Promise.all(jobs.map((job) => send('PUT', pathOf(job), settingsOf(job, targetOf(job), first))));

  for (let round = 0; round < ROUNDS; round++) {
    // The table is read a minute early, so that the requests still meet the round's ticks.
    await passUntil(first + round * ROUND - MINUTE);
    await ledger.read();
    await passUntil(first + round * ROUND);
    const requests = jobs.flatMap((job) => (job.job_name === 'chained' ? [] : runByHand(job, byHand(round))));
    await Promise.all([...requests, round % 2 === 1 && killMidway()]);
    console.log(`Round ${round + 1} of ${ROUNDS}: ${service.webhooks.size} webhooks, ${host.kills} kills`);
  }
  for (let passed = 0; passed < TIME_TO_RECOVER; passed += ROUND) {
    await ledger.read();
    await passUntil(host.now() + ROUND);
  }
  await host.idle();
  return audit(host, ledger, service, targets, jobs, runsOwed(first));
}

try {
  const findings = await soak();
  const { made, failed } = host.calls;
  const seconds = Math.round(performance.now() / 1000);
  console.log(
    `\n${jobs.length * runsOwed(0).length} runs of ${jobs.length} jobs in ${seconds} s, seed ${seed}`,
  );
  console.log(`${failed} of ${made} AWS calls failed, and the process was killed ${host.kills} times`);
  console.log(`${ledger.expired.length} executions expired and were deleted`);
  console.log(`${service.redelivered} webhooks came again under the same webhook-id`);
  console.log(`${targets.summary()}\n`);
  for (const [kind, cases] of Object.entries(findings)) {
    console.log([`${kind}: ${cases.length}`, ...cases.slice(0, 20)].join('\n  '));
    if (cases.length > 0) process.exitCode = 1;
  }
  if (ledger.expired.length === 0)
    throw new Error(
      'No execution expired, so expiry went untested. Shorten HISTORY in scripts/soak/plan.ts.',
    );
} catch (error) {
  console.error(error);
  process.exitCode = 1;
} finally {
  service.close();
  await host.kill();
  await standIns.close();
  if (process.exitCode) console.log(`The data is kept in ${dataDirectory}`);
  else rmSync(dataDirectory, { recursive: true });
}
