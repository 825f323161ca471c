// What the stack sets up between the services: who calls whom, and with what.

import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import {
  CLOSE_ON,
  FUNCTION_NAMES,
  type FunctionName,
  placeholder,
  SWEEP_SCHEDULE,
  type Variable,
} from '../lambdas/shapes/functions.js';
import type { Send } from './aws/calls.js';
import { arn, AwsError, type StandIn } from './aws/service.js';
import type { Clock } from './clock.js';
import type { InvokeInput } from './lambda/index.js';
import {
  ALERT_TOPIC_ARN,
  functionArn,
  SCHEDULER_ROLE_ARN,
  STACK,
  STATE_MACHINE_ARN,
  tableName,
} from './names.js';
import type { DefinitionTexts } from './step-functions/revisions.js';

const START_EXECUTION = 'arn:aws:scheduler:::aws-sdk:sfn:startExecution';
const START_EXECUTION_MEMBERS = new Map([
  ['StateMachineArn', 'stateMachineArn'],
  ['Name', 'name'],
  ['Input', 'input'],
]);

/** Lambda retries a failed asynchronous invocation twice. */
const ASYNC_RETRY_DELAYS_MS = [60_000, 120_000];

export function defaultVariables(apiUrl: string, targetArns: string[] = []): Record<Variable, string> {
  return {
    JOBS_TABLE: tableName('jobs'),
    EXECUTIONS_TABLE: tableName('executions'),
    STATE_MACHINE_ARN,
    SCHEDULE_GROUP: STACK,
    SCHEDULER_ROLE_ARN,
    DEAD_LETTER_QUEUE_ARN: arn('sqs', `${STACK}-dead-letters`),
    API_URL: apiUrl,
    WEB_CONSOLE_URL: apiUrl,
    HISTORY_DAYS: '90',
    TARGET_ARNS: targetArns.join(),
    ALLOWED_HOSTS: '',
    TRUSTED_CERTIFICATES_FILE: '',
    ALERT_TOPIC_ARN,
    EVENT_BUS_ARN: '',
    JOB_METRICS: 'false',
    ALLOW_LOOPBACK: 'true',
  };
}

/**
 * Data folders of format 1 do not record which definition an execution started with. This file is the one that
 * their release had, so it must never change.
 */
const FORMAT_1_DEFINITION = 'run-job.format-1.asl.json';

export function definitions(): DefinitionTexts {
  const current = createRequire(import.meta.url).resolve('#definition');
  return {
    definition: readDefinition(current),
    formerDefinition: readDefinition(join(dirname(current), FORMAT_1_DEFINITION)),
  };
}

/** Fills in `${InvokeFunction}` and the like, as CloudFormation would. */
function readDefinition(path: string): string {
  const text = readFileSync(path, 'utf8');
  return FUNCTION_NAMES.reduce(
    (filled, name) => filled.replaceAll(`\${${placeholder(name)}}`, functionArn(name)),
    text.replaceAll('${Partition}', 'aws'),
  );
}

function invoke(send: Send, caller: string, input: InvokeInput): Promise<unknown> {
  return send({ caller, service: 'lambda', action: 'Invoke', input });
}

export function invokeForStateMachine(send: Send, target: string, payload: unknown): Promise<unknown> {
  const name = FUNCTION_NAMES.find((candidate) => functionArn(candidate) === target) ?? target;
  return invoke(send, 'state-machine', { FunctionName: name, Payload: payload });
}

/** A universal target's input is the API's request in PascalCase, and is first looked at when it is delivered. */
function startExecutionRequest(input: string): Record<string, unknown> {
  let members: [string, unknown][];
  try {
    members = Object.entries(JSON.parse(input) as object);
  } catch {
    throw new AwsError('ValidationException', "The target's input is not a JSON object.");
  }
  return Object.fromEntries(
    members.map(([key, value]) => {
      const member = START_EXECUTION_MEMBERS.get(key);
      if (member && typeof value === 'string') return [member, value];
      throw new AwsError('ValidationException', `${key} is not a string member of StartExecution's request.`);
    }),
  );
}

/** Scheduler invokes a Lambda asynchronously. A pass that fails has said why in its log. */
export async function sweep(send: Send, Payload: { after_outage?: true }): Promise<void> {
  await invoke(send, 'scheduler', { FunctionName: 'sweep', Payload }).catch(() => undefined);
}

export async function deliverTick(send: Send, target: { Arn: string; Input?: string }): Promise<void> {
  if (target.Arn === functionArn('sweep')) {
    await sweep(send, {});
    return;
  }
  if (target.Arn !== START_EXECUTION) {
    throw new AwsError('ResourceNotFoundException', `Local mode has no stand-in for ${target.Arn}.`, 404);
  }
  const input = startExecutionRequest(target.Input ?? '');
  await send({ caller: 'scheduler', service: 'states', action: 'StartExecution', input });
}

/** Gives Scheduler the sweep's schedule, as the stack does. */
export async function scheduleSweep(scheduler: StandIn): Promise<void> {
  const { expression, maximumEventAgeInSeconds, maximumRetryAttempts } = SWEEP_SCHEDULE;
  const schedule = {
    Name: 'sweep',
    GroupName: STACK,
    ScheduleExpression: expression,
    FlexibleTimeWindow: { Mode: 'OFF' },
    Target: {
      Arn: functionArn('sweep'),
      RoleArn: SCHEDULER_ROLE_ARN,
      RetryPolicy: {
        MaximumEventAgeInSeconds: maximumEventAgeInSeconds,
        MaximumRetryAttempts: maximumRetryAttempts,
      },
    },
  };
  await scheduler.call('CreateSchedule', schedule).catch(() => scheduler.call('UpdateSchedule', schedule));
}

async function invokeAsync(
  send: Send,
  clock: Clock,
  name: FunctionName,
  event: unknown,
  retries = 0,
): Promise<void> {
  try {
    await invoke(send, 'events', { FunctionName: name, Payload: event });
  } catch {
    const delay = ASYNC_RETRY_DELAYS_MS[retries];
    if (delay) clock.at(clock.now() + delay, () => void invokeAsync(send, clock, name, event, retries + 1));
  }
}

/** The EventBridge rule on the state machine's status changes. */
export function routeStatusChange(send: Send, clock: Clock, event: { detail: { status: string } }): void {
  if (CLOSE_ON.includes(event.detail.status)) void invokeAsync(send, clock, 'close', event);
}
