// What every kind of target must do. A kind is described by:
//
//   open(product)  gives `settings` for a new job, `answer` if its inbox is the target, `broken` settings that the
//                  target refuses, and `taken()`: every piece of work that the target was given, oldest first
//   waits          whether Invoke waits for the result, in which case the product is never idle meanwhile
//
// A piece of work has its `payload`, an `id` that is the same for each delivery of one attempt, `end(succeeds)`, and
// `isStopped()` unless nothing can stop it.

import { expect, test } from 'vitest';
import { AwsError } from '../../local/aws/service.js';
import { minute } from './product.js';
import { eventually, request } from './service.js';

/** A worker that has been handed a webhook's body, and calls back. Undefined for a test, on which it does no work. */
export function workOn({ test, payload, execution_id, attempt, callback_url }) {
  const call = (status) => request('POST', callback_url, { status });
  const work = {
    payload,
    id: `${execution_id}-${attempt}`,
    begin: () => call('processing'),
    end: (succeeds) => call(succeeds ? 'success' : 'fail'),
    isStopped: async () => (await call('processing')).status === 410,
  };
  return test ? [] : [work];
}

export function targetSuite(product, kind) {
  async function create(more = {}) {
    const { settings, answer, broken, taken } = await kind.open(product);
    const job = await product.job({ ...settings, ...more }, { answer });
    const distinct = async () => [...new Map((await taken()).map((work) => [work.id, work])).values()];
    let count = 0;
    const next = async () => {
      const work = await eventually(
        async () => (await distinct())[count] ?? Promise.reject(new Error('No work')),
      );
      count++;
      await work.begin?.();
      return work;
    };
    return { job, next, broken, count: async () => (await distinct()).length };
  }

  test('a run hands over its payload, and ends as the work does', async () => {
    const { job, next, count } = await create({ payload: '{"day":"Mönday"}' });
    const id = await job.run();
    const work = await next();
    expect([work.payload, (await job.execution(id)).status]).toEqual(['{"day":"Mönday"}', 'processing']);
    await work.end(true);
    expect(await job.ended(id)).toMatchObject({ status: 'success', attempt: 1 });
    expect([await count(), (await job.read()).invocation_type]).toEqual([1, kind.type]);
  });

  test('a failure is retried, and the last one alerts and starts on_failure', async () => {
    const { job, next } = await create({ retry: { max_attempts: 2, delay_seconds: 0 }, on_failure: 'tidy' });
    const tidy = await product.job({}, { service_name: job.key.service_name, job_name: 'tidy' });
    const id = await job.run();
    for (let attempt = 1; attempt <= 2; attempt++) await (await next()).end(false);
    expect((await job.ended(id)).attempts).toMatchObject([{ status: 'fail' }, { status: 'fail' }]);
    await (await tidy.nextWebhook()).call({ status: 'success' });
    await expect
      .poll(() => product.logs.join())
      .toMatch(new RegExp(`ALERT [^"]*${job.key.service_name}/job`));
  });

  test('a target that refuses fails the attempt and the test in the same words', async () => {
    const { job, broken, count } = await create({ ttl_seconds: 2, pickup_seconds: 2 });
    expect((await job.put(broken.settings)).status).toBe(200);
    const error = expect.stringContaining(broken.error);
    expect(await job.ended(await job.run())).toMatchObject({ reason: 'delivery_failed', error });
    expect([(await job.post('/test')).body, await count()]).toEqual([{ reachable: false, error }, 0]);
  });

  test('a test starts no work, and leaves no history', async () => {
    const { job, count } = await create();
    expect((await job.post('/test')).body).toEqual({ reachable: true, status: kind.testStatus });
    expect([await count(), await job.executions()]).toEqual([0, []]);
  });

  test('a cancel stops the work if anything can, and frees the slot', async () => {
    const { job, next } = await create({ exclusive: true, on_overlap: 'queue' });
    const id = await job.run();
    const [first, queued] = [await next(), await job.run()];
    expect((await job.post(`/executions/${id}/cancel`)).body.status).toBe('cancelled');
    const second = await next();
    if (first.isStopped) expect(await first.isStopped()).toBe(true);
    await Promise.all([first.end(true), second.end(true)]);
    expect([(await job.ended(queued)).status, (await job.execution(id)).status]).toEqual([
      'success',
      'cancelled',
    ]);
  });

  test('the ttl ends the attempt, and stops the work if anything can', async () => {
    const { job, next } = await create({ ttl_seconds: kind.waits ? 2 : 20, heartbeat_interval_seconds: 0 });
    const id = await job.run();
    const work = await next();
    if (!kind.waits) await product.pass(21);
    expect(await job.ended(id)).toMatchObject({ status: 'fail', reason: 'ttl_expired' });
    if (work.isStopped) expect(await work.isStopped()).toBe(true);
    await work.end(true);
  });

  test('a run that has begun keeps its target through an edit, a pause and a delete', async () => {
    const { job, next } = await create({ retry: { max_attempts: 2, delay_seconds: 0 } });
    const id = await job.run();
    const first = await next();
    const elsewhere = { invocation_target: product.service.inbox().url, schedule: 'manual', enabled: false };
    expect((await product.api('PUT', job.path, elsewhere)).status).toBe(200);
    await product.api('DELETE', job.path);
    await first.end(false);
    await (await next()).end(true);
    expect(await job.ended(id)).toMatchObject({ status: 'success', attempt: 2 });
  });

  test('a backfill runs each time in turn', async () => {
    const { job, next, count } = await create({ schedule: 'rate(1 minute)', enabled: false });
    const { body } = await job.post('/backfill', { from: minute(product, -3), to: minute(product, -1) });
    for (let done = 0; done < body.count; done++) {
      const work = await next();
      expect(await count()).toBe(done + 1);
      await work.end(true);
    }
    await expect.poll(async () => (await job.read()).stats.success).toBe(2);
  });

  test('a step that Step Functions repeats while the first is under way starts no second piece of work', async () => {
    const { job, next, count } = await create();
    const { promise: hasBegun, resolve } = deferred();
    const invocations = [];
    product.intercept = async ({ input }, proceed) => {
      if (input.FunctionName !== 'invoke') return proceed();
      invocations.push(proceed());
      if (invocations.length > 1) return invocations.at(-1);
      await hasBegun;
      throw new AwsError('ServiceException', 'The answer was lost.', 500);
    };
    const id = await job.run();
    const work = await next();
    resolve();
    await expect.poll(() => invocations.length).toBe(2);
    if (!kind.isSentAgain) await invocations[1];
    await work.end(true);
    expect([(await job.ended(id)).status, await count()]).toEqual(['success', 1]);
  });
}

export function deferred() {
  const parts = {};
  parts.promise = new Promise((resolve, reject) => Object.assign(parts, { resolve, reject }));
  return parts;
}
