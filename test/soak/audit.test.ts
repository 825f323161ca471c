// The soak's audit finds nothing in a sound history, and finds each fault that is planted in one.

import { describe, expect, test } from 'vitest';
import { MINUTE, SECOND } from '../../contract/time.js';
import { uniqueId } from '../../lambdas/rules/execution/id.js';
import type { Outcome } from '../../lambdas/rules/execution/item.js';
import type { Count, JobEvidence } from '../../scripts/soak/audit/evidence.js';
import { audit } from '../../scripts/soak/audit/index.js';
import type { Row } from '../../scripts/soak/ledger.js';
import { HISTORY, SCHEDULES_END, START } from '../../scripts/soak/times.js';
import { stateOf, type Work } from '../../scripts/soak/workers.js';

const TIMERS = { ttl_seconds: 60, heartbeat_interval_seconds: 0 };
const EVERY = 15 * MINUTE;
const [FIRST, SECOND_DUE, LAST] = [START + MINUTE, START + MINUTE + EVERY, START + MINUTE + 2 * EVERY];

interface Run {
  row: Row & { outcome: Outcome };
  work: JobEvidence['works'][number];
}

function emptyJob(job_name: string, more: Partial<JobEvidence> = {}): JobEvidence {
  return {
    ...{ service_name: 'billing', job_name, kind: 'http', settings: { ...TIMERS }, hasAlertUrl: false },
    ...{ actions: [], executions: [], works: [], receipts: [], ticks: {}, lastAlerts: {} },
    ...more,
  };
}

/** Adds a run of one attempt, as the product and the service would both have it. */
function addRun(job: JobEvidence, at: number, behaviour: Work['behaviour'], more: Partial<Row> = {}): Run {
  const execution_id = uniqueId(at, `${job.job_name}/${job.executions.length}`);
  const outcome: Outcome =
    behaviour === 'succeed'
      ? { status: 'success', at: at + SECOND }
      : { status: 'fail', reason: 'ttl_expired', at: at + TIMERS.ttl_seconds * SECOND };
  const work: Work = {
    execution_id,
    attempt: 1,
    at,
    deliveries: 1,
    behaviour,
    payload: '',
    span: [at, at + 1],
  };
  const row = {
    ...{ execution_id, status: outcome.status, trigger: 'schedule' as const, attempt: 1, limits: TIMERS },
    ...{ created_at: at, started_at: at, invoked_at: at, expires_at: (outcome.at + HISTORY) / SECOND },
    ...more,
    outcome,
    result: { ...outcome, state: stateOf(work) },
  };
  job.executions.push(row);
  job.works.push(work);
  return { row, work };
}

/** A job that succeeds twice, then hangs and alerts; a job in its `on_success`; and a job that has it in `after`. */
class History {
  readonly job = emptyJob('export', {
    settings: { ...TIMERS, exclusive: true, on_overlap: 'skip', on_success: ['load'] },
    due: { first: FIRST, every: EVERY },
    ticks: { [FIRST]: FIRST, [SECOND_DUE]: SECOND_DUE, [LAST]: LAST },
    hasAlertUrl: true,
    lastAlerts: {
      topic: 'billing/export is failing',
      url: 'billing/export is slow\nOther conditions: failing',
    },
  });
  readonly chained = emptyJob('load');
  readonly follower = emptyJob('report', { settings: { ...TIMERS, after: ['export'] } });
  readonly first = addRun(this.job, FIRST, 'succeed');
  readonly second = addRun(this.job, SECOND_DUE, 'succeed');
  readonly hung = addRun(this.job, LAST, 'hang');
  readonly runningMachines: string[] = [];
  /** Successes that the first job's stats have, and its executions do not. */
  excess = 0;

  constructor() {
    for (const run of [this.first, this.second]) {
      this.follow(run, this.chained);
      this.follow(run, this.follower);
    }
  }

  follow({ row }: Run, next: JobEvidence): void {
    const upstream = { job_name: this.job.job_name, execution_id: row.execution_id };
    const upstreams = next === this.follower ? [upstream] : undefined;
    addRun(next, row.outcome.at + SECOND, 'succeed', { trigger: 'chain', upstream, upstreams });
  }

  /** Takes the job's last run out of both records. */
  forgetLast(job: JobEvidence): void {
    job.executions.pop();
    job.works.pop();
  }

  /** The hung run never reaches its target, and ends like this. */
  refuse(ending: Omit<Outcome, 'at'>, more: Partial<Row> = {}): void {
    this.job.works.pop();
    const unbegun = { invoked_at: undefined, started_at: undefined };
    Object.assign(this.hung.row, unbegun, { status: ending.status, outcome: { ...ending, at: LAST } }, more);
  }

  /** The counts that are above 0, and their cases. */
  findings(): Partial<Record<Count, string[]>> {
    const jobs = [this.job, this.chained, this.follower].map((job) => {
      const count = (wanted: string): number =>
        job.executions.filter(({ status }) => status === wanted).length;
      const success = count('success') + (job === this.job ? this.excess : 0);
      const others = {
        fail: count('fail'),
        cancelled: count('cancelled'),
        skipped: count('skipped'),
        missed: count('missed'),
      };
      const stats = { success, ...others, consecutive_failures: 0, recent: [] };
      return { ...job, activity: { ...job.activity, stats } };
    });
    const findings = audit({
      jobs,
      kills: [],
      runningMachines: this.runningMachines,
      end: SCHEDULES_END + 25 * MINUTE,
    });
    return Object.fromEntries(Object.entries(findings).filter(([, cases]) => cases.length > 0));
  }
}

type Fault = [name: string, plant: (history: History) => unknown, words: string];

