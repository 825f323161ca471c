// What must hold, whatever the settings and the events. It keeps its own record of what a user would see.

import { isDeepStrictEqual } from 'node:util';
import { MAX_QUEUED } from '../../contract/limits.js';
import { NO_ACTIVITY } from '../../lambdas/rules/activity/item.js';
import { scheduledTimeOf } from '../../lambdas/rules/execution/id.js';

const STATUSES = ['success', 'fail', 'cancelled', 'skipped', 'missed'];

const limitIn = ({ max_concurrency, exclusive }) => max_concurrency ?? (exclusive ? 1 : Infinity);
const isOpen = ({ status }) => status === 'pending' || status === 'processing';
const isAtWork = ({ started_at, outcome }) => started_at && !outcome;
const failedByItself = ({ outcome }) => outcome?.status === 'fail' && outcome.reason !== 'overlap';

export function promise(holds, words) {
  if (!holds) throw new Error(`Broken: ${words}.`);
}

export class Promises {
  /** When the last closed execution ended that had a webhook, a backfill's aside. */
  lastEnd = 0;
  /** The job's last settings, also once it is deleted. */
  settings;
  /** When the job was enabled or disabled, newest last. */
  switches = [];
  /** For each execution, the highest limit between its recording and its webhook. */
  #allowed = new Map();
  /** Those of the present job, and not of an earlier one under its name. */
  #own = new Set();
  /** Those that a backfill recorded after its job was deleted, or that waited for their time when it was. */
  #orphans = new Set();
  /** Those that were in line when a job's cancel was decided. */
  #withdrawn = new Set();
  #displaced = new Map();
  #saved = new Set();
  #failuresInARow = 0;
  #mustPause = false;
  #hasSkipped = false;
  /** An edit has raced with a decision, so either may count as the first. */
  #raced = false;

  constructor(world) {
    this.world = world;
  }

