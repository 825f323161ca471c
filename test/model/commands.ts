// What may happen to a job, as fast-check commands. A setting that is added belongs in `settings`, and in EDITS.

import fc from 'fast-check';
import { jobSettingsSchema } from '../../contract/job.js';
import { floorTo, MINUTE, SECOND } from '../../contract/time.js';
import { scheduledId, scheduledTimeOf, uniqueId } from '../../lambdas/rules/execution/id.js';
import { standsForItsTime } from '../../lambdas/rules/execution/item.js';
import { backfillId } from '../../lambdas/rules/execution/backfill-ids.js';
import { LOOKAHEAD } from '../../lambdas/rules/job/agenda.js';
import { isDue, jitterOf } from '../../lambdas/rules/job/due.js';
import { KEY } from './world.js';

const EDITS = {
  invocation_type: fc.constantFrom('http', 'http', 'ecs'),
  max_concurrency: fc.constantFrom(1, 1, 1, 2, 3, undefined),
  on_overlap: fc.constantFrom('fail', 'skip', 'queue', 'replace', 'replace'),
  after: fc.constantFrom(undefined, ['north'], ['north', 'south'], ['north', 'south']),
  cooldown_seconds: fc.constantFrom(0, 0, 0, 90),
  alert: fc.record({
    url: fc.constant('https://chat.internal/hook'),
    after_failures: fc.constantFrom(1, 2, 3),
    no_success_seconds: fc.constantFrom(undefined, 100, 300),
    slow_seconds: fc.constantFrom(undefined, 60),
  }),
};

export const USUAL = jobSettingsSchema.parse({
  invocation_target: 'https://billing.internal/jobs',
  schedule: 'rate(1 minute)',
  on_success: 'load',
  on_failure: 'clean-up',
});

export const settings = fc
  .record({
    ...EDITS,
    jitter_seconds: fc.constantFrom(0, 0, 300),
    retry: fc.constantFrom(undefined, { max_attempts: 2 }),
    pause_after_failures: fc.constantFrom(undefined, 1, 2),
  })
  .map((drawn) => ({ ...USUAL, ...drawn }));

/** How the first task of an event fares: it runs to its end, or stalls or dies after so many reads and writes. */
const fate = fc.oneof(
  { weight: 3, arbitrary: fc.constant({}) },
  { weight: 1, arbitrary: fc.record({ stallsAfter: fc.nat(10) }) },
  { weight: 1, arbitrary: fc.record({ diesAfter: fc.nat(10) }) },
);

function command(name, details, act) {
  return fc.record({ ...details, fate }).map((drawn) => ({
    check: () => true,
    toString: () => `${name} ${JSON.stringify(drawn)}`,
    run(_model, world) {
      const earlier = [...world.inFlight];
      world.now += 1;
      world.wakeMachines();
      const task = act(world, drawn) ?? world.inFlight.find((each) => !earlier.includes(each));
      const { stallsAfter, diesAfter } = drawn.fate;
      if (task) world.advance(task, stallsAfter ?? diesAfter);
      if (diesAfter !== undefined && world.inFlight.includes(task)) world.kill(task);
      if ((stallsAfter ?? diesAfter) === undefined) world.runAllBut(earlier);
      world.promises.afterEachEvent();
      world.alertPromises.afterEachEvent();
    },
  }));
}

const which = fc.nat(50);
const pick = (items, index) => items[index % items.length];
const rowsWhere = (world, test) => [...world.rows.values()].filter(test);
const isAtWork = (world) => (row) =>
  row.started_at && !row.outcome && !world.lostMachines.has(row.machine_arn);

export function run(world, id, trigger) {
  const ahead = scheduledTimeOf(id) - world.now;
  const origin = { deferred: ahead > 0 ? {} : undefined, machine_arn: ahead > LOOKAHEAD ? undefined : id };
  if (!world.rows.has(id)) world.record(id, trigger, origin);
  if (world.rows.get(id).machine_arn === id) world.startMachine(id, id);
}

