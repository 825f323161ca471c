// What is saved of an execution. Times are in epoch milliseconds, except in history events.

import { ACCOUNT } from '../aws/service.js';

export const ROLE_ARN = `arn:aws:iam::${ACCOUNT}:role/local`;

export const STATUSES = [
  'RUNNING',
  'SUCCEEDED',
  'FAILED',
  'TIMED_OUT',
  'ABORTED',
  'PENDING_REDRIVE',
] as const;
export type Status = (typeof STATUSES)[number];

export interface ExecutionSummary {
  executionArn: string;
  stateMachineArn: string;
  name: string;
  status: Status;
  startDate: number;
  stopDate?: number;
}

export interface Execution extends ExecutionSummary {
  /** Orders the executions that share a millisecond. */
  sequence: number;
  /** Names the definition that it started with. Absent from executions that were saved in data folder format 1. */
  definitionDigest?: string;
  input: string;
  output?: string;
  error?: string;
  cause?: string;
}

/** One stay in a state, which spans the retries of its task. */
export interface Visit {
  state: string;
  input: unknown;
  enteredAt: number;
  /** How often each retrier has been used. */
  retries: number[];
}

/** One try of a task, from its start to its outcome. */
export interface OpenTask {
  /** `submitted` once the Lambda of a callback task has returned. */
  phase: 'invoking' | 'submitted';
  /** The id of its TaskStarted event. */
  id: number;
  token?: string;
  timeoutAt: number;
  heartbeatSeconds?: number;
}

export type Pause = OpenTask | { phase: 'waiting' | 'backing-off'; until: number };

/** Where a running execution rests between two transitions. */
export interface Position {
  visit: Visit;
  pause: Pause;
  lastEventId: number;
}

/** As GetExecutionHistory returns it. */
export interface HistoryEvent {
  id: number;
  previousEventId: number;
  timestamp: number;
  type: string;
  [details: `${string}EventDetails`]: Record<string, unknown>;
}
