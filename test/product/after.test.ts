import { describe, expect, test } from 'vitest';
import { tableName } from '../../local/names.js';
import { AwsError } from '../../local/aws/service.js';
import { times, useProduct } from '../support/product.js';
import { reporting } from '../support/service.js';

const product = useProduct({
  variables: { HISTORY_DAYS: '1' },
  lateExpiry: { maxMs: 1000, random: () => 0.5 },
});

const SUCCESS = { status: 'success' };
const bodies = async (job) => (await product.idle(), job.webhooks.map(({ body }) => body));
const waitingFor = async (job) => (await job.read()).waiting_for;
const remove = (job) => product.api('DELETE', job.path);

async function activitiesOf({ key }) {
  const { Items } = await product.dynamodb.scan({ TableName: tableName('executions') });
  return Items.map(({ pk }) => pk.S).filter(
    (pk) => pk.startsWith(`${key.service_name}/`) && pk.endsWith('#activity'),
  );
}

test('a job runs each time that all have succeeded, and gets the latest success of each', async () => {
  const { a, b, last } = await product.family({ a: {}, b: {}, last: { after: ['a', 'b', 'a'] } });
  expect(await waitingFor(last)).toEqual(['a', 'b']);
  const early = await a.complete({ ...SUCCESS, state: 'early' });
  const late = await a.complete({ ...SUCCESS, state: 'late', summary: 'Extracted' });
  await b.complete({ status: 'fail' });
  await b.complete({ status: 'skipped' });
  expect([await bodies(last), await waitingFor(last)]).toEqual([[], ['b']]);
  expect(early.successors).toEqual([{ job_name: 'last', note: 'It also waited for b.' }]);

  const second = await b.complete(SUCCESS);
  const [body] = await bodies(last);
  expect(body).toMatchObject({
    trigger: 'chain',
    upstream: { job_name: 'b', execution_id: second.execution_id },
    upstreams: [
      {
        job_name: 'a',
        execution_id: late.execution_id,
        status: 'success',
        state: 'late',
        summary: 'Extracted',
      },
      { job_name: 'b', execution_id: second.execution_id, scheduled_time: second.scheduled_time },
    ],
  });
  expect(second.successors).toEqual([{ job_name: 'last', execution_id: body.execution_id }]);
  expect((await last.execution(body.execution_id)).upstreams).toEqual([
    { job_name: 'a', execution_id: late.execution_id },
    { job_name: 'b', execution_id: second.execution_id },
  ]);
  expect(await waitingFor(last)).toEqual(['a', 'b']);

  // A run by hand does not use up what has succeeded, and a retry gets the same upstreams.
  await b.complete(SUCCESS);
  await (await last.nextWebhook()).call({ status: 'fail' });
  await last.complete(SUCCESS);
  await last.post(`/executions/${body.execution_id}/retry`);
  expect((await last.nextWebhook()).body).toMatchObject({ trigger: 'retry', upstreams: body.upstreams });
  await a.complete(SUCCESS);
  expect((await bodies(last)).map(({ trigger }) => trigger)).toEqual(['chain', 'manual', 'retry', 'chain']);
});

test('ten predecessors that end together start it once, with no more state than one may have', async () => {
  const names = Array.from({ length: 10 }, (_, index) => `part-${index}`);
  const jobs = await product.family({
    ...Object.fromEntries(names.map((name) => [name, {}])),
    last: { after: names },
  });
  const runs = await Promise.all(names.map((name) => jobs[name].start()));
  const stateOf = (index) => 'x'.repeat(index < 3 ? 20_000 : 65_536);
  await times(10, (index) =>
    runs[index].call({ ...SUCCESS, state: stateOf(index), summary: '€'.repeat(2000) }),
  );

  const [{ upstreams }, ...others] = await bodies(jobs.last);
  expect(others).toEqual([]);
  expect(
    upstreams.map(({ job_name, state, state_omitted }) => [job_name, state?.length, state_omitted]),
  ).toEqual(names.map((name, index) => (index < 3 ? [name, 20_000, undefined] : [name, undefined, true])));
});

test.each([
  ['by after alone', { top: {}, left: { after: 'top' }, right: { after: 'top' } }],
  [
    'whose sides also name it in on_success',
    { top: { on_success: ['left', 'right'] }, left: { on_success: 'last' }, right: { on_success: 'last' } },
  ],
])('a diamond %s runs its last job once', async (_name, above) => {
  const { top, last } = await product.family(
    { ...above, last: { after: ['left', 'right'] } },
    reporting(SUCCESS),
  );
  for (const rounds of [1, 2]) {
    await top.run();
    await expect.poll(async () => (await last.read()).stats.success).toBe(rounds);
    expect(await bodies(last)).toHaveLength(rounds);
  }
});

test('a success is still told in full when it has left the history', async () => {
  const { a, b, last } = await product.family({ a: {}, b: {}, last: { after: ['a', 'b'] } });
  const { execution_id } = await a.complete({ ...SUCCESS, state: 'monthly' });
  await product.pass(3 * 86_400, 86_400);
  await b.complete(SUCCESS);
  expect((await last.nextWebhook()).body.upstreams[0]).toMatchObject({ execution_id, state: 'monthly' });
});

