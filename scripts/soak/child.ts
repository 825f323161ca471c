// Local mode with failing AWS calls, as a process that can be killed.

import { jobPath, type JobKey } from '../../contract/names.js';
import { DAY } from '../../contract/time.js';
import { AwsError } from '../../local/aws/service.js';
import { startLocal, type Call, type Intercept } from '../../local/index.js';
import { writeEntry } from './journal.js';
import { seeded } from './random.js';
import { ignoreRealTime, SteppedClock } from './stepped-clock.js';
import { HISTORY, MAX_EXPIRY_DELAY, MAX_INDEX_LAG } from './times.js';

const FAILURE_RATE = 0.05;
/** The share of Scheduler's ticks that vanish with no error, which leaves their runs to the sweep. */
const LOST_TICKS = 0.02;

export interface ChildSettings {
  port: number;
  dataDirectory: string;
  journal: string;
  time: number;
  seed: string;
  /** Of the stand-ins for targets, which are in the parent so that a kill does not end their work. */
  targetEndpoint: string;
}

export type Order =
  | { kind: 'move to'; time: number }
  /** SIGKILL is to come at an AWS call, which is always in the middle of something. */
  | { kind: 'die'; afterCalls: number }
  | { kind: 'tell when idle' };

export type News =
  { kind: 'started'; url: string; awsUrl: string; stateMachineArn: string } | { kind: 'idle' };

const { port, dataDirectory, journal, time, seed, targetEndpoint } = JSON.parse(
  process.argv[2] ?? '',
) as ChildSettings;
const random = seeded(seed);
const clock = new SteppedClock();
const tell = (news: News): unknown => process.send?.(news);
let callsSinceFault = 0;
let callsToLive = Infinity;

/** AWS never answers these with a 400 once it has started the work, and the product relies on that. */
function startsWork({ caller, action }: Call): boolean {
  return caller === 'job-role' && (action === 'RunTask' || action === 'Invoke');
}

/** Half the failures come after the call's effect. Half are of a kind that the SDK retries, and half end the handler. */
const failAtRandom: Intercept = async (call, proceed) => {
  callsSinceFault += 1;
  if (random() >= FAILURE_RATE) return proceed();
  writeEntry(journal, { kind: 'fault', calls: callsSinceFault });
  callsSinceFault = 0;
  const [isServerError, hasEffect] = [random() < 0.5, random() < 0.5];
  if (hasEffect) await proceed().catch(() => undefined);
  throw isServerError || (hasEffect && startsWork(call))
    ? new AwsError('InternalFailure', 'Injected', 500)
    : new AwsError('Fault', 'Injected');
};

function tickIn({ action, input }: Call): { job: string; due: number } | undefined {
  if (action !== 'StartExecution') return undefined;
  const given = JSON.parse((input as { input: string }).input) as JobKey & Partial<Record<string, string>>;
  const due = given.execution_id ? undefined : (given.scheduled_time ?? given.due_time);
  return due ? { job: jobPath(given), due: Date.parse(due) } : undefined;
}

const intercept: Intercept = async (call, proceed) => {
  if (call.caller === 'user') return proceed();
  clock.noteCall();
  if (--callsToLive === 0) {
    writeEntry(journal, { kind: 'kill', at: clock.now() });
    process.kill(process.pid, 'SIGKILL');
  }

  const tick = tickIn(call);
  if (tick) writeEntry(journal, { kind: 'tick', ...tick, at: clock.now(), hasArrived: false });
  if (tick && call.caller === 'scheduler' && random() < LOST_TICKS) return {};
  return failAtRandom(call, async () => {
    const output = await proceed();
    if (tick) writeEntry(journal, { kind: 'tick', ...tick, at: clock.now(), hasArrived: true });
    if (call.service === 'sns')
      writeEntry(journal, { kind: 'alert', text: (call.input as { Message: string }).Message });
    return output;
  });
};

process.on('disconnect', () => process.exit());
ignoreRealTime();
clock.moveTo(time);
const local = await startLocal({
  port,
  awsPort: 0,
  dataDirectory,
  clock,
  intercept,
  targets: { endpoint: targetEndpoint },
  indexLag: { maxMs: MAX_INDEX_LAG, random: seeded(`${seed}/indexes`) },
  lateExpiry: { maxMs: MAX_EXPIRY_DELAY, random: seeded(`${seed}/expiry`) },
  variables: { HISTORY_DAYS: String(HISTORY / DAY) },
});
process.on('message', (order: Order) => {
  if (order.kind === 'move to') clock.moveTo(order.time);
  else if (order.kind === 'die') callsToLive = order.afterCalls;
  else void local.idle().then(() => tell({ kind: 'idle' }));
});
tell({ kind: 'started', url: local.url, awsUrl: local.awsUrl, stateMachineArn: local.stateMachineArn });
