// One attempt under Step Functions' timers, around the real `planTask` and `judge`. Each task's timers start some time
// before its Lambda runs, and the first task's may be those of the job as it was before an edit.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SECOND } from '../../contract/time.js';
import { judge } from '../../lambdas/rules/execution/attempt.js';
import { firstTimers, isSameTimers, planFirstTask, planTask } from '../../lambdas/rules/execution/timers.js';
import { KEY } from './world.js';

const START = Date.parse('2027-01-04T09:00:00Z');

const limits = fc
  .record(
    {
      ttl_seconds: fc.constantFrom(1, 6, 8, 20, 300),
      heartbeat_interval_seconds: fc.constantFrom(0, 1, 10),
      pickup_seconds: fc.constantFrom(2, 60),
      sync: fc.constant(true),
    },
    { requiredKeys: ['ttl_seconds', 'heartbeat_interval_seconds'] },
  )
  .map((drawn) => (drawn.sync ? { ...drawn, pickup_seconds: undefined } : drawn));

const attempts = fc.record({
  limits,
  formerLimits: fc.option(limits, { nil: undefined, freq: 2 }),
  /** From a task's start to its webhook. */
  headStart: fc.constantFrom(0, 300, 900, 4000, 30_000),
  /** From the webhook to the first heartbeat, and from each to the next. */
  gaps: fc.array(fc.constantFrom(450, 2450, 6450, 23_450, 40_450), { maxLength: 8 }),
});

/** When and why the attempt should fail, from the webhook on, by the documented rules alone. */
function expectedEnd({ ttl_seconds, heartbeat_interval_seconds, pickup_seconds, sync }, beats) {
  if (sync) return { after: (ttl_seconds + 10) * SECOND, reason: 'ttl_expired' };
  if (pickup_seconds && !(beats[0] < pickup_seconds * SECOND))
    return { after: pickup_seconds * SECOND, reason: 'not_picked_up' };
  const silence = heartbeat_interval_seconds ? (2 * heartbeat_interval_seconds + 5) * SECOND : Infinity;
  let heard = pickup_seconds ? beats[0] : 0;
  const deadline = heard + ttl_seconds * SECOND;
  for (const beat of beats) if (beat < heard + silence) heard = beat;
  return heard + silence < deadline
    ? { after: heard + silence, reason: 'heartbeat_missed', silence, deadline }
    : { after: deadline, reason: 'ttl_expired' };
}

function play({ limits, formerLimits = limits, headStart }, beats) {
  const opened = START + headStart;
  const recorded = { ...KEY, execution_id: 'id', attempt: 1, created_at: START, limits };
  const executionAt = (time) => {
    const heard = beats.map((beat) => opened + beat).filter((beat) => beat <= time);
    const invoked_at = opened <= time ? opened : undefined;
    return { ...recorded, invoked_at, first_callback_at: heard[0], heard_at: heard.at(-1) };
  };

  const first = planFirstTask(recorded, 0);
  let step = isSameTimers(firstTimers(formerLimits), first) ? first : planTask(recorded, 1, START);
  for (let now = START, tasks = 1; tasks < 20; tasks++) {
    const { watch, timeout_seconds, heartbeat_seconds } = step;
    if (!(0 < heartbeat_seconds && heartbeat_seconds < timeout_seconds))
      throw new Error('AWS refuses these timers.');
    const coming = beats.map((beat) => opened + beat).filter((beat) => beat > now);
    const timeout = now + timeout_seconds * SECOND;
    let silent = now + heartbeat_seconds * SECOND;
    if (watch === 'heartbeats')
      for (const beat of coming) if (beat < silent) silent = beat + heartbeat_seconds * SECOND;
    const pickup = watch === 'pickup' ? (executionAt(now).first_callback_at ? now : coming[0]) : undefined;
    now = Math.min(timeout, silent, pickup ?? Infinity);

    const caught =
      { [timeout]: 'States.Timeout', [silent]: 'States.HeartbeatTimeout' }[now] ?? 'Job.Interrupted';
    const verdict = judge(executionAt(now), { caught, watch }, now, 0);
    if (verdict.next !== 'resume') return { after: now - opened, reason: verdict.result.reason };
    step = planTask(executionAt(now), tasks, now);
    now += (verdict.delay ?? 0) * SECOND;
  }
  throw new Error('The machine keeps coming round.');
}

test('an attempt has all its time, however early its timers start, and then ends', () => {
  const property = fc.property(attempts, (attempt) => {
    const all = attempt.gaps.map((_, index) =>
      attempt.gaps.slice(0, index + 1).reduce((sum, gap) => sum + gap),
    );
    const expected = expectedEnd(attempt.limits, all);
    // A service that has been silent for too long stays so.
    const ended = play(
      attempt,
      all.filter((beat) => beat < expected.after),
    );

    const isSilent = expected.reason === 'heartbeat_missed';
    expect(ended.after).toBeGreaterThanOrEqual(expected.after - (isSilent ? SECOND : 0));
    // A task that takes over gives a service that has called back its whole silence again.
    const slack = attempt.headStart + 2 * SECOND + (expected.silence ?? 0);
    expect(ended.after).toBeLessThanOrEqual(expected.after + slack);
    if (!isSilent || ended.after < expected.deadline) expect(ended.reason).toBe(expected.reason);
  });
  fc.assert(property, { seed: Number(process.env.MODEL_SEED ?? 1), numRuns: 3000 });
});
