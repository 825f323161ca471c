import fc from 'fast-check';
import { expect, it } from 'vitest';
import { EMPTY_PAGE, jobctlFor, runJobctl, serve } from '../support/jobctl.js';
import { useProduct } from '../support/product.js';

const product = useProduct();
const jobctl = jobctlFor(product);

const apply = (jobs, flags = '') => {
  const usual = { schedule: 'manual', invocation_target: 'https://never-called.example' };
  const whole = (service) =>
    Object.fromEntries(Object.entries(service).map(([name, job]) => [name, { ...usual, ...job }]));
  const services = Object.fromEntries(Object.entries(jobs).map(([name, service]) => [name, whole(service)]));
  return jobctl(`apply -f - ${flags}`.trim(), { stdin: JSON.stringify({ services }, null, 2) });
};

const namesIn = async (service) =>
  (await jobctl(`jobs list ${service} --json`)).json.map((job) => job.job_name);

it("shows a diff, changes nothing in a dry run, and prunes the file's services only", async () => {
  await apply({ shop: { same: {}, changed: { description: 'Old' }, gone: {} }, other: { kept: {} } });
  const file = { shop: { same: {}, changed: { ttl_seconds: 60 }, added: {} } };

  const { out } = await apply(file, '--dry-run --prune');
  expect(out).toContain(
    '~ shop/changed\n    ~ ttl_seconds: 300 -> 60\n    - description: "Old"\n+ shop/added\n',
  );
  expect(out).toContain('- shop/gone\nDry run on local: 1 to create, 1 to update, 1 to delete, 1 unchanged.');
  expect(await namesIn('shop')).toEqual(['changed', 'gone', 'same']);

  expect((await apply(file)).err).toContain('shop/gone is not in the file');
  expect((await apply(file, '--prune --json')).json.changes).toMatchObject([
    { job_name: 'gone', action: 'delete' },
  ]);
  expect([await namesIn('shop'), await namesIn('other')]).toEqual([['added', 'changed', 'same'], ['kept']]);
});

it('finds no diff in an export, however it was saved, and keeps its secrets', async () => {
  const job = await product.job({
    schedule: '*/10 * * * * *',
    enabled: false,
    payload: '{"id": 9007199254740993}\r\n',
    headers: { 'X-Key': 'hunter2' },
    retry: { max_attempts: 2, backoff: 1.5 },
    tags: { version: '1.10', city: 'Zürich' },
    on_failure: [],
  });
  const { out } = await jobctl(`export ${job.key.service_name}`);
  expect(out).not.toMatch(/hunter2|ttl_seconds/);
  const windows = `\ufeff${out.replaceAll('\n', '\r\n')}`;
  const asJson = (await jobctl(`export ${job.key.service_name} --json`)).out;
  for (const stdin of [out, asJson, windows, Buffer.from(windows, 'utf16le')])
    expect((await jobctl('apply -f - --json', { stdin })).json).toMatchObject({
      changes: [],
      unchanged: 1,
    });
  expect((await jobctl('apply -f -', { stdin: Buffer.from(out, 'latin1') })).err).toMatch(
    /not valid UTF-8 at line \d+/,
  );

  await jobctl('apply -f -', { stdin: out.replace('Zürich', 'Bern') });
  await job.post('/test');
  const rotated = await jobctl('apply -f -', {
    stdin: out.replace('"***"', '{ env: KEY }'),
    env: { KEY: 'hunter3' },
  });
  await job.post('/test');
  expect(job.webhooks.map(({ headers }) => headers['x-key'])).toEqual(['hunter2', 'hunter3']);
  expect(rotated.out + rotated.err).not.toContain('hunter3');
});

