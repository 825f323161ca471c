// Local mode: the whole product in one process, on stand-ins for AWS.

import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Variable } from '../lambdas/shapes/functions.js';
import { TABLES } from '../lambdas/shapes/tables.js';
import type { Intercept, Send, ServiceName } from './aws/calls.js';
import { awsEndpoint } from './aws/endpoint.js';
import type { StandIn } from './aws/service.js';
import { Clock } from './clock.js';
import { withConsole } from './console.js';
import { explainIfInUse, prepareDataFolder, temporaryFolder, writeFormat } from './data-folder.js';
import { openDynamoDb, type DynamoDbOptions } from './dynamodb/index.js';
import { gateway } from './gateway/index.js';
import { authorize } from './iam.js';
import {
  defaultVariables,
  definitions,
  deliverTick,
  invokeForStateMachine,
  routeStatusChange,
  scheduleSweep,
  sweep,
} from './integrations.js';
import { openLambda } from './lambda/index.js';
import { listen } from './loopback.js';
import { STACK, STATE_MACHINE_ARN, tableName } from './names.js';
import { alertTopic, eventBus } from './notices.js';
import { throttle, type Quotas } from './quotas.js';
import { openScheduler } from './scheduler/index.js';
import { openStepFunctions } from './step-functions/index.js';
import { sts } from './sts.js';
import { forwardInvocations, forwardTo } from './targets.js';

export type { Call, Intercept } from './aws/calls.js';

/** The variables that a stage's settings decide. The others wire the functions to the stand-ins. */
type SettingVariable = Extract<
  Variable,
  'HISTORY_DAYS' | 'ALLOWED_HOSTS' | 'TRUSTED_CERTIFICATES_FILE' | 'EVENT_BUS_ARN' | 'JOB_METRICS'
>;

export interface LocalOptions extends Pick<DynamoDbOptions, 'indexLag' | 'lateExpiry'> {
  /** The API's port. @default any free one */
  port?: number;
  /** The port of the stand-ins. @default any free one */
  awsPort?: number;
  /** Where jobs and history are kept. @default a temporary folder, which `close` deletes */
  dataDirectory?: string;
  /** @default real time */
  clock?: Clock;
  intercept?: Intercept;
  /** Gets each line that a function logs, and the ticks that `scheduler` gives up on. */
  onLog?: (source: string, line: string) => void;
  /** Overrides of the functions' environment. */
  variables?: Partial<Record<SettingVariable, string>>;
  /** Makes Scheduler delay each tick by up to 59 s and sometimes repeat it, as AWS may. `random` returns [0, 1). */
  unpunctual?: { random(): number };
  /** Step Functions' limits on calls, by action, where they are to differ from the usual ones. */
  quotas?: Quotas;
  /** The queues and buses that jobs may name without a role, and where SQS, EventBridge, Lambda and ECS calls go. */
  targets?: { arns?: string[]; endpoint: string };
  /** Runs once the API answers, before any schedule fires or any stored execution goes on. */
  prepare?: (url: string) => Promise<void>;
}

export interface Local {
  /** The API, and the console in a browser. */
  url: string;
  /** The endpoint of the stand-ins, for an AWS SDK or CLI. */
  awsUrl: string;
  stateMachineArn: string;
  /** Resolves when no invocation, transition or delivery is in flight or due. A service may still be at work. */
  idle(): Promise<void>;
  /** Ends every thread and frees both ports. It may be called twice. */
  close(): Promise<void>;
}

const SWEEP_HEAD_START_MS = 3000;

interface Closable {
  close(): Promise<void>;
}

/** Rejects with a `StartError` if a port or the data folder cannot be used. */
export async function startLocal(options: LocalOptions = {}): Promise<Local> {
  const opened: Closable[] = [];
  let closing: Promise<void> | undefined;

  async function closeInReverse(): Promise<void> {
    for (const part of opened.toReversed()) await part.close();
  }

  function keep<Part extends Closable>(part: Part): Part {
    opened.push(part);
    return part;
  }

  try {
    return { ...(await assemble(options, keep)), close: () => (closing ??= closeInReverse()) };
  } catch (error) {
    await closeInReverse();
    throw error;
  }
}

