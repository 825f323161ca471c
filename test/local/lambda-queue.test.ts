import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Queue } from '../../local/lambda/queue.js';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

/** A queue of two places, with six tasks that never end. */
function crowded() {
  const queue = new Queue(2, 25);
  const task = vi.fn(() => new Promise(() => {}));
  for (let count = 0; count < 6; count++) void queue.run(task);
  async function workFor(milliseconds) {
    for (let passed = 0; passed < milliseconds; passed += 10) {
      queue.noteProgress();
      await vi.advanceTimersByTimeAsync(10);
    }
  }
  return { task, workFor };
}

test('slow tasks keep their places while they make progress, and give them up once they only wait', async () => {
  const { task, workFor } = crowded();
  await workFor(200);
  expect(task).toHaveBeenCalledTimes(2);

  await vi.advanceTimersByTimeAsync(25);
  expect(task).toHaveBeenCalledTimes(4);
});

test('the progress of others keeps no task in its place for ever', async () => {
  const { task, workFor } = crowded();
  await workFor(510);
  expect(task).toHaveBeenCalledTimes(4);
});
