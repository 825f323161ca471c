// A scheduled job, while a backfill of three times takes one of its slots now and then.

import { expect, test } from 'vitest';
import { floorTo, MINUTE, SECOND } from '../../contract/time.js';
import { decide } from '../../lambdas/rules/activity/decide.js';
import { scheduledId } from '../../lambdas/rules/execution/id.js';
import { isDue } from '../../lambdas/rules/job/due.js';
import { report, run, USUAL } from './commands.js';
import { KEY, World } from './world.js';

/** Plays three hours. `order` lists the scheduled runs by when their webhooks left. */
function play(on_overlap, backfillSeconds, secondsOfRun, max_concurrency = 1, schedule = USUAL.schedule) {
  const world = new World(decide, { ...USUAL, max_concurrency, on_overlap, schedule });
  const start = floorTo(MINUTE, world.now);
  const ids = [3, 2, 1].map((minutes) => scheduledId(KEY, start - minutes * MINUTE));
  for (const id of ids) world.record(id, 'backfill');
  world.request({ type: 'backfilled', ids });
  const seconds = new Map(ids.map((id) => [id, backfillSeconds]));

  for (; world.now < start + 180 * MINUTE; world.now += 5 * SECOND) {
    if (world.now % MINUTE === 0 && isDue(world.job, world.now)) {
      seconds.set(scheduledId(KEY, world.now), secondsOfRun((world.now - start) / MINUTE));
      run(world, scheduledId(KEY, world.now), 'schedule');
    }
    world.runAllBut();
    for (const [id, row] of world.rows)
      if (!row.outcome && world.now - row.started_at >= seconds.get(id) * SECOND)
        report(world, row, { status: 'success' });
    world.runAllBut();
  }
  const rows = [...world.rows.values()].sort((a, b) => (a.started_at ?? 9e15) - (b.started_at ?? 9e15));
  return {
    backfilled: rows.filter(({ trigger, status }) => trigger === 'backfill' && status === 'success').length,
    lost: rows.filter(({ outcome }) => outcome && outcome.status !== 'success').length,
    order: rows.filter((row) => row.trigger === 'schedule' && row.started_at).map((row) => row.execution_id),
    waiting: world.activity.queue.length,
  };
}

const MODES = ['fail', 'skip', 'replace'];

test.each(MODES.flatMap((mode) => [40, 55, 610].map((seconds) => [mode, seconds])))(
  'under %s, backfill runs of %i s cost no scheduled run',
  (mode, seconds) => {
    const played = play(mode, seconds, () => (seconds === 55 ? 55 : 40));
    expect(played).toMatchObject({ backfilled: 3, lost: 0, waiting: 0, order: played.order.toSorted() });
  },
);

test.each(MODES.flatMap((mode) => [75, 115].map((seconds) => [mode, seconds])))(
  'under %s, one run of %i s in a long queue costs at most one run more than it would alone',
  (mode, seconds) => {
    const played = play(mode, 610, (minute) => (minute === 2 ? seconds : 40));
    expect(played).toMatchObject({ backfilled: 3, waiting: 0, order: played.order.toSorted() });
    expect(played.lost).toBeLessThanOrEqual(2);
  },
);

test.each(
  MODES.flatMap((mode) => [
    [mode, 2, 100],
    [mode, 2, 115],
    [mode, 3, 160],
  ]),
)('under %s, with %i slots and runs of %i s, a backfill costs no scheduled run', (mode, limit, seconds) => {
  for (const backfillSeconds of [100, 200, 400])
    expect(play(mode, backfillSeconds, () => seconds, limit).lost).toBe(0);
});

test.each(
  MODES.flatMap((mode) => [
    [mode, 2, '0,1,10,11,20,21,30,31,40,41,50,51 * * * *'],
    [mode, 3, '0,1,2,15,16,17,30,31,32,45,46,47 * * * *'],
  ]),
)(
  'under %s, with %i slots and the uneven schedule %s, a backfill costs no scheduled run',
  (mode, limit, schedule) => {
    for (const backfillSeconds of [420, 900, 1500])
      expect(play(mode, backfillSeconds, () => 420, limit, schedule)).toMatchObject({
        backfilled: 3,
        lost: 0,
      });
  },
);

test.each(
  ['fail', 'skip'].flatMap((mode) => [
    [mode, 1, 65],
    [mode, 1, 90],
    [mode, 1, 165],
    [mode, 2, 130],
    [mode, 3, 250],
  ]),
)(
  'under %s, with %i slots, runs of %i s outlast their interval and yet do not hold up the backfill',
  (mode, limit, seconds) => {
    expect(play(mode, 200, () => seconds, limit)).toMatchObject({ backfilled: 3, waiting: 0 });
  },
);

test('under replace, runs that never end do not make the queue grow on and on', () => {
  expect(play('replace', 200, () => Infinity).waiting).toBeLessThan(10);
});
