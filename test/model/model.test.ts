import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decide } from '../../lambdas/rules/activity/decide.js';
import { evict, placeOf, promote, takeSlot } from '../../lambdas/rules/activity/slots.js';
import { limitOf } from '../../lambdas/rules/job/item.js';
import { catchUpOnAlerts, drain, sequences, settings, USUAL } from './commands.js';
import { KEY, World } from './world.js';

const SEED = Number(process.env.MODEL_SEED ?? 1);
const SEQUENCES = Number(process.env.MODEL_SEQUENCES ?? 5000);

function play(reducer, drawn, sequence, checksAlerts) {
  const world = new World(reducer, drawn);
  fc.modelRun(() => ({ model: {}, real: world }), sequence);
  // Alerts first, since the successes that end the work would mend every job.
  if (checksAlerts) catchUpOnAlerts(world);
  drain(world);
  world.promises.atTheEnd();
  world.afterPromises.atTheEnd();
  catchUpOnAlerts(world);
}

/** A faulty reducer may break several promises. `promise` is the one that is looked for. */
function check(reducer, { promise = '', ...options } = {}) {
  const property = fc.property(settings, sequences, fc.boolean(), (...drawn) => {
    try {
      play(reducer, ...drawn);
    } catch (error) {
      if (error.message.match(promise)) throw error;
    }
  });
  return fc.check(property, { seed: SEED, numRuns: SEQUENCES, includeErrorInReport: true, ...options });
}

test('every promise holds, whatever the settings and whatever happens', { timeout: 600_000 }, () => {
  const details = check(decide);
  if (details.failed) throw new Error(fc.defaultReportMessage(details));
  expect(details.numRuns).toBe(SEQUENCES);
});

test('a follower that is put back stays listed, though a slow request was about to remove it', () => {
  const world = new World(decide, USUAL);
  const save = (after) => {
    world.follower = { job_name: 'report', updated_at: ++world.now, settings: { after } };
    return world.request({ type: 'follower changed', follower: 'report', of: KEY.job_name });
  };
  world.advance(save([KEY.job_name]));
  // It has read the activity and the follower, and has yet to write.
  world.advance(save([]), 2);
  world.advance(save([KEY.job_name]));
  world.runAllBut();
  expect(world.activity.followers).toMatchObject([{ job_name: 'report' }]);
});

/** A run under `replace` cancels the slot's holder until it has a slot, though each freed slot goes to one that waits. */
function replacingUntilAdmitted(before, facts, event, now) {
  const { job, executions } = facts;
  const isNew = event.type === 'arrived' && !placeOf(before, event.id) && !executions.get(event.id).outcome;
  if (!isNew || job?.settings.on_overlap !== 'replace' || before.backlog.length === 0)
    return decide(before, facts, event, now);
  const limit = limitOf(job.settings);
  let activity = promote(before, limit, now);
  while (activity.running.length >= limit)
    activity = promote(evict(activity, activity.running.slice(0, 1), { replaced_by: event.id }), limit, now);
  return decide(takeSlot(activity, event.id), facts, event, now);
}

/** The reducer, with what it is told changed. */
const told = (change) => (activity, facts, event, now) => {
  const given = { activity, facts, event };
  const changed = { ...given, ...change(given) };
  return decide(changed.activity, changed.facts, changed.event, now);
};
const withSettings = (facts, changes) => ({
  facts: { ...facts, job: facts.job && { ...facts.job, settings: { ...facts.job.settings, ...changes } } },
});
const withAlert = (facts, changes) =>
  withSettings(facts, { alert: { ...facts.job?.settings.alert, ...changes } });
const withRows = (facts, change) => ({
  facts: {
    ...facts,
    executions: new Map([...facts.executions].map(([id, row]) => [id, { ...row, ...change(row) }])),
  },
});
const without =
  (type) =>
  (...given) => {
    const decision = decide(...given);
    return { ...decision, effects: decision.effects.filter((effect) => effect.type !== type) };
  };

test.each([
  ['replaces a whole backfill', replacingUntilAdmitted, 'one arrival displaces at most one execution'],
  [
    'forgets what it has counted',
    told(({ activity }) => ({ activity: { ...activity, counted: [] } })),
    /stats match|pauses itself only/,
  ],
  [
    "forgets a deleted job's limit",
    told(({ facts }) =>
      withRows(facts, ({ limits }) => ({ limits: { ...limits, max_concurrency: undefined } })),
    ),
    'never over its limit',
  ],
  [
    "gives a deleted job's backfill to the next job of its name",
    told(({ facts }) => withRows(facts, () => ({ job_created_at: undefined }))),
    "a deleted job's backfill or deferred run does not start",
  ],
  [
    'lets a queued run skip its cooldown',
    told(({ facts, event }) => event.type === 'began' && withSettings(facts, { cooldown_seconds: 0 })),
    'the cooldown holds',
  ],
  [
    "takes an overlap for the job's own failure",
    told(({ facts }) =>
      withRows(facts, ({ outcome }) => outcome && { outcome: { ...outcome, reason: undefined } }),
    ),
    /pauses itself only|starts a chain/,
  ],
  [
    'leaves a cancelled line as it is until it has been read',
    (activity, facts, event, now) =>
      event.type === 'line cancelled'
        ? { activity, saveFirst: [], effects: [] }
        : decide(activity, facts, event, now),
    'starts none of those that wait',
  ],
  [
    'cancels only what waits',
    told(
      ({ activity, event }) =>
        event.type === 'cancel requested' && {
          event: { ...event, ids: event.ids.filter((id) => !activity.running.includes(id)) },
        },
    ),
    'has ended all that it found',
  ],
  ['starts nothing that has waited', without('start'), /no slot is idle|every execution ends/],
  [
    'forgets which successes a run has had',
    told(({ activity }) => ({
      activity: { ...activity, predecessors: activity.predecessors.filter(({ used }) => !used) },
    })),
    'only once all have succeeded anew',
  ],
  ['records no run for its predecessors', without('record joined'), 'a run that was decided on is recorded'],
  [
    "leaves a deleted job's deferred runs",
    told(({ event }) => event.type === 'deferred found' && { event: { ...event, ids: [] } }),
    'nothing waits for a deleted job',
  ],
  ['never pauses a job', without('pause'), 'enough failures in a row pause a job'],
  [
    'takes no notice of runs that are replaced',
    told(({ activity }) => ({ activity: { ...activity, replaced_in_a_row: 0 } })),
    'has alerted',
  ],
  [
    'never finds a job overdue',
    told(({ facts }) => withAlert(facts, { no_success_seconds: undefined })),
    /has alerted|present condition|has recovered only/,
  ],
  [
    'never finds a run slow',
    told(({ facts }) => withAlert(facts, { slow_seconds: undefined })),
    'a slow run',
  ],
  [
    'forgets what it has told',
    told(({ activity }) => ({ activity: { ...activity, told: undefined } })),
    /present condition|once/,
  ],
  [
    'recovers while it is paused',
    told(({ facts }) => ({
      facts: { ...facts, job: facts.job && { ...facts.job, paused_reason: undefined } },
    })),
    /has recovered only|has paused itself says so/,
  ],
])('the model catches a reducer that %s', (_, reducer, broken) => {
  expect(check(reducer, { promise: broken, endOnFailure: true }).errorInstance?.message).toMatch(broken);
});
