// What `decide` is told, and what it asks for.

import type { LastSuccess } from '../../../contract/webhook.js';
import type { EndedExecution, ExecutionItem, Outcome } from '../execution/item.js';
import type { JobItem } from '../job/item.js';
import type { JoinedRun, Success } from './item.js';

export type ActivityEvent =
  /** An execution's machine asks whether it may run. */
  | { type: 'arrived'; id: string; holdersChecked?: true }
  /** The same, from the machine that was started for a promoted execution. */
  | { type: 'began'; id: string }
  /** These have their outcomes, or are gone from the table. */
  | { type: 'ended'; ids: string[] }
  | { type: 'backfilled'; ids: string[] }
  /** Somebody wants all that wait ended, or a backfill's. This only takes them out of line, and so is quick. */
  | { type: 'line cancelled'; trigger?: 'backfill' }
  /** Somebody wants these ended, whether they run or wait. It also ends those that were taken out of line. */
  | { type: 'cancel requested'; ids: string[] }
  /** The job was saved or deleted. */
  | { type: 'job changed' }
  /** The job was deleted, and these had been asked for with a `run_at`. */
  | { type: 'deferred found'; ids: string[] }
  /** A job in this one's `after` has succeeded. `chain` names it and the jobs that led to it. */
  | { type: 'predecessor succeeded'; success: Success; chain: string[] }
  /** The job `follower` may have begun or ceased to name this one, `of`, in its `after`. */
  | { type: 'follower changed'; follower: string; of: string }
  /** The sweep has found an execution that has not started. */
  | { type: 'swept'; id: string }
  /** The sweep has found that the job may be overdue, or that the execution may be slow. */
  | { type: 'time passed'; id?: string };

/** A decision lists them in this order, which is the order to carry them out in. */
export type Effect =
  | { type: 'cancel'; id: string; outcome: Outcome }
  | { type: 'pause'; enabled_since: number; reason: string }
  | { type: 'refuse'; execution: ExecutionItem; outcome: Outcome }
  | { type: 'close'; execution: EndedExecution; successors: string[]; followers: string[] }
  | { type: 'record joined'; run: JoinedRun; starts: boolean }
  | { type: 'start'; id: string }
  | { type: 'check holder'; id: string }
  | { type: 'start successors'; id: string };

/** What the tables held just after the activity was read. */
export interface Facts {
  /** Undefined if it has been deleted. */
  job: JobItem | undefined;
  /** Those of `executionsToRead` that exist. */
  executions: ReadonlyMap<string, ExecutionItem>;
  /** Read only if `needsLastSuccess`. */
  lastSuccess?: LastSuccess;
  /** The job that `follower changed` names, unless it has been deleted. */
  follower?: JobItem;
}
