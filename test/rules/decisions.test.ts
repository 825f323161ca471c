import { expect, test } from 'vitest';
import { retryDelay } from '../../contract/backoff.js';
import { retrySchema } from '../../contract/retry.js';
import { grantable, judge } from '../../lambdas/rules/execution/attempt.js';
import { planTask } from '../../lambdas/rules/execution/timers.js';
import { whyNotStarted } from '../../lambdas/rules/execution/chain.js';

const NOW = 1_000_000;
const retry = retrySchema.parse({ max_attempts: 3 });
const extended = { first_callback_at: 1, extension: 5 };
/** The last callback came so many seconds ago, and the webhook left `since` seconds ago. */
const heard = (seconds, { since, extension }) => ({
  invoked_at: NOW - since * 1000,
  first_callback_at: 1,
  heard_at: NOW - seconds * 1000,
  extension,
});
const sent = (seconds, more) => ({ invoked_at: NOW - seconds * 1000, ...more });
const execution = ({ limits, ...rest } = {}) => ({
  attempt: 1,
  limits: { ttl_seconds: 100, heartbeat_interval_seconds: 10, ...limits },
  ...rest,
});

test.each([
  [{}, 1, 0, 10],
  [{}, 3, 0, 40],
  [{}, 3, 1, 50],
  [{}, 40, 0.5, 3600],
  [{ backoff: 1.5, delay_seconds: 100 }, 2, 0, 150],
  [{ delay_seconds: 7200 }, 2, 0, 7200],
  [{ max_delay_seconds: 3 }, 1, 0, 3],
])('with %o, the delay after attempt %i and a jitter of %d is %i s', (settings, attempt, jitter, seconds) => {
  expect(retryDelay(retrySchema.parse({ max_attempts: 50, ...settings }), attempt, jitter)).toBe(seconds);
});

test.each([
  [sent(1, { result: { status: 'success' } }), 'States.Timeout', 'heartbeats', 'end'],
  [{ invoked_at: NOW - 100_000 }, 'States.Timeout', 'heartbeats', 'end ttl_expired'],
  [sent(25), 'States.HeartbeatTimeout', 'heartbeats', 'end heartbeat_missed'],
  [sent(23), 'States.HeartbeatTimeout', 'heartbeats', 'resume'],
  [sent(100), 'States.HeartbeatTimeout', 'deadline', 'end ttl_expired'],
  [sent(99.9), 'States.HeartbeatTimeout', 'deadline', 'resume'],
  [sent(110, { limits: { sync: true } }), 'States.HeartbeatTimeout', 'deadline', 'end ttl_expired'],
  [sent(109, { limits: { sync: true } }), 'States.HeartbeatTimeout', 'deadline', 'resume'],
  [{ created_at: NOW - 100_000 }, 'States.HeartbeatTimeout', 'deadline', 'resume'],
  [{ created_at: NOW - 1_500_000 }, 'States.HeartbeatTimeout', 'deadline', 'end internal'],
  [{}, 'Lambda.Unknown', 'heartbeats', 'end internal'],
  [{ created_at: NOW }, 'Lambda.AWSLambdaException', 'pickup', 'resume'],
  [{ created_at: NOW, invoked_at: NOW }, 'Lambda.AWSLambdaException', 'heartbeats', 'end internal'],
  [{ created_at: NOW - 1_500_000 }, 'Lambda.AWSLambdaException', 'heartbeats', 'end internal'],
  [{ created_at: NOW - 1_500_000, retry_at: NOW }, 'Lambda.AWSLambdaException', 'heartbeats', 'resume'],
  [sent(600, { limits: { pickup_seconds: 600 } }), 'States.HeartbeatTimeout', 'pickup', 'end not_picked_up'],
  [sent(599, { limits: { pickup_seconds: 600 } }), 'States.HeartbeatTimeout', 'pickup', 'resume'],
  [sent(1, { first_callback_at: NOW }), 'States.HeartbeatTimeout', 'pickup', 'resume'],
  [{ ...extended, invoked_at: NOW - 100_000 }, 'States.Timeout', 'heartbeats', 'resume'],
  [{ ...extended, invoked_at: NOW - 105_000 }, 'States.Timeout', 'heartbeats', 'end ttl_expired'],
  [sent(25, { unanswered: 'Reset' }), 'States.HeartbeatTimeout', 'heartbeats', 'end delivery_failed'],
  [
    sent(100, { unanswered: 'Reset', first_callback_at: NOW }),
    'States.Timeout',
    'heartbeats',
    'end ttl_expired',
  ],
  [{ ...extended, invoked_at: NOW }, 'States.HeartbeatTimeout', 'heartbeats', 'end heartbeat_missed'],
  [{ invoked_at: NOW - 25_000 }, 'States.Timeout', 'heartbeats', 'end heartbeat_missed'],
  [heard(25, { since: 40 }), 'States.Timeout', 'heartbeats', 'end heartbeat_missed'],
  [heard(25, { since: 99 }), 'States.Timeout', 'heartbeats', 'end heartbeat_missed'],
  [heard(25, { since: 110, extension: 90 }), 'States.Timeout', 'heartbeats', 'end heartbeat_missed'],
  [heard(20, { since: 97 }), 'States.Timeout', 'heartbeats', 'resume'],
  [heard(20, { since: 100 }), 'States.HeartbeatTimeout', 'heartbeats', 'end ttl_expired'],
  [heard(20, { since: 97, extension: 1 }), 'States.Timeout', 'heartbeats', 'resume'],
  [heard(1, { since: 40 }), 'States.Timeout', 'heartbeats', 'resume'],
  [heard(1, { since: 40 }), 'States.HeartbeatTimeout', 'heartbeats', 'resume'],
  [heard(300, { since: 400 }), 'States.Timeout', 'heartbeats', 'end ttl_expired'],
  [sent(100, { limits: { retry }, attempt: 2 }), 'States.Timeout', 'deadline', 'retry ttl_expired'],
  [sent(100, { limits: { retry }, attempt: 3 }), 'States.Timeout', 'deadline', 'end ttl_expired'],
  [
    sent(1, { limits: { retry }, result: { status: 'fail', retryable: false } }),
    'Job.Interrupted',
    'deadline',
    'end',
  ],
])('the verdict on %j after %s, watching %s, is: %s', (item, caught, watch, expected) => {
  const { next, result } = judge(execution(item), { caught, watch }, NOW, 0);
  expect([next, result?.reason].join(' ').trim()).toBe(expected);
});

