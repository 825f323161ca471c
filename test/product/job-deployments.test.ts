// `Job` through whole deployments and their rollbacks.

import { RemovalPolicy } from 'aws-cdk-lib';
import fc from 'fast-check';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { DeployedStack } from '../support/cloudformation.js';
import { minute, seeded, useProduct } from '../support/product.js';
import { reporting } from '../support/service.js';

const product = useProduct();

beforeEach(() => void vi.spyOn(console, 'log').mockReturnValue());
afterEach(() => vi.restoreAllMocks());

/** The last resource of the deployment is not ours, and fails. */
const FAILS = { failsAfter: Infinity };
const at = (time) => `at(${time.slice(0, -1)})`;

let services = 0;
function setUp(options?) {
  const service_name = `declared-${services++}`;
  const inbox = product.service.inbox(reporting({ status: 'success' }));
  const path = (name) => `/services/${service_name}/jobs/${name}`;
  return {
    stack: new DeployedStack(product, options),
    inbox,
    path,
    job: (job_name, more?) => ({
      service_name,
      job_name,
      invocation_target: inbox.url,
      schedule: 'manual',
      ...more,
    }),
    /** The service's jobs, by name. */
    async jobs() {
      const pages = await product.pages(`/services/${service_name}/jobs`);
      return Object.fromEntries(pages.flatMap(({ results }) => results).map((job) => [job.job_name, job]));
    },
  };
}

test.each([
  ['at(…)', (time) => ({ schedule: at(time) })],
  ['end_at', (time) => ({ schedule: 'rate(1 hour)', end_at: time })],
])('a job whose %s has passed is moved on and rolled back, and does not run again', async (_, timing) => {
  const { stack, job, jobs, inbox } = setUp();
  const past = timing(minute(product, 1));
  await stack.deploy({ A: job('once', past) });
  await product.pass(300, 60);

  expect(await stack.deploy({ A: job('once', timing(minute(product, 70))) }, FAILS)).toBe('ROLLED_BACK');

  await product.pass(4500, 900);
  expect((await jobs()).once).toMatchObject({ ...past, next_run_at: null, stats: { missed: 0 } });
  expect(inbox.received).toHaveLength(1);
});

test('a time in the past that the job never had still fails the deployment, and a PUT by hand', async () => {
  const { stack, job, jobs, path } = setUp();
  const past = { schedule: at(minute(product, 1)) };
  await stack.deploy({ A: job('once', past) });
  await product.pass(120, 60);
  await stack.deploy({ A: job('once') });

  expect(await stack.deploy({ A: job('once', { schedule: at(minute(product, -9)) }) })).toBe('ROLLED_BACK');
  expect(stack.events.at(-2)).toContain('has no time left to run');
  expect((await product.api('PUT', path('once'), job('once', past))).status).toBe(400);
  expect((await jobs()).once.schedule).toBe('manual');
});

test('a rollback gets past edits by hand, and a host that is no longer allowed', async () => {
  const { stack, job, jobs, path, inbox } = setUp();
  const old = { invocation_target: 'https://old.example.com/', headers: { 'X-Key': 'k' } };
  await stack.deploy({ A: job('moved', old) });
  await product.api('PUT', path('moved'), job('moved', { ttl_seconds: 7 }));
  await product.api('POST', `${path('moved')}/pause`);
  product.options.variables = { ALLOWED_HOSTS: new URL(inbox.url).hostname };
  await product.outage(0);
  try {
    expect(await stack.deploy({ A: job('moved') }, FAILS)).toBe('ROLLED_BACK');
    expect((await jobs()).moved.invocation_target).toBe(old.invocation_target);
    expect(await stack.deploy({ A: job('moved', { ...old, ttl_seconds: 9 }) })).toBe('ROLLED_BACK');
  } finally {
    delete product.options.variables;
    await product.outage(0);
  }
});

test.each([0, 1, 2, 3])(
  'a chain is turned round, in a deployment that fails and in one that does not (seed %i)',
  async (seed) => {
    const { stack, job, jobs } = setUp({ random: seeded(seed) });
    const forth = { A: job('a', { on_success: ['b'] }), B: job('b', { on_failure: ['c'] }), C: job('c') };
    const back = { A: job('a'), B: job('b', { on_success: ['a'] }), C: job('c', { on_success: ['b'] }) };
    const links = async () => Object.values(await jobs()).map((each) => each.on_success ?? each.on_failure);
    await stack.deploy(forth);

    expect([await stack.deploy(back, FAILS), await links()]).toEqual([
      'ROLLED_BACK',
      [['b'], ['c'], undefined],
    ]);
    expect([await stack.deploy(back), await links()]).toEqual(['COMPLETE', [undefined, ['a'], ['b']]]);
  },
);

