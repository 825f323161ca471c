// An execution as it is stored, and the phases that its fields stand for. docs/lifecycle.md draws them.

import type {
  ExecutionLink,
  FinalStatus,
  Reason,
  Status,
  Successor,
  Trigger,
} from '../../../contract/execution.js';
import type { JobSettings } from '../../../contract/job-settings.js';
import type { ExecutionKey } from '../../../contract/names.js';
import type { Retry } from '../../../contract/retry.js';
import { isLive } from '../../../contract/status.js';
import { endsByExiting, secondsForRefusals, waitsForPickup } from '../../../contract/target.js';
import { SECOND } from '../../../contract/time.js';
import { limitOf, type JobItem } from '../job/item.js';

/** What the task's heartbeat timer stands for; see `planTask`. */
export type HeartbeatUse = 'heartbeats' | 'deadline' | 'pickup';

/** An alert as an earlier release stored it. Today's are in the job's activity. */
export interface FormerAlert {
  kind: 'failing' | 'missed' | 'recovered';
}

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

/** The job's settings that bound an execution, as they were when the execution was recorded. */
export interface Limits {
  ttl_seconds: number;
  heartbeat_interval_seconds: number;
  retry?: Retry;
  /** Only where a message may wait for its worker. */
  pickup_seconds?: number;
  /** The webhook's answer is the result. */
  sync?: true;
  /** The time that a synchronous target has to take the message, if that is apart from the ttl. */
  refusal_seconds?: number;
  /** It is read only once the job has been deleted. Until then the job's present limit holds. */
  max_concurrency?: number;
  slow_seconds?: number;
}

export function limitsOf(settings: JobSettings): Limits {
  const { ttl_seconds, heartbeat_interval_seconds, retry, pickup_seconds, async, alert } = settings;
  const limit = limitOf(settings);
  return {
    ttl_seconds,
    heartbeat_interval_seconds: endsByExiting(settings) ? 0 : heartbeat_interval_seconds,
    retry,
    pickup_seconds: waitsForPickup(settings) ? pickup_seconds : undefined,
    sync: async ? undefined : true,
    refusal_seconds: secondsForRefusals(settings),
    max_concurrency: limit === Infinity ? undefined : limit,
    slow_seconds: alert?.slow_seconds,
  };
}

/** How an execution came to be. */
export interface Origin {
  trigger: Trigger;
  /** The one machine that may run it. A backfill's execution has none until it is promoted, nor a deferred one until its time is near. */
  machine_arn?: string;
  /** The due time before its own. */
  previous_time?: number;
  retry_of?: string;
  /** It retries a manual or chained run, whose time is a due time by chance at most. */
  off_schedule?: true;
  upstream?: ExecutionLink;
  /** For a run by `after`. `upstream` is then the last of them to succeed. */
  upstreams?: ExecutionLink[];
  /** It was asked for ahead of its scheduled time, which has not come yet; see run/deferred.ts. */
  deferred?: { has_own_payload: boolean };
  /** The names of the jobs that led to this run, first to last. */
  chain?: string[];
  /** Its tick never came, and the sweep started it. */
  caught_up?: true;
  /** Set if it shares its input with others, or was given another when its time came. */
  input_id?: string;
  /** Of the Idempotency-Key that it was asked for with. */
  idempotency_digest?: string;
}

/** What a retry clears. */
export interface CurrentAttempt {
  invoked_at?: number;
  /** The machine's turn that opened it. Only that turn sends its webhook, and later ones just wait. */
  opened_in?: number;
  task_token?: string;
  token_digest?: string;
  watch?: HeartbeatUse;
  first_callback_at?: number;
  /** When the latest callback came. */
  heard_at?: number;
  /** Why the webhook got no answer, though the service may be at work on it. It is not sent again. */
  unanswered?: string;
  /** The invocation that sends a message which must not be sent twice. */
  sent_by?: string;
  /** What the target calls the work that it has started. It stays when `work` is gone. */
  work_id?: string;
  /** What that work has reported. It counts once the work has exited. */
  reported?: Result;
  /** Seconds by which the service has moved the deadline. */
  extension?: number;
  progress?: number;
  result?: Result;
}

/** What a target may have running for an attempt; see work.ts. */
export interface Work {
  attempt: number;
  /** When it was last asked for, or was said to have started. */
  since: number;
  /** Absent until the target has answered. */
  id?: string;
}

/** A part of the log that was taken. It is stored a moment later; see log.ts. */
export interface LogWrite {
  id: string;
  attempt: number;
  at: number;
  /** Where it ends by the service's count, if it came with an offset. */
  to?: number;
}

/** What follows from an outcome. It is fixed when the execution closes. */
export interface FollowUp {
  successors?: Successor[];
  /** Who has yet to be told. Only an earlier release listed the topic and the URL here, for its `alert`. */
  notices?: ('bus' | 'topic' | 'url')[];
}

/** Times are epoch milliseconds, except `expires_at` and `parts_expire_at`, which are in seconds for DynamoDB. */
export interface ExecutionItem extends ExecutionKey, Origin, CurrentAttempt, FollowUp {
  status: Status;
  created_at: number;
  /** Tells its job from a later one of the same name. An item without it goes by `created_at`. */
  job_created_at?: number;
  limits: Limits;
  /** The secret from which each attempt's callback token derives. */
  seed: string;
  /** When its wait for a slot ended, if it had one. */
  promoted_at?: number;
  started_at?: number;