it('finds what the API would refuse before it changes anything', async () => {
  await apply({ mail: { stored: { on_success: 'loop' } } });
  const jobs = {
    fine: {},
    loop: { on_failure: 'stored' },
    secret: { headers: { A: '***' } },
    past: { schedule: 'at(2020-01-01T00:00:00)' },
  };
  const { code, err } = await apply({ mail: jobs });
  expect(code).toBe(2);
  expect(err).toContain(
    'stdin:11: mail/loop: on_failure: makes a cycle: mail/loop → mail/stored → mail/loop',
  );
  expect(err).toContain('stdin:17: mail/secret: headers.A: is ***');
  expect(err).toContain('stdin:21: mail/past: schedule: has no time left');
  expect((await apply({ mail: { loop: jobs.loop } }, '--prune')).err).toContain(
    'mail/stored, which --prune would delete',
  );
  expect(await namesIn('mail')).toEqual(['stored']);
});

it('prunes no job that a stack declares, and says when it takes one over', async () => {
  await apply({ stack: { declared: { tags: { 'cloudformation-1': 'Billing' } } } });
  await apply({ stack: {} }, '--prune');
  expect(await namesIn('stack')).toEqual(['declared']);
  expect((await apply({ stack: { declared: {} } })).err).toContain('declared by a CloudFormation stack');
});

it('turns a chain around', async () => {
  await apply({ chain: { a: { on_success: 'b' }, b: {} } });
  expect((await apply({ chain: { b: { on_success: 'a' }, a: {} } })).out).toContain('2 updated');
});

it('gets from any chains to any others, whichever job holds each link', { timeout: 300_000 }, async () => {
  const link = fc.subarray(['on_success', 'after']);
  const chains = fc
    .tuple(fc.shuffledSubarray([...'abcd'], { minLength: 3 }), fc.array(link, { minLength: 6, maxLength: 6 }))
    .map(([names, links]) => {
      const jobs = Object.fromEntries(names.toSorted().map((name) => [name, { on_success: [], after: [] }]));
      const pairs = names.flatMap((from, index) => names.slice(index + 1).map((to) => [from, to]));
      for (const [index, [from, to]] of pairs.entries()) {
        if (links[index].includes('on_success')) jobs[from].on_success.push(to);
        if (links[index].includes('after')) jobs[to].after.push(from);
      }
      return jobs;
    });
  for (const jobs of fc.sample(chains, { seed: 1, numRuns: 25 })) {
    expect(await apply({ turned: jobs }, '--prune')).toMatchObject({ code: 0, err: '' });
    expect((await apply({ turned: jobs }, '--prune --json')).json.changes).toEqual([]);
  }
});

it('finds a cycle by the direction of after, at the job of the file that closes it', async () => {
  await apply({ round: { stored: { after: ['first'] }, first: {} } });
  expect(await apply({ round: { first: { after: ['stored'] } } })).toMatchObject({
    code: 2,
    err: expect.stringContaining(
      'round/first: after: makes a cycle: round/stored → round/first → round/stored',
    ),
  });
});

it('says once that after names no job', async () => {
  expect((await apply({ typo: { report: { after: ['exprot'] } } })).err).toBe(
    'typo/report: after names typo/exprot, which does not exist.\n',
  );
});

it('finds no diff in dates that it has applied, or in their export', async () => {
  const stdin = `services:
  dates:
    first: { schedule: manual, invocation_target: https://never-called.example }
    second:
      schedule: 0 9 * * *
      invocation_target: https://never-called.example
      timezone: Asia/Tokyo
      start_at: 2031-01-04
      end_at: 2031-12-31
      skip_dates: [01-04, 2031-01-05/2031-01-06]
      after: [first]`;
  await jobctl('apply -f -', { stdin });
  const { out } = await jobctl('jobs get dates/second');
  expect(out).toMatch(/^Next run +2031-01-07T00:00:00Z\nWaiting for +first$/m);
  expect((await jobctl('jobs list dates')).out).toMatch(/WAITING FOR\n.*\n.* first\n$/);

  const exported = (await jobctl('export dates')).out;
  expect(exported).toMatch(/skip_dates:[^]*after:/);
  expect(exported).not.toContain('waiting_for');
  for (const text of [stdin, exported])
    expect((await jobctl('apply -f - --json', { stdin: text })).json).toMatchObject({
      changes: [],
      unchanged: 2,
    });
});