/** With `minutesLate` of 0 and no wait, it is the last tick over again. */
function tick(world, minutesLate) {
  const { job } = world;
  if (!job?.settings.enabled) return;
  const due = floorTo(MINUTE, world.now - jitterOf(job)) - minutesLate * MINUTE;
  world.promises.ticked(due, due + jitterOf(job), isDue(job, due));
  if (isDue(job, due)) run(world, scheduledId(KEY, due), 'schedule');
}

const backfillMinutes = fc.integer({ min: 1, max: 4 });

function backfill(world, job, minutes) {
  if (!job) return;
  const ran = rowsWhere(world, (row) => standsForItsTime(job, row));
  const ids = Array.from({ length: minutes }, (_, index) => floorTo(MINUTE, world.now) - (index + 1) * MINUTE)
    .filter((due) => !ran.some(({ execution_id }) => scheduledTimeOf(execution_id) === due))
    .map((due) => backfillId(job, due, new Set(world.rows.keys())));
  for (const id of ids) world.record(id, 'backfill', {}, job);
  world.request({ type: 'backfilled', ids });
}

function edit(world, changes) {
  if (!world.job) return;
  world.save({ ...world.job.settings, ...changes });
  world.request({ type: 'job changed' });
}

function cancelAll(world, trigger) {
  const liveIds = () =>
    rowsWhere(world, (row) => !row.outcome && row.trigger === (trigger ?? row.trigger)).map(
      ({ execution_id }) => execution_id,
    );
  function* request() {
    const wanted = liveIds();
    yield* world.dispatch({ type: 'line cancelled', trigger });
    const ids = liveIds().filter((id) => !(id in world.activity.cancelling));
    yield;
    yield* world.dispatch({ type: 'cancel requested', ids });
    world.promises.cancelAnswered(wanted);
  }
  return world.spawn(request, { retried: false });
}

export function report(world, { execution_id: id, attempt, limits }, outcome) {
  if (outcome.status === 'fail' && attempt < limits.retry?.max_attempts)
    return world.update(id, { attempt: attempt + 1, retry_at: world.now });
  if (outcome.reason !== 'ttl_expired') world.ecsTasks.delete(id);
  world.end(id, world.exits.get(id) ?? outcome);
  return world.finish(id);
}

const onTime = command('a tick', {}, (world) => {
  world.now = floorTo(MINUTE, world.now) + MINUTE + SECOND;
  tick(world, 0);
});

const unscheduled = command(
  'a run',
  { trigger: fc.constantFrom('manual', 'chain') },
  (world, { trigger }) => {
    if (world.job) run(world, uniqueId(world.now, trigger), trigger);
  },
);

const predecessor = command(
  "a predecessor's success",
  { job_name: fc.constantFrom('north', 'south') },
  (world, { job_name }) => {
    const success = { job_name, execution_id: uniqueId(world.now, job_name), at: world.now };
    return world.spawn(() => world.tellOfSuccess(success), { isPredecessor: true });
  },
);

const follower = command(
  'another job waits for this one, or stops',
  { after: fc.constantFrom([], [KEY.job_name]) },
  (world, { after }) => {
    world.follower = { job_name: 'report', updated_at: world.now, settings: { after } };
    return world.spawn(() =>
      world.dispatch({ type: 'follower changed', follower: 'report', of: KEY.job_name }),
    );
  },
);

const later = command('a run for later', { seconds: fc.constantFrom(15, 200) }, (world, { seconds }) => {
  if (world.job) run(world, uniqueId(world.now + seconds * SECOND, 'later'), 'manual');
});

const skipping = command('today is skipped, or no longer', {}, (world) =>
  edit(world, { skip_dates: world.job?.settings.skip_dates ? undefined : ['01-04'] }),
);

const RESULTS = [
  { status: 'success' },
  { status: 'success' },
  { status: 'fail', reason: 'reported' },
  { status: 'fail', reason: 'ttl_expired' },
  { status: 'skipped', reason: 'reported' },
];

