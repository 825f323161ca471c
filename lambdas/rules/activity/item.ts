import type { ExecutionBrief, ExecutionLink, Stats, Successor } from '../../../contract/execution.js';
import type { Condition } from '../../../contract/job.js';
import type { FormerAlert } from '../execution/item.js';
import type { JobItem } from '../job/item.js';

/** Who runs and who waits, by execution id. */
export interface Slots {
  /** Those that hold a slot, longest first. */
  running: string[];
  /** Those that found no slot, oldest first. */
  queue: string[];
  /** Those of backfills, oldest first. They take one slot at a time, and only when the queue is empty. */
  backlog: string[];
  /** The execution from the backlog that holds a slot. */
  backfilling: string | undefined;
  /** Those that a backfill has made late, and when they got their slots; see `isHeldByBackfill`. */
  delayed: Record<string, { promoted_at?: number }>;
  /** Those that were given a slot while they waited, and whose machines have yet to begin. */
  promoted: string[];
  /** Those that have lost their place and have yet to end: replaced, cancelled, or else their job was deleted. */
  cancelling: Record<string, { replaced_by?: string; requested?: true }>;
}

export interface Alert {
  kind: Condition | 'recovered';
  at: number;
  detail?: string;
  /** The job's other conditions at that time. */
  others: Condition[];
  /** The one that caused it, and how it ended if it had. */
  execution?: { id: string; machine_arn?: string; ending?: string };
}

/** What an alert is judged by, beside the activity. */
export interface Situation {
  job: JobItem;
  /** Why the job has paused itself, or is about to. */
  pausedReason: string | undefined;
  now: number;
}

/** The stage's SNS topic, and the job's `alert.url`. */
export type Channel = 'topic' | 'url';

export interface Unsent {
  /** Oldest first. */
  alerts: Alert[];
  /** Set while someone is sending the first. */
  claim?: { sender: string; until: number };
  /** Set if the first could not be sent. */
  retry_at?: number;
  /** Set if that is an hour or more after the last try; see `endBackOff`. */
  backed_off_at?: number;
  /** When an edit of the job started the tries afresh. */
  edited_at?: number;
}

export type Outbox = Partial<Record<Channel, Unsent>>;

/** How the job's executions have ended. */
export interface Outcomes {
  last_execution: ExecutionBrief | undefined;
  stats: Stats;
  /** Those in the stats that may not be closed yet; see `countOutcomes`. */
  counted: string[];
  /** The alerts that an earlier release stored with those, by id; see `adoptFormerAlert`. */
  alerts: Record<string, FormerAlert>;
  /** The job's conditions as of the last decision. */
  troubles: Condition[];
  /** What people were told last. Without it, that is the last of `troubles`. */
  told: Alert['kind'] | undefined;
  outbox: Outbox;
  last_success_at: number | undefined;
  /** Since the service last reported a success or a skip. */
  replaced_in_a_row: number;
  /** When the latest execution started that was found slow. */
  slow_started_at: number | undefined;
  /** When the last one ended that had sent a webhook, a backfill's aside. */
  last_ended_at: number | undefined;
  /** Failures in a row since the job was last enabled, and why they must pause it, if they must. */
  streak: { enabled_since: number; failures: number; pause?: string } | undefined;
}

/** A predecessor's execution that has succeeded, and when it did. */
export interface Success extends ExecutionLink {
  at: number;
}

/** A run that `after` has decided on. */
export interface JoinedRun {
  execution_id: string;
  /** In the order of `after`. */
  upstreams: Success[];
  chain: string[];
}

/** How far the job's `after` has got; see after.ts. */
export interface Join {
  /** The latest success of each job in `after`. */
  predecessors: (Success & {
    /** What came of it once all had succeeded. */
    used?: Omit<Successor, 'job_name'>;
    /** When its job was seen to be out of `after`. */
    removed_at?: number;
  })[];
  /** The runs that have not been seen in the history yet. */
  joined: JoinedRun[];
}

/** A job that names this one in its `after`, as of its change at `updated_at`. */
export interface Follower {
  job_name: string;
  updated_at: number;
}

/**
 * What a job's executions share. It is one item, so that each change to it is atomic. Only `decide` changes it, but
 * for the senders of alerts, who cross them off the outbox.
 */
export type Activity = Slots & Outcomes & Join & { followers: Follower[] };

export const NO_OUTCOMES: Outcomes = {
  last_execution: undefined,
  stats: { success: 0, fail: 0, cancelled: 0, skipped: 0, missed: 0, consecutive_failures: 0, recent: [] },
  counted: [],
  alerts: {},
  troubles: [],
  told: undefined,
  outbox: {},
  last_success_at: undefined,
  replaced_in_a_row: 0,
  slow_started_at: undefined,
  last_ended_at: undefined,
  streak: undefined,
};

export const NO_ACTIVITY: Activity = {
  running: [],
  queue: [],
  backlog: [],
  backfilling: undefined,
  delayed: {},
  promoted: [],
  cancelling: {},
  ...NO_OUTCOMES,
  predecessors: [],
  joined: [],
  followers: [],
};

/** A copy of a map by execution id, with only the ids that pass. */
export function keepIds<Value>(
  byId: Record<string, Value>,
  stays: (id: string) => boolean,
): Record<string, Value> {
  return Object.fromEntries(Object.entries(byId).filter(([id]) => stays(id)));
}