it('shows each warning once, and the same ones in a dry run', async () => {
  const uneven = Object.fromEntries([...'abcde'].map((name) => [name, { schedule: '0 0 1 */5 *' }]));
  const [dry, real] = [
    await apply({ warned: uneven }, '--dry-run'),
    await apply({ warned: uneven }, '--json'),
  ];
  expect(dry.err).toMatch(/^Warning: warned\/a, warned\/b, warned\/c and 2 more: The step \*\/5 .*\n$/);
  expect(real.err).toBe(dry.err);
  expect(real.json.warnings).toHaveLength(5);
});

it('tells a log of its progress every five seconds', async () => {
  let now = 0;
  const { url } = await serve(({ method }) => {
    if (method === 'PUT') now += 2000;
    return [200, EMPTY_PAGE];
  });
  const job = { schedule: 'manual', invocation_target: 'https://never-called.example' };
  const stdin = JSON.stringify({
    services: { a: Object.fromEntries([...'abcdefg'].map((name) => [name, job])) },
  });
  const { err } = await runJobctl(`apply -f - --url ${url}`, { stdin, clock: { now: () => now } });
  expect(err).toBe('4/7 a/d\n7/7 a/g\n');
});

it('prints more lines than a call takes arguments', { timeout: 300_000 }, async () => {
  const tags = Object.fromEntries(Array.from({ length: 50 }, (_, n) => [`t${n}`, 'x']));
  const usual = JSON.stringify({
    schedule: 'manual',
    invocation_target: 'https://never-called.example',
    tags,
  });
  const jobs = Array.from({ length: 3000 }, (_, n) => `    j${n}: *usual\n`).join('');
  const stdin = `x-usual: &usual ${usual}\nservices:\n  many:\n${jobs}`;
  expect((await jobctl('apply -f - --dry-run', { stdin })).out.slice(-100)).toContain('3000 to create');
  expect((await jobctl('apply -f - --dry-run --json', { stdin })).json.changes).toHaveLength(3000);
});

it('refuses a file that is too large to read', async () => {
  expect(await jobctl('apply -f -', { stdin: '#'.repeat(33 * 1024 * 1024) })).toMatchObject({
    code: 2,
    err: expect.stringContaining('over 32 MiB'),
  });
});

it('deletes nothing after a PUT that the API refuses, and says how far it came', async () => {
  await apply({ queue: { old: {} } });
  const refused = {
    invocation_type: 'sqs',
    invocation_target: 'arn:aws:sqs:us-east-1:000000000000:unknown',
  };
  const { code, err } = await apply({ queue: { first: {}, refused } }, '--prune');
  expect([code, err]).toEqual([
    1,
    expect.stringMatching(/^queue\/refused: .*\nStopped after 1 of 3 changes/),
  ]);
  expect(await namesIn('queue')).toEqual(['first', 'old']);
});

it('resumes a job that paused itself only if the file says enabled', async () => {
  const job = await product.job({ pause_after_failures: 1 });
  await job.complete({ status: 'fail' });
  await product.idle();
  const { out } = await jobctl(`export ${job.key.service_name}`);
  const { err } = await jobctl('apply -f -', { stdin: `${out}      ttl_seconds: 7\n` });
  expect(err).toContain(
    'stays paused, since the file does not say "enabled". Paused after 1 failed execution.',
  );
  expect(await job.read()).toMatchObject({ enabled: false, ttl_seconds: 7 });
  await jobctl('apply -f -', { stdin: `${out}      enabled: true\n` });
  expect(await job.read()).toMatchObject({ enabled: true });
});