const earlyTimeout = command("a task's timer runs out during admission", { which }, (world, { which }) => {
  const isWaitedFor = ({ admission, machine }) =>
    admission?.hasTimedOut === false && !world.lostMachines.has(machine);
  const task = pick(world.inFlight.filter(isWaitedFor), which);
  return task && world.timeOut(task);
});

const result = command('a result', { which, outcome: fc.constantFrom(...RESULTS) }, (world, drawn) => {
  const row = pick(rowsWhere(world, isAtWork(world)), drawn.which);
  return row && report(world, row, drawn.outcome);
});

const resume = command('a stalled task goes on', { which }, (world, { which }) =>
  pick(world.inFlight, which),
);

/** The visit to the first of the runs that lost their places cancels the rest. If that one has ended, a pass only releases it. */
function isCancelCutShort({ job, activity: { cancelling }, rows }) {
  const [first] = Object.keys(cancelling)
    .filter((id) => !cancelling[id].replaced_by)
    .sort();
  return Boolean(job && rows.get(first)?.outcome);
}

const commands = [
  // The usual events are listed more than once, to be drawn more often.
  ...[onTime, onTime, unscheduled, unscheduled, result, result, result, resume, resume],
  command('a late or doubled tick', { minutes: fc.nat(2) }, (world, { minutes }) => tick(world, minutes)),
  command('time passes', { seconds: fc.constantFrom(20, 130) }, (world, { seconds }) => {
    world.now += seconds * SECOND;
  }),

  command('a retry', { which }, (world, { which }) => {
    const old = pick(
      rowsWhere(world, ({ outcome }) => outcome),
      which,
    );
    if (old && world.job) run(world, uniqueId(scheduledTimeOf(old.execution_id), `${world.now}`), 'retry');
  }),

  command('a backfill', { minutes: backfillMinutes }, (world, { minutes }) =>
    backfill(world, world.job, minutes),
  ),
  command(
    'a backfill that read the job before it was deleted',
    { minutes: backfillMinutes },
    (world, { minutes }) => backfill(world, world.formerJob, minutes),
  ),

  command('a late start by the sweep that is throttled', {}, (world) => {
    const due = floorTo(MINUTE, world.now) - 2 * MINUTE;
    const id = scheduledId(KEY, due);
    if (!world.job || !isDue(world.job, due) || world.rows.has(id)) return;
    world.record(id, 'schedule', { machine_arn: id, caught_up: true });
    world.needsSweep = true;
  }),

  command('a missed time', {}, (world) => {
    if (!world.job) return;
    const id = uniqueId(world.now, 'missed');
    world.record(id, 'schedule', { missed: { count: 1, last: world.now } });
    world.end(id, { status: 'missed' });
    world.request({ type: 'ended', ids: [id] });
  }),

  command('a cancel', { which }, (world, { which }) => {
    const id = pick(
      rowsWhere(world, ({ outcome }) => !outcome),
      which,
    )?.execution_id;
    if (!id) return;
    world.lookAtWork(id);
    world.end(id, { status: 'cancelled', reason: 'requested' });
    world.request({ type: 'ended', ids: [id] });
  }),

  command("a job's cancel", { trigger: fc.constantFrom(undefined, 'backfill') }, (world, { trigger }) =>
    cancelAll(world, trigger),
  ),
  command('a delete that cancels', {}, (world) => {
    if (world.job) world.delete();
    return cancelAll(world);
  }),

  command(
    'an ECS task exits',
    { which, outcome: fc.constantFrom(...RESULTS.slice(1, 3)) },
    (world, drawn) => {
      const id = pick([...world.ecsTasks], drawn.which);
      if (world.ecsTasks.delete(id)) world.exits.set(id, drawn.outcome);
    },
  ),
  command('ECS refuses to stop tasks, or does so again', {}, (world) => {
    world.refusesToStop = !world.refusesToStop;
  }),

  command('a machine dies with nobody told', { which }, (world, { which }) => {
    const machines = [
      ...rowsWhere(world, isAtWork(world)).map(({ machine_arn }) => machine_arn),
      ...world.inFlight.flatMap(({ machine }) => machine ?? []),
    ];
    if (machines.length === 0) return;
    world.lostMachines.add(pick(machines, which));
    world.needsSweep = true;
  }),

  command('an edit', { changes: fc.record(EDITS, { requiredKeys: [] }) }, (world, { changes }) =>
    edit(world, changes),
  ),
  command('a pause or a resume', {}, (world) => edit(world, { enabled: !world.job?.settings.enabled })),

  command('a delete, or the job is made again', {}, (world) => {
    const clearRemains = () => world.spawn(() => world.clearRemains(), { retried: false });
    if (world.job) {
      world.delete();
      return clearRemains();
    }
    // No decision stays unwritten for as long as it takes to delete a job and make it again.
    for (const task of world.inFlight) world.kill(task);
    world.advance(clearRemains());
    world.save(world.promises.settings);
    world.request({ type: 'job changed' });
  }),

  command('a task runs again', { which }, (world, { which }) => {
    const task = pick(world.history.slice(-6), which);
    return task && world.spawn(task.body, task);
  }),

  command(
    'a channel goes down or comes back',
    { channel: fc.constantFrom('topic', 'url'), result: fc.constantFrom('failed', 'refused') },
    (world, { channel, result }) => {
      if (!world.downChannels.delete(channel)) world.downChannels.set(channel, result);
    },
  ),

  command('the sweep', {}, (world) => {
    // One pass that nothing disturbs must repair all that was left, but for one thing that may take two.
    if (world.inFlight.length === 0) world.needsSweep = isCancelCutShort(world);
    world.spawn(() => world.sweep(), { retried: false });
  }),
];