test('two stacks turn a chain round at the same time', async () => {
  const { stack, job, jobs } = setUp();
  const other = new DeployedStack(product, { name: 'Other' });
  await stack.deploy({ A: job('a', { on_success: ['b'] }) });
  await other.deploy({ B: job('b') });
  const refusals = () => product.calls.filter(({ action }) => action === 'BatchGetItem').length;
  const before = refusals();

  const early = other.deploy({ B: job('b', { on_success: ['a'] }) });
  await expect.poll(refusals).toBeGreaterThan(before);
  await stack.deploy({ A: job('a') });

  expect([await early, (await jobs()).b.on_success]).toEqual(['COMPLETE', ['a']]);
});

test.each([
  ['after', 'after', 'after', 'after'],
  ['after', 'on_success', 'on_success', 'after'],
  ['on_success', 'after', 'after', 'on_success'],
  ['on_success', 'on_success', 'after', 'after'],
  ['after', 'after', 'on_success', 'on_success'],
])('a chain by %s and %s is turned round into one by %s and %s', async (...fields) => {
  const { stack, job, jobs } = setUp({ random: seeded(1) });
  function chain(names, links) {
    const declared = Object.fromEntries([...'abc'].map((name) => [name, job(name)]));
    for (const [index, field] of links.entries()) {
      const [from, to] = [names[index], names[index + 1]];
      declared[field === 'after' ? to : from][field] = [field === 'after' ? from : to];
    }
    return declared;
  }
  const [forth, back] = [chain('abc', fields.slice(0, 2)), chain('cba', fields.slice(2))];
  await stack.deploy(forth);

  expect(await stack.deploy(back, FAILS)).toBe('ROLLED_BACK');
  expect(await jobs()).toMatchObject(forth);
  expect(await stack.deploy(back)).toBe('COMPLETE');
  expect(await jobs()).toMatchObject(back);
});

test('two jobs that each hold the link between them turn it round together', async () => {
  const { stack, job, jobs } = setUp();
  const other = new DeployedStack(product, { name: 'Other' });
  await stack.deploy({ A: job('a', { on_failure: ['b'] }) });
  await other.deploy({ B: job('b', { after: ['a'] }) });

  expect(
    await Promise.all([
      stack.deploy({ A: job('a', { after: ['b'] }) }),
      other.deploy({ B: job('b', { on_failure: ['a'] }) }),
    ]),
  ).toEqual(['COMPLETE', 'COMPLETE']);
  expect(await jobs()).toMatchObject({ a: { after: ['b'] }, b: { on_failure: ['a'] } });
});

test.each([
  ['starts no run that waits for another', { after: ['first', 'second'] }, { after: ['first'] }, false],
  ['keeps a chain without after working', { on_success: ['first'] }, {}, true],
])('a change that is refused for a cycle %s', async (_name, links, changed, isUntouched) => {
  const { stack, job, jobs, path } = setUp();
  for (const name of ['first', 'second']) await product.api('PUT', path(name), job(name));
  await product.api('PUT', path('back'), job('back', { on_success: ['bill'] }));
  await stack.deploy({ A: job('bill', links) });
  await product.api('POST', `${path('first')}/run`);
  await expect.poll(async () => (await jobs()).first.stats.success).toBe(1);
  await product.idle();

  const before = await jobs();
  expect(await stack.deploy({ A: job('bill', { ...changed, on_success: ['back'] }) })).toBe('ROLLED_BACK');
  await product.idle();
  const { bill } = await jobs();
  expect(bill).toMatchObject({ ...links, waiting_for: before.bill.waiting_for, last_execution: null });
  if (isUntouched) expect(bill.updated_at).toBe(before.bill.updated_at);
});

test("dates are deployed as those of the job's zone", async () => {
  const { stack, job, jobs } = setUp();
  const dates = { timezone: 'Asia/Tokyo', start_at: '2031-01-04', skip_dates: ['01-04'] };
  await stack.deploy({ A: job('a', { schedule: '0 9 * * *', ...dates }) });

  expect((await jobs()).a).toMatchObject({
    start_at: '2031-01-03T15:00:00Z',
    next_run_at: '2031-01-05T00:00:00Z',
  });
});