const asMissed = { missed: { count: 1, last: LAST }, created_at: LAST + 3 * MINUTE };

const FAULTS: Record<Count, Fault[]> = {
  lost: [
    ['a due time with no execution', (h) => h.forgetLast(h.job), 'has no execution'],
    [
      'a missed time whose tick had come',
      (h) => h.refuse({ status: 'missed' }, asMissed),
      'recorded as missed',
    ],
    ['a skip while the slot was free', (h) => h.refuse({ status: 'skipped', reason: 'overlap' }), 'no cause'],
    [
      'a cancel that nobody asked for',
      (h) => h.refuse({ status: 'cancelled', reason: 'requested' }),
      'no cause',
    ],
    ['an attempt that was never sent', (h) => h.job.works.pop(), 'never reached its target'],
    ['a sound worker that was timed out', (h) => (h.hung.work.behaviour = 'succeed'), 'was to succeed'],
    [
      "a success with another run's state",
      (h) => (h.first.row.result = h.second.row.result),
      'was to succeed',
    ],
    ['a ttl that ran out early', (h) => (h.hung.row.outcome.at -= 30 * SECOND), 'after 30 s, and not 60 s'],
    [
      'a ttl from before an edit',
      (h) => h.job.actions.push({ type: 'edit', at: LAST - MINUTE, timers: { ...TIMERS, ttl_seconds: 180 } }),
      'did not have then',
    ],
    [
      'a retry that never came',
      (h) => (h.job.settings.retry = { max_attempts: 2, delay_seconds: 0 }),
      'attempts left',
    ],
    [
      'an acknowledged request with no execution',
      (h) => h.job.receipts.push({ action: { type: 'run', at: FIRST, key: 'a' }, execution_id: 'gone' }),
      'not in the history',
    ],
    [
      'a time that a backfill left out',
      (h) => {
        h.job.due = { first: FIRST - EVERY, every: EVERY };
        h.job.actions.push({ type: 'backfill', at: LAST, from: FIRST - EVERY, to: START });
      },
      'was not backfilled',
    ],
    ['a chain that broke', (h) => h.forgetLast(h.chained), 'no run followed'],
    ['a follower that went on waiting', (h) => h.forgetLast(h.follower), 'predecessors had succeeded'],
    ['an execution that was deleted early', (h) => (h.first.row.hasVanished = true), 'before it expired'],
  ],
  doubled: [
    ['a due time with two executions', (h) => addRun(h.job, LAST, 'hang').work.span?.fill(0), '2 executions'],
    ['a chained run that came twice', (h) => h.follow(h.first, h.chained), 'was not owed'],
    ['a success that `after` used twice', (h) => h.follow(h.first, h.follower), 'was not owed'],
    ['an attempt too many', (h) => h.job.works.push({ ...h.first.work, attempt: 2 }), 'not in the history'],
    [
      'a plain URL that was called again',
      (h) => {
        h.chained.kind = 'plain url';
        for (const work of h.chained.works.slice(-1)) work.deliveries = 2;
      },
      'started 2 times',
    ],
    [
      'a key with two executions',
      ({ chained }) => {
        for (const at of [FIRST, LAST]) {
          const { execution_id } = addRun(chained, at, 'succeed', { trigger: 'manual' }).row;
          chained.receipts.push({ action: { type: 'run', at, key: '' }, execution_id });
        }
      },
      'got two executions',
    ],
    ['two runs in one slot', (h) => (h.first.work.span = [FIRST, SECOND_DUE + 1]), '2 runs were at work'],
    [
      'a run during a pause',
      (h) => h.job.actions.push({ type: 'pause', at: LAST - MINUTE }, { type: 'resume', at: LAST + MINUTE }),
      'was not enabled',
    ],
    ['a success that was counted twice', (h) => (h.excess = 1), 'stats.success is off by 1'],
  ],
  stuck: [
    ['an execution that is not settled', (h) => (h.first.row.check_at = LAST), 'not settled'],
    ['a slot that is still held', (h) => (h.job.activity = { running: ['a'] }), 'holds a slot'],
    ['a machine that still runs', (h) => h.runningMachines.push('a'), 'still runs'],
    ['a task that still runs', (h) => (h.hung.work.hasRunningTask = true), 'still runs'],
    ['a ttl that ran out late', (h) => (h.hung.row.outcome.at += 2 * MINUTE), 'after 180 s, and not 60 s'],
  ],
  unalerted: [
    ['a failing job with no alert', (h) => delete h.job.lastAlerts.topic, 'its topic is: none'],
    [
      'a recovery that came last',
      (h) => (h.job.lastAlerts.url = 'billing/export has recovered'),
      'its url is',
    ],
    ['a pause that was not told', (h) => (h.job.settings.pause_after_failures = 1), 'it is paused'],
    [
      'a job that is overdue in silence',
      (h) => (h.chained.settings.alert = { no_success_seconds: 240 }),
      'it is overdue',
    ],
  ],
};

test('a sound history has no findings', () => {
  expect(new History().findings()).toEqual({});
});

describe.each(Object.entries(FAULTS))('%s', (count, faults) => {
  test.each(faults)('counts %s, and no other count rises', (_name, plant, words) => {
    const history = new History();
    plant(history);
    expect(history.findings()).toEqual({ [count]: [expect.stringContaining(words)] });
  });
});

test('the latest time whose tick was lost may be missed only if the job does not catch up', () => {
  const history = new History();
  history.job.ticks[LAST] = null;
  history.refuse({ status: 'missed' }, asMissed);
  expect(history.findings()).toEqual({ lost: [expect.stringContaining('recorded as missed')] });
  history.job.settings.catch_up_seconds = 0;
  expect(history.findings()).toEqual({});
});