const mixOf = (weight, some) => ({ weight, arbitrary: fc.commands(some, { maxCommands: 30, size: 'max' }) });

/** The more kinds of event a sequence may have, the rarer is each race. So most have only some. */
export const sequences = fc.oneof(
  mixOf(3, commands),
  mixOf(3, [...commands, predecessor, predecessor, predecessor, follower, later, later, skipping]),
  mixOf(1, [...commands, earlyTimeout, earlyTimeout, earlyTimeout, later]),
  mixOf(1, [onTime, unscheduled, result, resume, predecessor, follower, follower, later]),
);

/** With the job left as it is, the channels come back, and the sweep sends what is unsent. */
export function catchUpOnAlerts(world) {
  world.runAllBut();
  world.downChannels.clear();
  for (let pass = 0; pass < 2; pass++) {
    const isBackedOff = Object.values(world.activity.outbox).some(({ backed_off_at }) => backed_off_at);
    world.now += isBackedOff ? 60 * MINUTE : 2 * MINUTE;
    world.spawn(() => world.sweep());
    world.runAllBut();
  }
  world.alertPromises.afterTheSweep();
}

/** Lets every task end and every service report, with a sweep in between. */
export function drain(world) {
  world.refusesToStop = false;
  for (let round = 0; round <= world.rows.size + 2; round++) {
    world.now = Math.max(world.now, ...[...world.rows.keys()].map(scheduledTimeOf));
    world.wakeMachines();
    world.runAllBut();
    const atWork = rowsWhere(world, isAtWork(world));
    if (round > 0 && rowsWhere(world, ({ check_at }) => check_at).length + world.activity.joined.length === 0)
      break;
    for (const row of atWork) report(world, row, { status: 'success' });
    world.runAllBut();
    world.spawn(() => world.sweep());
  }
  // A machine may take a slot just after its execution was ended and settled, and be lost. The sweep does not
  // visit that execution again, so the slot stays held until another run asks for it, or this event comes after all.
  for (const row of rowsWhere(world, ({ machine_arn }) => world.lostMachines.has(machine_arn)))
    if (row.outcome && !row.started_at) world.request({ type: 'ended', ids: [row.execution_id] });
  world.runAllBut();
  world.needsSweep = false;
}
