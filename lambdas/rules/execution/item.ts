// An execution is written in this order:
//
//   recorded ─► attempt opened ─► result ─► outcome ─► closed ─► settled
//                    ▲── retry ─────┘
//
// An attempt's first result wins. The outcome fixes how the execution ends, before anything acts on it. Closing
// shows it as the status. Until it is settled, which means that all that follows from it is done, it has a `check_at`.

import type { FinalStatus, Reason, Status, Successor, Trigger } from '../../../contract/execution.js';
import type { JobSettings } from '../../../contract/job.js';
import type { ExecutionKey } from '../../../contract/names.js';
import type { Retry } from '../../../contract/retry.js';
import { isLive } from '../../../contract/status.js';
import type { Upstream } from '../../../contract/webhook.js';
import type { JobItem } from '../job/item.js';

/** What the task's heartbeat timer stands for; see `planTask`. */
export type HeartbeatUse = 'heartbeats' | 'deadline' | 'pickup';

export type Alert = { kind: 'failing'; failures: number } | { kind: 'missed' } | { kind: 'recovered' };

export interface Outcome {
  status: FinalStatus;
  reason?: Reason;
  error?: string;
  at: number;
}

export interface Result extends Outcome {
  summary?: string;
  state?: string;
  correlation_id?: string;
  retryable?: boolean;
}

/** The job's settings that time the attempts, as they were when the execution was recorded. */
export interface Limits {
  ttl_seconds: number;
  heartbeat_interval_seconds: number;
  retry?: Retry;
  /** Only for a queue or bus. */
  pickup_seconds?: number;
  /** The webhook's answer is the result. */
  sync?: true;
}

/** How an execution came to be. */
export interface Origin {
  trigger: Trigger;
  /** The one machine that may run it. A backfill's execution has none until its turn. */
  machine_arn?: string;
  /** The due time before its own. */
  previous_time?: number;
  retry_of?: string;
  upstream?: { job_name: string; execution_id: string };
  /** The names of the jobs that led to this run, first to last. */
  chain?: string[];
  /** Its tick never came, and the sweep started it. */
  caught_up?: true;
  /** Set if it shares its input with others. */
  input_id?: string;
}

/** What a retry clears. */
export interface CurrentAttempt {
  invoked_at?: number;
  task_token?: string;
  token_digest?: string;
  watch?: HeartbeatUse;
  first_callback_at?: number;
  /** Seconds by which the service has moved the deadline. */
  extension?: number;
  progress?: number;
  result?: Result;
}

export type Notice = 'topic' | 'url' | 'bus';

/** What follows from an outcome. It is fixed when the execution closes. */
export interface FollowUp {
  successors?: Successor[];
  alert?: Alert;
  /** Who has yet to be told. */
  notices?: Notice[];
}

/** Times are epoch milliseconds, except `expires_at`, which is in seconds for DynamoDB. */
export interface ExecutionItem extends ExecutionKey, Origin, CurrentAttempt, FollowUp {
  status: Status;
  created_at: number;
  limits: Limits;
  /** The secret from which each attempt's callback token derives. */
  seed: string;
  /** When its wait for a slot ended, if it had one. */
  promoted_at?: number;
  started_at?: number;

  attempt: number;
  /** Tells the latest task from those before it; see `taskOrder`. */
  task_order?: number;
  failed_attempts?: (Outcome & Pick<CurrentAttempt, 'invoked_at' | 'extension'>)[];
  /** Set while it waits for its next attempt. */
  retry_at?: number;

  outcome?: Outcome;
  /** The due times that a missed row stands for, from its own on. */
  missed?: { count: number; last: number };
  announcing_since?: number;
  announcing_until?: number;

  shard: string;
  position: string;
  check_at?: number;
  expires_at?: number;
}

/** Leaves a result's large fields behind. */
export function outcomeOf({ status, reason, error, at }: Outcome): Outcome {
  return { status, reason, error, at };
}

export function isClosed(execution: ExecutionItem): boolean {
  return !isLive(execution);
}

/** False if the job was deleted, or deleted and made again, after the execution was recorded. */
export function isOwner(job: JobItem | undefined, execution: ExecutionItem): job is JobItem {
  return job !== undefined && job.created_at <= execution.created_at;
}

/**
 * What the webhook needs of the job, as it was when the execution was recorded. It is an item of its own because
 * a write is billed by the size of the whole item, and each heartbeat writes the execution.
 */
export interface InputItem extends Pick<
  JobSettings,
  'invocation_target' | 'schedule' | 'payload' | 'headers'
> {
  upstream?: Upstream;
  expires_at: number;
}