async function assemble(
  options: LocalOptions,
  keep: <Part extends Closable>(part: Part) => Part,
): Promise<Omit<Local, 'close'>> {
  const { clock = new Clock(), onLog = () => undefined, indexLag, lateExpiry } = options;
  const intercept: Intercept = options.intercept ?? ((_call, proceed) => proceed());
  const directory = resolve(options.dataDirectory ?? keep(temporaryFolder()).path);
  const spendQuota = throttle(clock, options.quotas);
  const send: Send = async (call) => {
    authorize(call, variables);
    lambda.noteCall(call.caller);
    if (call.caller === 'sweep' && call.action === 'StartExecution') await lambda.giveWay();
    return intercept(call, async () => {
      spendQuota(call);
      return services[call.service].call(call.action, call.input);
    });
  };

  const api = keep(await listen(options.port ?? 0, '--port'));
  const aws = keep(await listen(options.awsPort ?? 0, '--aws-port'));

  const folder = prepareDataFolder(directory);
  const tables = new Map([
    [tableName('jobs'), TABLES.jobs],
    [tableName('executions'), TABLES.executions],
  ]);
  const dynamodb = keep(
    await openDynamoDb(join(directory, 'dynamodb'), tables, { clock, indexLag, lateExpiry }).catch(
      explainIfInUse(directory),
    ),
  );
  // Not sooner: a folder that is in use, or whose tables are refused, must stay open to the version that wrote it.
  writeFormat(directory);

  const variables = { ...defaultVariables(api.url, options.targets?.arns), ...options.variables };
  // It closes after the functions, which would take a hang-up for the target's.
  const invocations = keep(forwardInvocations(options.targets?.endpoint));
  const lambda = keep(openLambda({ clock, awsUrl: aws.url, variables, onLog }));

  const states = keep(
    await openStepFunctions({
      directory: join(directory, 'step-functions'),
      clock,
      name: STACK,
      ...definitions(),
      invoke: (target, payload) => invokeForStateMachine(send, target, payload),
      onStatusChange: (event) => routeStatusChange(send, clock, event),
    }),
  );

  const scheduler = keep(
    await openScheduler({
      directory: join(directory, 'scheduler'),
      clock,
      groups: [STACK],
      unpunctual: options.unpunctual,
      deliver: (target) => deliverTick(send, target),
      onDeadLetter({ scheduleArn, error }) {
        const message = `Gave up on a tick of ${scheduleArn}: ${String(error)}`;
        onLog('scheduler', JSON.stringify({ level: 'ERROR', message }));
      },
    }),
  );

  const services: Record<ServiceName, StandIn> = {
    dynamodb,
    lambda,
    states,
    scheduler,
    sqs: forwardTo(options.targets?.endpoint, 'sqs'),
    events: eventBus(onLog, forwardTo(options.targets?.endpoint, 'events')),
    sns: alertTopic(onLog),
    sts: sts(clock),
    ecs: forwardTo(options.targets?.endpoint, 'ecs'),
    'target-lambda': invocations,
  };
  aws.serve(awsEndpoint(send, clock));
  api.serve(withConsole(gateway(clock, (name, event) => lambda.invoke(name, event))));

  await scheduleSweep(scheduler);
  await options.prepare?.(api.url);
  // First, so that the machines which waited through the outage find their times missed, and do not all run now.
  if (folder === 'used')
    await Promise.race([
      sweep(send, { after_outage: true }),
      sleep(SWEEP_HEAD_START_MS, undefined, { ref: false }),
    ]);
  states.resume();
  scheduler.resume();
  void lambda.warm();

  async function idle(): Promise<void> {
    // Each part can give work to the others, so all must be found at rest in two passes running.
    for (let quietPasses = 0; quietPasses < 2;) {
      await new Promise<void>((rung) => clock.at(clock.now(), rung));
      await scheduler.idle();
      await states.idle();
      quietPasses = lambda.inFlight.size === 0 ? quietPasses + 1 : 0;
      await Promise.allSettled(lambda.inFlight);
    }
  }

  return { url: api.url, awsUrl: aws.url, stateMachineArn: STATE_MACHINE_ARN, idle };
}