  jobChanged(before, job) {
    const { now, rows, inFlight } = this.world;
    if (!job || !before) {
      this.#own = new Set();
      this.lastEnd = 0;
      this.switches = [];
    }
    if (job?.settings.skip_dates) this.#hasSkipped = true;
    if (!job) {
      for (const [id, { deferred }] of rows) if (deferred) this.#orphans.add(id);
      // A deleted job's executions go by the limits that they were recorded under, which may differ.
      const starting = [...this.#allowed].filter(
        ([id, limit]) => !rows.get(id).started_at && limit < Infinity,
      );
      for (const [id] of starting) this.#allowed.set(id, Math.max(...starting.map(([, limit]) => limit)));
      return;
    }
    this.settings = job.settings;
    for (const [id, allowed] of this.#allowed)
      if (!rows.get(id).started_at) this.#allowed.set(id, Math.max(allowed, limitIn(job.settings)));

    const pausedItself = job.paused_reason && !before?.paused_reason;
    if (pausedItself)
      promise(this.#mustPause || this.#raced, 'a job pauses itself only for its own failures');
    else if (inFlight.length > 0) this.#raced = true;
    if (job.settings.enabled === before?.settings.enabled) return;
    this.switches.push({ at: now, enabled: job.settings.enabled });
    if (job.settings.enabled || !before) [this.#failuresInARow, this.#mustPause] = [0, false];
  }

  /** A tick has asked whether `due`, whose run is to start at `start`, is still wanted by the enabled job. */
  ticked(due, start, isDue) {
    const wasEnabled = this.switches.findLast(({ at }) => at < due)?.enabled;
    if (!wasEnabled) promise(!isDue, 'a time at which the job was paused never runs');
    else if (this.settings.skip_dates) promise(!isDue, 'nothing is due on a skipped date');
    else if (this.switches.at(-1).at < start && !this.#hasSkipped)
      promise(isDue, 'a pause that is over before a run starts does not cost it');
  }

  recorded(id, job) {
    const isOwn = job.created_at === this.world.job?.created_at;
    if (isOwn) this.#own.add(id);
    else if (this.world.rows.get(id).trigger === 'backfill') this.#orphans.add(id);
    // It may have been edited since it was read.
    this.#allowed.set(id, Math.max(limitIn(job.settings), limitIn(this.settings)));
  }

  stateSaved(id) {
    this.#saved.add(id);
  }

  cancelAnswered(ids) {
    promise(
      ids.every((id) => this.world.rows.get(id).outcome),
      "a job's cancel has ended all that it found",
    );
  }

  webhookSent(id) {
    promise(!this.#withdrawn.has(id), "a job's cancel starts none of those that wait");
    promise(!this.#orphans.has(id), "a deleted job's backfill or deferred run does not start");
    promise(scheduledTimeOf(id) <= this.world.now, 'no run starts before its time');
    const rows = [...this.world.rows.values()];
    // One that began while there was no limit holds no slot.
    const others = rows.filter(
      ({ execution_id: other }) => other !== id && this.#allowed.get(other) < Infinity,
    );
    promise(others.filter(isAtWork).length < this.#allowed.get(id), 'a job is never over its limit');
    promise(
      rows.filter((row) => row.trigger === 'backfill' && isAtWork(row)).length <= 1,
      'a backfill runs one at a time',
    );
    if (this.#allowed.get(id) > 1) return;
    const successes = others.filter(
      (row) => row.outcome?.status === 'success' && this.#own.has(row.execution_id),
    );
    promise(
      successes.every(({ execution_id }) => this.#saved.has(execution_id)),
      "an exclusive job's run finds the state of the one before",
    );
  }

  decided({ before, facts: { job }, event, decision: { activity, answer, effects }, lastEnd, now }) {
    const { rows } = this.world;
    for (const id of event.type === 'line cancelled' ? [...before.queue, ...before.backlog] : [])
      if (rows.get(id).trigger === (event.trigger ?? rows.get(id).trigger)) this.#withdrawn.add(id);
    if (!job) return;
    const limit = limitIn(job.settings);
    const { running, queue, backlog } = activity;
    const isBackfill = (id) => rows.get(id).trigger === 'backfill';

    if (running.some((id) => !before.running.includes(id)))
      promise(running.length <= limit, 'a job is never over its limit');
    const mayTakeSlot = queue.length > 0 || (backlog.length > 0 && !running.some(isBackfill));
    promise(running.length >= limit || !mayTakeSlot, 'no slot is idle while something may take it');
    if (running.includes(event.id) && !before.running.includes(event.id) && !before.queue.includes(event.id))
      promise(isBackfill(event.id) || queue.every((id) => id > event.id), 'no run goes past an older one');
    if (running.some((id) => isBackfill(id) && !before.running.includes(id)))
      promise(
        queue.every((id) => !before.queue.includes(id)),
        'the queue goes before the backlog',
      );

    for (const [id, { replaced_by }] of Object.entries(activity.cancelling)) {
      if (!replaced_by) continue;
      promise((this.#displaced.get(replaced_by) ?? id) === id, 'one arrival displaces at most one execution');
      this.#displaced.set(replaced_by, id);
    }
    for (const id of Object.keys(activity.cancelling).filter((id) => activity.cancelling[id].replaced_by)) {
      const by = activity.cancelling[id].replaced_by;
      promise(scheduledTimeOf(id) <= scheduledTimeOf(by), 'an older time never displaces a newer one');
      promise(!isBackfill(id), 'a backfill is never displaced');
    }
    if (effects.some(({ type, outcome }) => type === 'refuse' && outcome.reason === 'overlap'))
      promise(!running.some(isBackfill) || queue.length === MAX_QUEUED, 'a run waits for a backfill');

    const row = rows.get(event.id);
    const isRepeat =
      row?.started_at ?? (before.running.includes(event.id) && !before.promoted.includes(event.id));
    if (answer === 'run' && row.trigger === 'schedule' && !isRepeat && this.#own.has(event.id))
      promise(now >= lastEnd + job.settings.cooldown_seconds * 1000, 'the cooldown holds');

    for (const id of activity.counted.filter((each) => !before.counted.includes(each)))
      this.#counted(rows.get(id));
  }

  #counted(row) {
    if (row.outcome.status === 'success') this.#failuresInARow = 0;
    if (!failedByItself(row)) return;
    this.#failuresInARow++;
    if (this.#failuresInARow >= this.settings.pause_after_failures) this.#mustPause = true;
  }

  closed(id) {
    const row = this.world.rows.get(id);
    if (!this.#own.has(id)) return;
    if (row.started_at && row.trigger !== 'backfill') this.lastEnd = Math.max(this.lastEnd, row.outcome.at);
    const expected = row.status === 'success' ? ['load'] : failedByItself(row) ? ['clean-up'] : [];
    promise(
      isDeepStrictEqual(row.successors, expected),
      'only a success or a failure of its own starts a chain',
    );
  }

  afterEachEvent() {
    const { job, activity, rows, inFlight, needsSweep } = this.world;
    const own = [...this.#own].map((id) => rows.get(id));
    for (const status of job ? STATUSES : []) {
      const ended = own.filter(({ outcome }) => outcome?.status === status);
      const counted = activity.stats[status];
      promise(
        ended.filter((row) => !isOpen(row)).length <= counted && counted <= ended.length,
        'stats match the history',
      );
    }
    promise(
      activity.running.every((id) => scheduledTimeOf(id) <= this.world.now),
      'no run holds a slot before its time',
    );
    if (inFlight.length === 0 && !needsSweep) this.#atRest();
  }

  #atRest() {
    const { job, rows } = this.world;
    const all = [...rows.values()];
    promise(!all.some((row) => row.outcome && isOpen(row)), 'an execution that has ended is closed');
    const unstarted = all.filter(({ started_at, outcome }) => !started_at && !outcome);
    const waiting = unstarted.filter(({ deferred }) => !deferred);
    const isAhead = ({ execution_id }) => scheduledTimeOf(execution_id) > this.world.now;
    if (!job)
      return promise(waiting.length === 0 && !unstarted.some(isAhead), 'nothing waits for a deleted job');

    const atWork = all.filter(isAtWork);
    const isBackfilling = atWork.some(({ trigger }) => trigger === 'backfill');
    const mayStart = waiting.some(({ trigger }) => trigger !== 'backfill' || !isBackfilling);
    promise(
      !mayStart || atWork.length >= limitIn(job.settings),
      'no slot is idle while something may take it',
    );
    if (this.#mustPause && !this.#raced)
      promise(!job.settings.enabled, 'enough failures in a row pause a job');
  }

  /** Every service has reported, and the sweep has been. */
  atTheEnd() {
    const { job, activity, rows } = this.world;
    this.afterEachEvent();
    promise(
      [...rows.values()].every((row) => !isOpen(row) && row.check_at === undefined),
      'every execution ends',
    );
    const { running, queue, backlog, promoted, cancelling, delayed } = activity;
    const places = [running, queue, backlog, promoted, Object.keys(cancelling), Object.keys(delayed)];
    promise(places.flat().length === 0, 'no place stays held');
    if (!job)
      promise(isDeepStrictEqual({ ...activity, followers: [] }, NO_ACTIVITY), 'a deleted job leaves nothing');
  }
}
