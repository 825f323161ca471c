// What the state machine and its Lambdas tell each other. It shows in the console, so it holds no payload or secret.

import type { ExecutionBrief } from '../../../contract/execution.js';
import { EXECUTION_ID, NAME, type ExecutionKey, type JobKey } from '../../../contract/names.js';
import { parseTime } from '../../../contract/time.js';
import type { ExecutionItem, HeartbeatUse } from './item.js';
import { executionBrief } from './view.js';

export interface InvokeStep {
  next: 'invoke';
  execution: ExecutionKey;
  attempt: number;
  /** How often the machine has entered Invoke before: for earlier attempts, and to set new timers. */
  turn?: number;
  input_id?: string;
  watch: HeartbeatUse;
  timeout_seconds: number;
  heartbeat_seconds: number;
  /** Set if the machine is to wait before a retry. */
  wait_seconds?: number;
  /** The error that ended the task, added by its Catch. */
  caught?: string;
}

interface FinishStep {
  next: 'finish';
  execution: ExecutionKey;
}

export type Step =
  InvokeStep | FinishStep | { next: 'wait'; until: string } | { next: 'nothing'; why: string };

export type LastStep = { execution: ExecutionBrief } & (
  { next: 'end' } | { next: 'fail'; error: string; cause: string }
);

export interface BeginEvent {
  input: unknown;
  machine_arn: string;
  machine_started_at: string;
}

export interface InvokeEvent {
  step: InvokeStep;
  machine_arn: string;
  task_token: string;
  /** How often Step Functions has retried the task. Each retry has a new token. */
  task_retry: number;
}

export interface FinishEvent {
  step: InvokeStep | FinishStep;
  machine_arn: string;
}

export interface Tick extends JobKey {
  time: number;
  /** `user`: someone started the machine with the job's names alone. */
  by: 'scheduler' | 'sweep' | 'user';
}

/** The state machine does not retry this one. */
export class InvalidInput extends Error {
  override readonly name = 'InvalidInput';
}

/** Reads a machine's input: an execution that is already recorded, or a tick. */
export function readInput(input: unknown, startedAt: string | number): ExecutionKey | Tick {
  const given = (input ?? {}) as Record<string, unknown>;
  const read = (field: string, pattern: RegExp): string => {
    const value = given[field];
    if (typeof value === 'string' && pattern.test(value)) return value;
    throw new InvalidInput(
      `${field} is missing or wrong. To run a job, give {"service_name": …, "job_name": …}.`,
    );
  };

  const job = { service_name: read('service_name', NAME), job_name: read('job_name', NAME) };
  if ('execution_id' in given) return { ...job, execution_id: read('execution_id', EXECUTION_ID) };
  const by = 'scheduled_time' in given ? 'scheduler' : 'due_time' in given ? 'sweep' : 'user';
  const field = by === 'sweep' ? 'due_time' : 'scheduled_time';
  const time = parseTime(by === 'user' ? startedAt : read(field, /./));
  if (time === undefined) throw new InvalidInput(`${field} must be a time such as 2027-01-04T09:00:00Z.`);
  return { ...job, time, by };
}

export function lastStep(ended: ExecutionItem): LastStep {
  const execution = executionBrief(ended);
  if (execution.status !== 'fail' && execution.status !== 'cancelled') return { next: 'end', execution };
  const cause = execution.error ?? execution.summary ?? 'The service gave no reason.';
  return { next: 'fail', execution, error: `Job.${execution.reason ?? 'failed'}`, cause };
}
