// What the state machine and its Lambdas tell each other. It shows in the console, so it holds no payload or secret.

import type { ExecutionBrief } from '../../../contract/execution.js';
import { EXECUTION_ID, NAME, type ExecutionKey, type JobKey } from '../../../contract/names.js';
import { parseTime } from '../../../contract/time.js';
import type { ExecutionItem, HeartbeatUse } from './item.js';
import { executionBrief } from './view.js';

/** A task's timers, which are set before its Lambda is called. */
export interface Timers {
  timeout_seconds: number;
  heartbeat_seconds: number;
}

interface Turn {
  /** How often the machine has entered Run before: to wait for its time, for earlier attempts, and to set new timers. */
  turn?: number;
  /** The error that ended the task, added by its Catch. */
  caught?: string;
}

/** What Run is given until its execution is known to be admitted: the machine's input, with what has been added since. */
export interface FirstStep extends Turn, Partial<Timers> {
  next?: 'wait';
  /** Added by the task's success. */
  execution?: ExecutionKey;
}

/** What Run is given for an execution that has been admitted. */
export interface InvokeStep extends Turn, Timers {
  next: 'invoke';
  execution: ExecutionKey;
  attempt: number;
  input_id?: string;
  watch: HeartbeatUse;
  /** Set if the machine is to wait before a retry. */
  wait_seconds?: number;
}

export interface FinishStep extends Turn {
  next: 'finish';
  execution: ExecutionKey;
}

/** Where a machine goes that has no execution to admit, or none yet. */
export type Unadmitted = { next: 'wait'; until: string } | { next: 'nothing'; why: string };

/** Where a machine goes once admission has had its say. */
export type Step = InvokeStep | FinishStep | Unadmitted;

export type LastStep = { execution: ExecutionBrief } & (
  { next: 'end' } | { next: 'fail'; error: string; cause: string }
);

/**
 * A machine keeps the definition that it started with. That of format 1 starts at Begin, which gets just this. Its
 * other Lambdas get no `input`, `machine_started_at` or `entered_at`, which only a `FirstStep` needs.
 */
export interface Machine {
  input: unknown;
  machine_arn: string;
  machine_started_at: string;
}

export interface RunEvent<Given = FirstStep | InvokeStep> extends Machine {
  step: Given;
  /** When the machine entered Run, and so when the timers of its first try started. */
  entered_at: string;
  task_token: string;
  /** How often Step Functions has retried the task. Each retry has a new token. */
  task_retry: number;
}

export type InvokeEvent = RunEvent<InvokeStep>;

export interface FinishEvent extends Machine {
  step: FirstStep | InvokeStep | FinishStep;
}

export interface Tick extends JobKey {
  time: number;
  /** `user`: someone started the machine with the job's names alone. */
  by: 'scheduler' | 'sweep' | 'user';
}

/** What a machine was started for: an execution that is already recorded, or a tick. */
export type Start = ExecutionKey | Tick;

/** The state machine does not retry this one. */
export class InvalidInput extends Error {
  override readonly name = 'InvalidInput';
}

export function readInput(input: unknown, startedAt: string | number): Start {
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