test.each([
  [{}, ['heartbeats', 100, 25]],
  [{ limits: { heartbeat_interval_seconds: 0 } }, ['deadline', 101, 100]],
  [{ limits: { sync: true } }, ['deadline', 111, 110]],
  [{ limits: { pickup_seconds: 600 }, invoked_at: NOW }, ['pickup', 601, 600]],
  [{ limits: { pickup_seconds: 600 }, first_callback_at: NOW - 10_000 }, ['heartbeats', 90, 25]],
  [sent(100, { first_callback_at: 1, extension: 20 }), ['deadline', 21, 20]],
  [sent(20), ['heartbeats', 6, 5]],
  [sent(20, { limits: { sync: true } }), ['deadline', 91, 90]],
  [sent(20, { limits: { pickup_seconds: 600 } }), ['pickup', 581, 580]],
  [{ invoked_at: 1 }, ['deadline', 2, 1]],
])('the task for %j has the timers %j', (item, expected) => {
  const { watch, timeout_seconds, heartbeat_seconds } = planTask(execution(item), 0, NOW);
  expect([watch, timeout_seconds, heartbeat_seconds]).toEqual(expected);
});

test.each([
  [{}, 30, 30],
  [{}, 500, 100],
  [{ limits: { sync: true } }, 30, 0],
  [{ extension: 2_000_000, failed_attempts: [{ extension: 591_990 }] }, 30, 10],
  [{ task_order: 501 * 100 }, 30, 0],
])('%j that asks for %i more seconds gets %i', (item, asked, granted) => {
  expect(grantable(execution(item), asked)).toBe(granted);
});

test.each([
  [true, ['a'], undefined],
  [false, ['a'], 'The job is disabled.'],
  [true, ['next', 'a'], 'The job has run earlier in this chain.'],
  [true, Array(19).fill('a'), undefined],
  [true, Array(20).fill('a'), 'A chain is at most 20 jobs deep.'],
])('%# a successor is held back only for a reason', (enabled, chain, note) => {
  expect(whyNotStarted({ job_name: 'next', settings: { enabled } }, chain)).toBe(note);
});
