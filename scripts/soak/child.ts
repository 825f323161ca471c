// Local mode with failing AWS calls, as a process that can be killed.

import { DAY } from '../../contract/time.js';
import { AwsError } from '../../local/aws/service.js';
import { Clock } from '../../local/clock.js';
import { startLocal, type Call, type Intercept } from '../../local/index.js';
import { HISTORY, MAX_EXPIRY_DELAY, MAX_INDEX_LAG } from './plan.js';
import { seeded } from './random.js';

export interface ChildSettings {
  port: number;
  dataDirectory: string;
  /** Milliseconds by which the clock is ahead. */
  offset: number;
  seed: string;
  failureRate: number;
  /** Of the stand-ins for ECS and Lambda, which are in the parent so that a kill does not end their work. */
  targetEndpoint: string;
}

export interface Order {
  /** Milliseconds to move the clock on by. Without it, the child answers once it is idle. */
  advance?: number;
}

export type News =
  | { kind: 'started'; url: string; awsUrl: string; stateMachineArn: string }
  | { kind: 'idle' }
  | { kind: 'calls'; made: number; failed: number };

const { port, dataDirectory, offset, seed, failureRate, targetEndpoint } = JSON.parse(
  process.argv[2] ?? '',
) as ChildSettings;
const random = seeded(seed);
const tell = (news: News): unknown => process.send?.(news);
let made = 0;

/** AWS never answers these with a 400 once it has started the work, and the product relies on that. */
function startsWork({ caller, action }: Call): boolean {
  return caller === 'job-role' && (action === 'RunTask' || action === 'Invoke');
}

/** Half the failures come after the call's effect. Half are of a kind that the SDK retries, and half end the handler. */
const intercept: Intercept = async (call, proceed) => {
  if (call.caller === 'user') return proceed();
  made += 1;
  if (random() >= failureRate) return proceed();
  tell({ kind: 'calls', made, failed: 1 });
  made = 0;
  const [isServerError, hasEffect] = [random() < 0.5, random() < 0.5];
  if (hasEffect) await proceed().catch(() => undefined);
  throw isServerError || (hasEffect && startsWork(call))
    ? new AwsError('InternalFailure', 'Injected', 500)
    : new AwsError('Fault', 'Injected');
};

process.on('disconnect', () => process.exit());
const clock = new Clock(Date.now() + offset);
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
process.on('message', ({ advance }: Order) => {
  if (advance) clock.advance(advance);
  else void local.idle().then(() => tell({ kind: 'idle' }));
});
tell({ kind: 'started', url: local.url, awsUrl: local.awsUrl, stateMachineArn: local.stateMachineArn });