test('a cycle with a job that was made by hand fails the deployment', async () => {
  const { stack, job, jobs, path } = setUp();
  await product.api('PUT', path('b'), job('b', { on_success: ['a'] }));

  expect(await stack.deploy({ A: job('a', { on_success: ['b'] }) })).toBe('ROLLED_BACK');
  expect([stack.events[0], Object.keys(await jobs())]).toEqual([expect.stringContaining('a → b → a'), ['b']]);
});

test('a retained job that is renamed leaves one job, and outlives its stack', async () => {
  const { stack, job, jobs } = setUp();
  const retained = (name) => ({ A: job(name, { removalPolicy: RemovalPolicy.RETAIN }) });
  await stack.deploy(retained('old'));

  await stack.deploy(retained('failed'), FAILS);
  expect(Object.keys(await jobs())).toEqual(['old']);
  await stack.deploy(retained('new'));
  await stack.deploy({});
  expect(Object.keys(await jobs())).toEqual(['new']);
});

test('a move that also changes the job is rolled back whole, with its secrets', async () => {
  const { stack, job, path, inbox } = setUp();
  await stack.deploy({ A: job('moved', { payload: 'old', headers: { 'X-Key': 'old' } }) });

  await stack.deploy({ B: job('moved', { payload: 'new', headers: { 'X-Key': 'new' } }) }, FAILS);

  await product.api('POST', `${path('moved')}/run`);
  const { body, headers } = await inbox.next();
  expect([body.payload, headers['x-key']]).toEqual(['old', 'old']);
});

test('a job that another stack gives back has its first settings again, and stays paused', async () => {
  const { stack, job, jobs, path } = setUp();
  const other = new DeployedStack(product, { name: 'Other' });
  await stack.deploy({ A: job('shared', { payload: 'first' }) });
  await other.deploy({ A: job('shared', { payload: 'second', adopt: true }) });
  await product.api('POST', `${path('shared')}/pause`);

  await other.deploy({});

  expect((await jobs()).shared).toMatchObject({ payload: 'first', enabled: false });
});

test('a resume while another stack has the job does not enable the settings that were declared disabled', async () => {
  const { stack, job, jobs, path } = setUp();
  const other = new DeployedStack(product, { name: 'Other' });
  await stack.deploy({ A: job('shared', { payload: 'first', enabled: false }) });
  await other.deploy({ A: job('shared', { payload: 'second', adopt: true }) });
  for (const action of ['pause', 'resume']) await product.api('POST', `${path('shared')}/${action}`);

  await other.deploy({});

  expect((await jobs()).shared).toMatchObject({ payload: 'first', enabled: false });
});

test('a job keeps its settings when the resource that took it over goes much later', async () => {
  const { stack, job, jobs } = setUp();
  await stack.deploy({ A: job('moved', { payload: 'old', removalPolicy: RemovalPolicy.RETAIN }) });
  await stack.deploy({ B: job('moved', { payload: 'new', enabled: false }) });
  await product.outage(6 * 3600);

  await stack.deploy({});

  expect((await jobs()).moved).toMatchObject({ payload: 'new', enabled: false });
});

test("a PUT that removes a stack's tag and changes anything else is stored as it was sent", async () => {
  const { stack, job, jobs, path } = setUp();
  await stack.deploy({ A: job('shared', { payload: 'first' }) });
  const { tags } = (await jobs()).shared;
  await new DeployedStack(product, { name: 'Other' }).deploy({
    A: job('shared', { payload: 'second', adopt: true }),
  });

  const { body } = await product.api('PUT', path('shared'), {
    ...(await jobs()).shared,
    tags,
    enabled: false,
  });

  expect(body).toMatchObject({ payload: 'second', enabled: false });
});

test.each(['A', 'B'])(
  'a job that has had its max_runs does not run again when a change to it in %s is rolled back',
  async (id) => {
    const { stack, job, inbox } = setUp();
    await stack.deploy({ A: job('once', { schedule: 'rate(5 minutes)', max_runs: 1 }) });
    await product.pass(120, 60);

    expect(await stack.deploy({ [id]: job('once') }, FAILS)).toBe('ROLLED_BACK');

    await product.pass(600, 60);
    expect(inbox.received).toHaveLength(1);
  },
);