  attempt: number;
  /** Tells the latest task from those before it; see `taskOrder`. */
  task_order?: number;
  failed_attempts?: (Outcome & Pick<CurrentAttempt, 'invoked_at' | 'extension' | 'work_id'>)[];
  /** Set while it waits for its next attempt. */
  retry_at?: number;
  work?: Work;
  /** While it has `work`, every pass of the sweep looks at that. This is when the rest is next checked. */
  review_at?: number;
  /** Why its work could not be stopped. It goes once that has been done. */
  unstopped?: string;
  /** The latest. Without one, no attempt has a log. */
  log_write?: LogWrite;
  /** Set from its close until the sweep has made its logs last as long as it does. */
  renews_logs?: true;

  outcome?: Outcome;
  /** The due times that a missed row stands for, from its own on. */
  missed?: { count: number; last: number };
  alert?: FormerAlert;
  announcing_since?: number;
  announcing_until?: number;

  shard: string;
  position: string;
  check_at?: number;
  expires_at?: number;
  /** See store/expiry.ts. */
  parts_expire_at?: number;
}

export type EndedExecution = ExecutionItem & { outcome: Outcome };

/** The fields that say where an execution stands, without those that may be large. */
export const OUTLINE = [
  'execution_id',
  'status',
  'trigger',
  'off_schedule',
  'created_at',
  'job_created_at',
  'machine_arn',
  'deferred',
  'promoted_at',
  'started_at',
  'retry_at',
  'outcome',
  'missed',
  'check_at',
  'expires_at',
] as const;

export type Outline = Pick<ExecutionItem, (typeof OUTLINE)[number]>;

export type Phase =
  /** It waits for its time, with no machine. */
  | 'deferred'
  /** It waits for a slot, with no machine. */
  | 'queued'
  /** A machine is to admit it and send its first webhook. */
  | 'starting'
  | 'running'
  | 'waiting to retry'
  /** Its outcome is fixed, before anything acts on it. */
  | 'decided'
  /** Its outcome is counted and shows as its status. Successors, its event, or some clearing up are still owed. */
  | 'closed'
  | 'settled';

/** A run in the queue still names the machine that put it there, so only its job's activity knows `isInLine`. */
export function phaseOf(execution: Outline, isInLine = false): Phase {
  const { outcome, check_at, retry_at, started_at, promoted_at, machine_arn } = execution;
  if (isClosed(execution)) return check_at === undefined ? 'settled' : 'closed';
  if (outcome) return 'decided';
  if (retry_at !== undefined) return 'waiting to retry';
  if (started_at) return 'running';
  if (execution.deferred) return machine_arn ? 'starting' : 'deferred';
  return !promoted_at && (isInLine || !machine_arn) ? 'queued' : 'starting';
}

/** Decided, closed or settled. */
export function hasEnded(execution: ExecutionItem): execution is EndedExecution {
  return execution.outcome !== undefined;
}

/** Closed or settled. */
export function isClosed(execution: Outline): boolean {
  return !isLive(execution);
}

/** When it counts as slow, if it has started and was recorded under `alert.slow_seconds`. */
export function slowAt({ started_at, limits }: ExecutionItem): number | undefined {
  return started_at && limits.slow_seconds && started_at + limits.slow_seconds * SECOND;
}

function redoesEarlierTime({ trigger }: Origin): boolean {
  return trigger === 'backfill' || trigger === 'retry';
}

/**
 * How new the state is that a success leaves: as new as its webhook, which carried the state before it. A backfill or
 * a retry does an earlier time's work, so it has no such claim, and goes by its scheduled time alone.
 */
export function stateAsOf(execution: ExecutionItem): number | undefined {
  return redoesEarlierTime(execution) ? undefined : (execution.invoked_at ?? execution.created_at);
}

export function isOffSchedule({ trigger, off_schedule }: Outline): boolean {
  return off_schedule ?? (trigger === 'manual' || trigger === 'chain');
}

/** Whether a backfill must leave the execution's scheduled time alone. */
export function standsForItsTime(job: JobItem, execution: Outline): boolean {
  const { missed, outcome, started_at } = execution;
  if (missed ?? isOffSchedule(execution)) return false;
  // What waits for a job that has since been deleted is cancelled, at the latest when it is promoted.
  const isCancelled = outcome
    ? outcome.status === 'cancelled'
    : phaseOf(execution) === 'queued' && !isOwner(job, execution);
  return started_at !== undefined || !isCancelled;
}

/** An overlap is worth an alert, but it does not show that the job's work fails: the run before may yet succeed. */
export function isOwnFailure({ status, reason }: Outcome): boolean {
  return status === 'fail' && reason !== 'overlap';
}

/** Leaves a result's large fields behind. */
export function outcomeOf({ status, reason, error, at }: Outcome): Outcome {
  return { status, reason, error, at };
}

/** False if the job was deleted, or deleted and made again, since it was read to record the execution. */
export function isOwner(job: JobItem | undefined, execution: Outline): job is JobItem {
  return job !== undefined && job.created_at <= (execution.job_created_at ?? execution.created_at);
}
