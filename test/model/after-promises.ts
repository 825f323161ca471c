// What `after` promises: to the job, which may wait for others, and to another job that may wait for it.

import { isDeepStrictEqual } from 'node:util';
import { waitingFor } from '../../lambdas/rules/activity/after.js';
import { promise } from './promises.js';

export class AfterPromises {
  /** By predecessor: when it last succeeded, and its execution if no run has had that yet. */
  #latest = new Map();
  /** The runs that must come, unless the job is deleted. */
  #owed = [];

  constructor(world) {
    this.world = world;
  }

  decided({ before, facts: { job }, event, decision: { activity, effects } }) {
    const after = job?.settings.after ?? [];
    if (!job) [this.#owed, this.#latest] = [[], new Map()];
    const { job_name, execution_id, at } = event.success ?? {};
    if (after.includes(job_name) && at > (this.#latest.get(job_name)?.at ?? 0))
      this.#latest.set(job_name, { at, unused: execution_id });

    const unused = after.map((name) => this.#latest.get(name)?.unused);
    const isComplete = after.length > 0 && unused.every(Boolean);
    const runs = activity.joined.filter((run) => !before.joined.includes(run));
    const expected = isComplete && job.settings.enabled ? [unused] : [];
    promise(
      runs.length <= expected.length,
      'a job runs only once all have succeeded anew, and not while paused',
    );
    promise(
      isDeepStrictEqual(
        runs.map(({ upstreams }) => upstreams.map((each) => each.execution_id)),
        expected,
      ),
      'a job runs when all have succeeded, with the latest success of each',
    );
    this.#owed.push(...runs.map((run) => run.execution_id));
    if (isComplete) this.#latest = new Map(after.map((name) => [name, { at: this.#latest.get(name).at }]));
    if (job) {
      const awaited = after.filter((name) => !this.#latest.get(name)?.unused);
      promise(isDeepStrictEqual(waitingFor(activity, job), awaited), 'a job shows whom it waits for');
    }

    for (const { type, execution, followers } of effects) {
      if (type !== 'close') continue;
      const isOwnSuccess =
        execution.outcome.status === 'success' && execution.job_created_at === job?.created_at;
      promise(followers.length === 0 || isOwnSuccess, 'a follower hears only of successes');
      if (isOwnSuccess && activity.followers.length > 0)
        promise(followers.length > 0, 'a follower hears of each success');
    }
  }

  atTheEnd() {
    const { rows, activity, follower } = this.world;
    // One that is listed too many is found out at the next success.
    promise(activity.followers.length >= (follower?.settings.after.length ?? 0), 'a job knows its followers');
    promise(
      this.#owed.every((id) => rows.has(id)) && activity.joined.length === 0,
      'a run that was decided on is recorded',
    );
  }
}