describe('beside a pause, an edit and a delete', () => {
  test('a paused job drops the run, and keeps a round that is half done', async () => {
    const { a, b, last } = await product.family({
      a: {},
      b: {},
      last: { after: ['a', 'b'], enabled: false },
    });
    await a.complete(SUCCESS);
    expect((await b.complete(SUCCESS)).successors).toEqual([
      { job_name: 'last', note: 'The job is disabled.' },
    ]);
    await a.complete(SUCCESS);
    await last.post('/resume');
    expect([await bodies(last), await waitingFor(last)]).toEqual([[], ['b']]);
    await b.post('/pause');
    await b.complete(SUCCESS);
    expect(await bodies(last)).toHaveLength(1);
  });

  test('a predecessor may be made later, or made again, and its success stands when it is deleted', async () => {
    const { a, last } = await product.family({ a: {}, last: {} });
    await a.complete(SUCCESS);
    expect((await last.put({ after: ['a', 'constructor'] })).body).toMatchObject({
      waiting_for: ['a', 'constructor'],
      warnings: [expect.stringMatching(/^after names constructor, but \S+ has no such job/)],
    });
    const later = await product.job({}, { ...last.key, job_name: 'constructor' });
    await remove(later);
    await later.put();
    await a.complete(SUCCESS);
    await remove(a);
    await later.complete(SUCCESS);
    expect([(await bodies(last)).length, await waitingFor(last)]).toEqual([1, ['a', 'constructor']]);
  });

  test('an edit that takes out the last one that it waits for starts the run', async () => {
    const { a, last } = await product.family({ a: {}, b: {}, last: { after: ['a', 'b'] } });
    await a.complete(SUCCESS);
    await last.put({ after: ['a'] });
    await last.put({ description: 'Edited again' });
    await product.pass(180);
    expect(await bodies(last)).toMatchObject([{ upstreams: [{ job_name: 'a' }] }]);
  });

  test.each([
    ['at once keeps', 0, ['a']],
    ['a day later has lost', 86_400, ['a', 'b']],
  ])('an edit that is undone %s the success of a job that it took out', async (_name, seconds, awaited) => {
    const { b, last } = await product.family({ a: {}, b: {}, last: { after: ['a', 'b'] } });
    await b.complete(SUCCESS);
    await last.put({ after: undefined });
    await product.pass(seconds, seconds);
    expect((await last.put({ after: ['a', 'b'] })).body.waiting_for).toEqual(awaited);
  });

  test('a job that is made again starts afresh, and deleted jobs leave nothing', async () => {
    const { a, b, last } = await product.family({ a: {}, b: {}, last: { after: ['a', 'b'] } });
    await a.complete(SUCCESS);
    await remove(last);
    expect((await last.put()).body.waiting_for).toEqual(['a', 'b']);
    await last.put({ after: ['a'] });
    for (const job of [a, b, last]) await remove(job);
    expect(await activitiesOf(a)).toEqual([]);
  });

  test('a predecessor that was never told of an edit finds out at its next success', async () => {
    const { a, last } = await product.family({ a: {}, last: { after: 'a' } });
    product.intercept = ({ action, input }, proceed) =>
      action === 'DeleteItem' && input.Key.pk?.S.endsWith('/a#activity')
        ? Promise.reject(new AwsError('Fault', 'Injected'))
        : proceed();
    expect((await last.put({ after: undefined })).status).toBe(500);
    product.intercept = undefined;
    // It is no cycle, whatever a's list of followers says.
    expect((await a.put({ after: 'last' })).status).toBe(200);
    await a.put({ after: undefined });
    expect((await a.complete(SUCCESS)).successors).toEqual([]);
    await remove(a);
    expect([await bodies(last), await activitiesOf(a)]).toEqual([[], []]);
  });
});

test.each([
  [{ a: {} }, { after: 'a' }, 'after: makes a cycle: a → a'],
  [{ a: {}, b: { after: 'a' } }, { after: 'b' }, 'after: makes a cycle: a → b → a'],
  [{ a: {}, b: { after: 'a' }, c: { after: 'b' } }, { after: 'c' }, 'after: makes a cycle: a → b → c → a'],
  [{ a: {}, b: { after: 'a', on_failure: 'c' } }, { after: 'c' }, 'after: makes a cycle: a → b → c → a'],
  [{ a: {} }, { on_success: 'b', after: 'b' }, 'after: makes a cycle: a → b → a'],
  [
    { a: {}, c: { after: 'b', on_success: 'a' } },
    { on_success: 'b' },
    'on_success: makes a cycle: a → b → c → a',
  ],
  [{ a: { after: 'b' }, b: {} }, { after: undefined, on_success: 'b' }, undefined],
  [{ a: {}, b: { on_success: 'a' } }, { after: 'b' }, undefined],
  [{ a: {} }, { after: [...'bcdefghijkl'] }, 'after: must hold at most 10 values'],
])('among %j, a PUT of a with %j gets: %s', async (others, changes, detail) => {
  const { a } = await product.family(others);
  const { status, body } = await a.put(changes);
  expect([status, body.detail]).toEqual([detail ? 400 : 200, detail]);
});

test('a hundred jobs may wait for one, and its success starts them all', async () => {
  const followers = Array.from({ length: 100 }, (_, index) => [
    `job-${index}`,
    { after: 'top', async: false },
  ]);
  const jobs = await product.family({ top: {}, extra: {}, ...Object.fromEntries(followers) });
  expect((await jobs.extra.put({ after: 'top' })).body.detail).toMatch(
    /names top, which 100 jobs wait for already/,
  );
  expect((await jobs['job-0'].put({ description: 'One of them' })).status).toBe(200);
  await jobs.top.complete(SUCCESS);
  await product.idle();
  expect(followers.map(([name]) => jobs[name].webhooks.length)).toEqual(followers.map(() => 1));
}, 180_000);
