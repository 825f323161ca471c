import type { Execution } from '../../contract/execution.js';
import type { Page } from '../../contract/search.js';
import { MINUTE } from '../../contract/time.js';
import type { Webhook } from '../../contract/webhook.js';
import { dynamoDbAt, stepFunctionsAt } from './clients.js';
import { round, sum, type Figure } from './figure.js';
import { meter, type Metered } from './meter.js';
import { dollars, type Usage } from './prices.js';
import { call, embed, startReceiver, succeed, type Embedded } from './rig.js';

const MIB = 1024 * 1024;
const PASSES_A_MONTH = 30 * 24 * 60;

interface Run {
  states: number;
  beforeWebhook: number;
  usage: Usage;
  /** The most that any one heartbeat took. */
  heartbeat: { calls: number; writes: number };
}

const isInvocation = ({ service, caller }: Metered): boolean =>
  service === 'lambda' && caller === 'state-machine';

/** What a pass does when nothing is due, which is billed with or without the run. */
const isIdleWork = ({ caller, action, service, input }: Metered): boolean =>
  (caller === 'scheduler' && service === 'lambda') ||
  (caller === 'sweep' && action === 'Query' && 'IndexName' in (input as object));

function unitsOf(calls: Metered[]): Pick<Usage, 'reads' | 'writes'> {
  return { reads: sum(calls.map(({ reads }) => reads)), writes: sum(calls.map(({ writes }) => writes)) };
}

async function statesOfLatest(local: Embedded, job: string): Promise<number> {
  const { results } = await call<Page<Execution>>('GET', `${job}/executions`);
  const executionArn = results[0]?.state_machine_execution_arn ?? '';
  const { events = [] } = await stepFunctionsAt(local.awsUrl).getExecutionHistory({ executionArn });
  return events.filter((event) => event.stateEnteredEventDetails).length;
}

/** The second run of an hourly job, from its tick to the sweep's check that it ran. The first makes the job's items. */
async function countRun(
  local: Embedded,
  calls: Metered[],
  name: string,
  settings: object,
  heartbeats = 0,
): Promise<Run> {
  const webhooks: Webhook[] = [];
  const receiver = await startReceiver((webhook) => webhooks.push(webhook));
  const job = `${local.url}/services/billing/jobs/${name}`;
  await call('PUT', job, { schedule: 'rate(1 hour)', invocation_target: receiver.url, ...settings });
  const passMinutes = async (count: number): Promise<void> => {
    for (let minute = 0; minute < count; minute++) await local.pass(MINUTE);
  };
  await passMinutes(1);
  await Promise.all(webhooks.splice(0).map(succeed));
  await passMinutes(3);
  await local.pass(56 * MINUTE);

  calls.length = 0;
  await passMinutes(1);
  const beforeWebhook = calls.filter(isInvocation).length;
  const [webhook] = webhooks;
  if (!webhook) throw new Error('The job did not run.');
  const heartbeat = { calls: 0, writes: 0 };
  for (let beat = 1; beat <= heartbeats; beat++) {
    const before = calls.length;
    await call('POST', webhook.callback_url, { status: 'processing', progress: beat });
    heartbeat.calls = Math.max(heartbeat.calls, calls.length - before);
    heartbeat.writes = Math.max(heartbeat.writes, unitsOf(calls.slice(before)).writes);
  }
  await succeed(webhook);
  await local.idle();
  await passMinutes(3);
  const own = calls.filter((each) => !isIdleWork(each));

  const states = await statesOfLatest(local, job);
  await call('DELETE', job);
  await passMinutes(2);
  receiver.close();

  const apiRequests = heartbeats + 1;
  const invocations = own.filter(({ service }) => service === 'lambda').length + apiRequests;
  return {
    states,
    beforeWebhook,
    heartbeat,
    usage: { ...unitsOf(own), transitions: states + 2, invocations, apiRequests, ticks: 1 },
  };
}

/** What 1 MiB of log adds to a run, if it comes in parts of one size that each take a callback of their own. */
async function countLog(local: Embedded, calls: Metered[], partBytes: number): Promise<Usage> {
  const webhooks: Webhook[] = [];
  const receiver = await startReceiver((webhook) => webhooks.push(webhook));
  const job = `${local.url}/services/billing/jobs/logs-${partBytes}`;
  await call('PUT', job, { schedule: 'manual', invocation_target: receiver.url });
  await call('POST', `${job}/run`);
  await local.idle();
  const [webhook] = webhooks;
  if (!webhook) throw new Error('The job did not run.');

  calls.length = 0;
  const log = `${'x'.repeat(63)}\n`.repeat(partBytes / 64);
  for (let log_offset = 0; log_offset < MIB; log_offset += partBytes)
    await call('POST', webhook.callback_url, { status: 'processing', log, log_offset });
  const [units, callbacks] = [unitsOf(calls), MIB / partBytes];
  await succeed(webhook);
  receiver.close();
  return { ...units, transitions: 0, invocations: callbacks, apiRequests: callbacks, ticks: 0 };
}

function inWords({ transitions, writes, reads, invocations }: Usage): string {
  return `${transitions} transitions, ${writes} write and ${reads} read units, ${invocations} invocations`;
}

export async function counts(): Promise<Figure[]> {
  const calls: Metered[] = [];
  const local: Embedded = await embed(meter(calls, () => dynamodb));
  const dynamodb = dynamoDbAt(local.awsUrl);
  await local.pass(MINUTE);
  const idle = { ...unitsOf(calls), transitions: 0, invocations: 1, apiRequests: 0, ticks: 1 };
  const payload = '{"region":"eu"}';
  const plain = await countRun(local, calls, 'send-invoices', { payload });
  const exclusive = await countRun(local, calls, 'exclusive', { payload, exclusive: true });
  const punctual = await countRun(local, calls, 'punctual', { payload, precision: 'second' });
  const beating = await countRun(local, calls, 'heartbeats', { payload }, 10);
  const large = await countRun(local, calls, 'large-payload', { payload: 'x'.repeat(64 * 1024) }, 10);
  const [fastLog, slowLog] = [await countLog(local, calls, 256 * 1024), await countLog(local, calls, 4096)];
  await local.close();

  const cost = (name: string, usage: Usage, times: number, target?: number): Figure => ({
    name,
    method: 'counted',
    value: round(dollars(usage) * times, 4),
    unit: '$',
    target,
    detail: `each ${inWords(usage)}`,
  });
  const count = (name: string, value: number, target: number): Figure => ({
    name,
    method: 'counted',
    value,
    unit: '',
    target,
  });
  return [
    count('States in a plain run', plain.states, 2),
    count('States in an exclusive run', exclusive.states, 2),
    count('States in a run that starts on its second', punctual.states, 4),
    count('Lambda invocations in a plain run, callback included', plain.usage.invocations, 4),
    count('Those before the webhook', plain.beforeWebhook, 1),
    count('AWS calls for a heartbeat', beating.heartbeat.calls, 2),
    cost('1,000 plain runs', plain.usage, 1000, 0.125),
    cost('1,000 runs that start on their second', punctual.usage, 1000),
    cost('1,000 runs with a 64 KiB payload and ten heartbeats', large.usage, 1000),
    count(
      'Write units of a heartbeat with that payload (target: without)',
      large.heartbeat.writes,
      beating.heartbeat.writes,
    ),
    cost('1 MiB of log, in parts of 256 KiB', fastLog, 1),
    cost('1 MiB of log, in parts of 4 KiB', slowLog, 1),
    cost('An idle month of sweeps', idle, PASSES_A_MONTH, 0.25),
  ];
}