test('a job whose tags were replaced by hand is renamed, and that is rolled back or leaves one job', async () => {
  // With this, the rollback sends an Update before its Delete.
  const { stack, job, jobs, path } = setUp({ random: () => 0.9 });
  await stack.deploy({ A: job('old') });

  for (const [fault, status, name] of [
    [FAILS, 'ROLLED_BACK', 'old'],
    [{}, 'COMPLETE', 'new'],
  ]) {
    await product.api('PUT', path('old'), job('old'));
    expect([await stack.deploy({ A: job('new') }, fault), Object.keys(await jobs())]).toEqual([
      status,
      [name],
    ]);
  }
});

test('a job that is adopted with RETAIN survives the rollback of that deployment', async () => {
  const { stack, job, jobs, path } = setUp();
  await product.api('PUT', path('by-hand'), job('by-hand'));

  await stack.deploy({ A: job('by-hand', { adopt: true, removalPolicy: RemovalPolicy.RETAIN }) }, FAILS);

  expect(Object.keys(await jobs())).toEqual(['by-hand']);
});

const NAMES = ['w', 'x', 'y', 'z'];

const deployment = fc.record({
  // The order of the names is that of the chain, so a chain often turns round.
  names: fc.shuffledSubarray(NAMES, { maxLength: 3 }),
  ids: fc.shuffledSubarray(['A', 'B', 'C', 'D'], { minLength: 3, maxLength: 3 }),
  jobs: fc.array(
    fc.record({
      isChained: fc.boolean(),
      timing: fc.constantFrom('manual', 'manual', 'soon', 'soon', 'as before', 'past'),
      isRetained: fc.constantFrom(false, false, false, false, true),
      payload: fc.constantFrom('one', 'two'),
    }),
    { minLength: 3, maxLength: 3 },
  ),
  fault: fc.oneof(
    fc.constant({}),
    fc.constant({}),
    fc.record({ failsAfter: fc.nat(3) }),
    fc.record({ losesAnswer: fc.nat(2) }),
  ),
});

const SEED = Number(process.env.MODEL_SEED ?? 1);
const SEQUENCES = Number(process.env.DEPLOYMENT_SEQUENCES ?? 15);

test(
  'after any deployments and rollbacks, the jobs are those that the stack declares',
  { timeout: 3_600_000 },
  async () => {
    const sequence = fc.array(deployment, { minLength: 3, maxLength: 5 });
    const property = fc.asyncProperty(sequence, fc.nat(), async (deployments, seed) => {
      const { stack, job, jobs, path } = setUp({ random: seeded(seed) });
      let settled = {};
      const removal = { names: [], fault: {} };
      for (const { names, ids, jobs: drawn, fault } of [...deployments, removal]) {
        const declare = (name, index) => {
          const { isChained, timing, isRetained, payload } = drawn[index];
          const before =
            Object.values(settled).find(({ job_name }) => job_name === name)?.schedule ?? 'manual';
          const schedules = {
            manual: timing,
            soon: at(minute(product, 2)),
            past: at('2020-01-01T00:00:00Z'),
          };
          return job(name, {
            payload,
            schedule: schedules[timing] ?? before,
            on_success: isChained ? names.slice(index + 1, index + 2) : undefined,
            removalPolicy: isRetained ? RemovalPolicy.RETAIN : undefined,
          });
        };
        const wanted = Object.fromEntries(names.map((name, index) => [ids[index], declare(name, index)]));
        const retainedBefore = stack.retained.size;
        const status = await stack.deploy(wanted, fault);
        const story = stack.events.join('\n');

        const isSound =
          Object.keys(fault).length + retainedBefore === 0 &&
          names.every((_, index) => drawn[index].timing !== 'past');
        expect(isSound ? ['COMPLETE'] : ['COMPLETE', 'ROLLED_BACK'], story).toContain(status);
        if (status === 'COMPLETE') settled = wanted;

        // A job whose Delete was held back outlives its resource, and may have that resource's settings.
        const found = await jobs();
        for (const name of NAMES) {
          const declared = Object.values(settled).find(({ job_name }) => job_name === name);
          const essentials = (given) => given && [given.payload, given.schedule, given.on_success];
          if (!stack.retained.has(name)) expect(essentials(found[name]), story).toEqual(essentials(declared));
          else if (declared) expect(found[name], story).toBeDefined();
        }
        await product.pass(180, 180);
      }
      for (const name of stack.retained) await product.api('DELETE', path(name));
    });
    await fc.assert(property, {
      seed: SEED,
      numRuns: SEQUENCES,
      includeErrorInReport: true,
      endOnFailure: true,
    });
  },
);
