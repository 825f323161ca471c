import { expect, test } from 'vitest';
import { eventually } from '../support/service.js';
import { gate, setUp, sqsRecord } from './stand-in.js';

const QUICK = { progressSeconds: 0.01 };
const logsOf = (callbacks) => callbacks.map(({ status, log, log_offset }) => [status, log, log_offset]);

test("a short run's log goes with its result, also that of one that throws", async () => {
  const { deliver, callbacks, worker } = await setUp(({ log }) => {
    for (const text of ['gr', Buffer.of(0xc3), Buffer.of(0xb6), 'ßer\n', { rows: 5 }]) log(text);
    throw new Error('No stock');
  });
  await deliver();
  await worker.drain();
  expect(logsOf(callbacks)).toEqual([['fail', 'größer\n{ rows: 5 }\n', 0]]);
});

test('a log leaves while the work goes on, with heartbeats off, and what was not taken leaves again', async () => {
  const { open, opened } = gate();
  const { deliver, callbacks, answers, worker } = await setUp(async ({ log }) => {
    log('é\n');
    await opened;
    log('end\n');
  }, QUICK);
  answers.push(500);
  await deliver({ heartbeat_interval_seconds: 0 });
  await eventually(() => expect(callbacks).toHaveLength(3));
  open();
  await worker.drain();
  expect(logsOf(callbacks.slice(0, 3))).toEqual([
    ['processing', 'é\n', 0],
    ['processing', undefined, undefined],
    ['processing', 'é\n', 0],
  ]);
  // The result may overtake the answer to that heartbeat.
  expect(logsOf(callbacks).at(-1)).toBeOneOf([
    ['success', 'end\n', 3],
    ['success', 'é\nend\n', 0],
  ]);
});

test.each([413, 403, 503, 0])(
  'a result that gets %i with its log is sent without it first',
  async (status) => {
    const { deliver, callbacks, answers, worker } = await setUp(({ log }) => log('text'));
    answers.push(status);
    await deliver();
    await worker.drain();
    expect(logsOf(callbacks)).toEqual([
      ['success', 'text', 0],
      ['success', undefined, 4],
      ['success', 'text', 0],
    ]);
  },
);

test('a result keeps the end of a long log when the rest is refused', async () => {
  const { deliver, callbacks, answers, worker } = await setUp(({ log }) => log(`${'x'.repeat(5e6)}the end`));
  answers.push(500);
  await deliver();
  await worker.drain();
  const { status, log, log_offset } = callbacks[1];
  expect([callbacks.length, status, log.slice(-8), log_offset + log.length]).toEqual([
    2,
    'success',
    'xthe end',
    5e6 + 7,
  ]);
});

test('a result does not wait for a log that hangs, and the log still follows it', async () => {
  const { deliver, callbacks, answers, worker } = await setUp(({ log }) => log('x'.repeat(400_000)));
  const { open, opened } = gate();
  answers.push(opened, opened);
  await deliver({ ttl_seconds: 2 });
  await eventually(() => expect(logsOf(callbacks)).toContainEqual(['success', undefined, 400_000]));
  open(200);
  await worker.drain();
  expect(callbacks.map(({ status }) => status)).toEqual(['processing', 'success', 'success']);
});

test('a result that was taken late with its log is not sent on without it', async () => {
  const { signed, callbacks, answers, worker, errors } = await setUp(({ log }) => log('text'));
  const { open, opened } = gate();
  answers.push(200, opened, ...Array(100).fill(503));
  const outcome = worker.run(sqsRecord(signed({ ttl_seconds: 2 })));
  await eventually(() => expect(callbacks.length).toBeGreaterThan(2));
  open(200);
  expect([await outcome, errors]).toEqual([{ status: 'success' }, []]);
});

test('a drain that is out of time does not wait for a log that hangs', async () => {
  const { deliver, callbacks, answers, worker } = await setUp(({ log }) => log('text'));
  answers.push(gate().opened);
  await deliver({ ttl_seconds: 2 });
  await eventually(() => expect(callbacks).toHaveLength(2));
  await worker.drain({ timeoutSeconds: 0 });
  expect(logsOf(callbacks)).toEqual([
    ['success', 'text', 0],
    ['success', undefined, 4],
  ]);
});

test('parts shrink while they fail, and never go with an extension', async () => {
  const { deliver, callbacks, answers } = await setUp(async ({ log, extend, checkpoint }) => {
    log('x'.repeat(400_000));
    await extend(10);
    for (const step of [1, 2]) await checkpoint(step);
  });
  answers.push(200, 0);
  await deliver();
  await eventually(() => expect(callbacks.length).toBeGreaterThan(3));
  const kibibytes = callbacks.slice(0, 4).map(({ log = '' }) => Math.round(log.length / 1024 / 25) * 25);
  expect([callbacks[0].extend_seconds, kibibytes]).toEqual([10, [0, 300, 0, 75]]);
});

test('a log that has outgrown what is kept rests between its parts', async () => {
  const { deliver, callbacks, worker } = await setUp(async ({ log, checkpoint }) => {
    for (let step = 0; step < 8; step++) {
      log('x'.repeat(280_000));
      await checkpoint(step);
    }
  });
  await deliver();
  await worker.drain();
  const withCheckpoint = callbacks.filter(({ status, checkpoint }) => status === 'processing' && checkpoint);
  expect(withCheckpoint.map(({ log }) => log !== undefined)).toEqual([
    ...Array(4).fill(true),
    ...Array(4).fill(false),
  ]);
  const { log = '', log_offset } = callbacks.at(-1);
  expect(log_offset + log.length).toBe(8 * 280_000);
});

test("a synchronous job's log is in its answer", async () => {
  const { post, signed, callbacks } = await setUp(({ log }) => (log('text'), { state: '7' }));
  const answer = await (await post(signed({ async: false }))).json();
  expect([answer, callbacks]).toEqual([{ status: 'success', state: '7', log: 'text', log_offset: 0 }, []]);
});

test('a run that is cut off by a drain reports its log', async () => {
  const { deliver, callbacks, runs, worker } = await setUp(({ log }) => (log('so far'), gate().opened));
  await deliver();
  await eventually(() => expect(runs).toHaveLength(1));
  await worker.drain({ timeoutSeconds: 0 });
  expect(logsOf(callbacks).at(-1)).toEqual(['fail', 'so far', 0]);
});
