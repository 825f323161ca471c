import { execFile } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { jobctlFor, runJobctl, serve } from '../support/jobctl.js';
import { useProduct } from '../support/product.js';
import { accept, reporting } from '../support/service.js';

const product = useProduct();
const jobctl = jobctlFor(product);
const nameOf = ({ key }) => `${key.service_name}/${key.job_name}`;

describe('jobs', () => {
  it('puts, changes, lists, pauses and deletes a job', async () => {
    const job = product.draft();
    const name = nameOf(job);
    const stdin = `invocation_target: ${job.inbox.url}\ntags: { old: x }\nttl_seconds: 9`;
    await jobctl(`jobs put ${name} -f - schedule=@daily retry.max_attempts=3 on_success=a,b`, { stdin });
    await jobctl(`jobs put ${name} --merge tags.team.name=1.10 tags.old= ttl_seconds=`);
    const stored = await job.read();
    expect(stored).toMatchObject({ retry: { max_attempts: 3 }, on_success: ['a', 'b'], ttl_seconds: 300 });
    expect(stored.tags).toEqual({ 'team.name': '1.10' });

    expect((await jobctl(`jobs get ${name} --json`)).json).toEqual(stored);
    expect((await jobctl(`jobs get ${name}`)).out).toMatch(/^retry\.max_attempts +3$/m);
    expect((await jobctl(`jobs pause ${name}`)).out).toBe(`${name} is paused. No run is due.\n`);
    expect((await jobctl('jobs list --tag team.name:1.10')).out).toBe(
      `JOB              SCHEDULE  STATE   NEXT RUN  LAST EXECUTION\n${name}  @daily    paused  -         -\n`,
    );
    expect((await jobctl('jobs list --tag team.name:2 --json')).json).toEqual([]);
    expect((await jobctl(`jobs resume ${name}`)).out).toContain('Next run: 2027-01-05T00:00:00Z');

    const codes = [];
    for (const flag of ['', '', ' --if-exists'])
      codes.push((await jobctl(`jobs delete ${name}${flag}`)).code);
    expect(codes).toEqual([0, 1, 0]);
  });

  it.each([
    [202, 0],
    [500, 3],
  ])('exits a test delivery that gets %i with %i', async (status, code) => {
    const job = await product.job({}, { answer: (response) => response.writeHead(status).end() });
    expect(await jobctl(`jobs test ${nameOf(job)}`)).toMatchObject({
      code,
      out: expect.stringContaining(`${status}`),
    });
  });

  it("prints a service's secret alone, and rotates it", async () => {
    const [first, rotated, then] = [
      await jobctl('secret a'),
      await jobctl('secret a --rotate'),
      await jobctl('secret a'),
    ];
    expect(first.out).toMatch(/^whsec_\S+\n$/);
    expect(rotated.out).not.toBe(first.out);
    expect(then.out).toBe(rotated.out);
  });

  it.each([
    ['jobs get billing', 2, 'Give service/job'],
    ['jobs get billing/none', 1, 'none'],
    ['jobs put a/b schedule=never', 2, 'invocation_target: is required'],
    ['jobs put a/b -f none.yaml', 2, 'Cannot read none.yaml: there is no such file.'],
    ['executions list --status broken', 2, 'must be one of'],
    ['executions list --since 20270104', 2, 'Give a time with a zone'],
    ['executions get a/b', 1, 'a/b has no executions.'],
    ['jobs put a/b --merge ttl_seconds=5', 1, 'There is no job a/b. To create it, give both'],
    ['run a/b --at 2027-01-04T09:00', 2, 'Give a time with a zone'],
    ['run a/b --at 2027', 2, 'Give a time with a zone'],
    ['run a/b --timeout 0', 2, 'Give a duration above zero'],
    ['export nobody', 1, 'There are no jobs of nobody'],
    ['run a/b --wiat', 2, 'Did you mean --wait?'],
  ])('answers `%s` with %i and a message', async (line, code, message) => {
    expect(await jobctl(line)).toEqual({ code, out: '', err: expect.stringContaining(message) });
  });
});

describe('executions', () => {
  it('shows progress while it waits', async () => {
    const job = await product.job();
    const replies = [
      { status: 'processing', progress: 50 },
      { status: 'success', summary: 'Sent 12' },
    ];
    const sleep = async () => {
      await product.idle();
      if (replies.length > 0) await job.webhooks[0].call(replies.shift());
    };
    const { code, out, err } = await jobctl(`run ${nameOf(job)} --wait --payload-file -`, {
      sleep,
      isTTY: true,
      stdin: '\ufeffeu',
    });
    expect([code, job.webhooks[0].body.payload]).toEqual([0, 'eu']);
    expect(err).toContain('[############------------] processing 50%');
    expect(out).toMatch(/^success after \S+: Sent 12\n$/);
  });

  it('stops waiting on Ctrl-C; the execution can then be cancelled and retried', async () => {
    const job = await product.job();
    const { code, err } = await jobctl(`run ${nameOf(job)} --wait`, {
      sleep: (_, host) => host.emit('SIGINT'),
    });
    const [, cancel, id] = /jobctl (executions cancel \S+ (\S+))/.exec(err);
    expect(code).toBe(130);
    await job.nextWebhook();
    await jobctl(cancel);
    expect(await job.ended(id)).toMatchObject({ status: 'cancelled' });

    job.inbox.answer = reporting({ status: 'skipped' });
    const retried = await jobctl(`executions retry ${nameOf(job)} ${id} --wait --json`);
    expect([retried.code, retried.json.retry_of]).toEqual([4, id]);
  });

  it("lets no control character of a service's reach the terminal", async () => {
    const error = 'a\x1b[2J\x9b\x07\u202e\rb\nStatus  success';
    const job = await product.job({ description: error }, { answer: reporting({ status: 'fail', error }) });
    const results = [];
    for (const line of [
      'run % --wait',
      'jobs get %',
      'executions list %',
      'executions get %',
      'executions get % --json',
    ])
      results.push(await jobctl(line.replace('%', nameOf(job))));

    expect(results[0].code).toBe(3);
    for (const { out } of results) {
      expect(out).toContain('a\\u001b[2J\\u009b\\u0007\\u202e\\rb');
      expect(out).not.toMatch(/^Status +success/m);
    }
    expect(results.at(-1).json.error).toBe(error);
  });

  it('backfills, and lists by time and limit', async () => {
    const job = await product.job({ schedule: '@daily' }, { answer: reporting({ status: 'success' }) });
    expect((await jobctl(`backfill ${nameOf(job)} --from 2027-01-03 --to now`)).out).toContain(
      'Added 2 executions',
    );
    const list = (flags) => jobctl(`executions list ${nameOf(job)} --json ${flags}`);
    await expect.poll(async () => (await list('--status success,fail')).json).toHaveLength(2);
    expect((await list('--since 1d')).json).toMatchObject([{ scheduled_time: '2027-01-04T00:00:00Z' }]);
    const limited = await list('--limit 1');
    expect([limited.json.length, limited.err]).toEqual([1, expect.stringContaining('There are more')]);
  });
});

describe('smoke', () => {
  const sleep = () => product.pass(8);

  async function demo(response, { body, call }) {
    accept(response);
    if (!body.test && body.payload === 'smoke:succeed') await call({ status: 'success' });
  }

  async function smoke(answer, options = {}) {
    const result = await jobctl(`smoke --json --target ${product.service.inbox(answer).url}`, {
      sleep,
      ...options,
    });
    const left = await Promise.all([
      jobctl('jobs list demo --json'),
      jobctl('executions list demo --status pending,processing --json'),
    ]);
    expect(left.map(({ json }) => json)).toEqual([[], []]);
    return result;
  }

  it('finds the demo service by its tag, passes, and leaves only that job', async () => {
    await product.job({ tags: { owner: 'demo-service' } }, { service_name: 'demo', answer: demo });
    const { code, out } = await jobctl('smoke', { sleep });
    expect(code).toBe(0);
    expect(out).toMatch(
      /^skip .*local mode is not AWS.\n(ok .*\n){8}skip {2}Assumptions about AWS: .*local mode.*\nPassed in/,
    );
    expect((await jobctl('jobs list demo --json')).json).toHaveLength(1);
  });

  it('names the step when the target refuses, and cleans up', async () => {
    const { code, json } = await smoke((response) => response.writeHead(401).end());
    expect([code, json.failed_step]).toEqual([3, 'Deliver a test webhook']);
  });

  it('fails when Scheduler sends no tick', async () => {
    const dropSchedules = async () => {
      const GroupName = 'job-manager-local';
      const { Schedules } = await product.scheduler.listSchedules({ GroupName, NamePrefix: 'demo-smoke' });
      for (const { Name } of Schedules) await product.scheduler.deleteSchedule({ GroupName, Name });
    };
    await product.pass(61 - new Date(product.clock.now()).getUTCSeconds(), 61);
    const { json } = await smoke(demo, { sleep: () => dropSchedules().then(() => product.pass(30)) });
    expect(json.failed_step).toBe('Start on schedule');
  });

  it('cleans up on Ctrl-C', async () => {
    const { code, json } = await smoke(demo, {
      sleep: (_, host) => product.idle().then(() => host.emit('SIGINT')),
    });
    expect([code, json.passed]).toEqual([130, false]);
  });

  it('says what to do when there is no demo service', async () => {
    expect((await jobctl('smoke')).out).toMatch(/FAIL {2}Find the demo service\n.*--target/);
  });
});

it('explains a schedule offline, with the wall clock of its zone', async () => {
  const { out } = await runJobctl([
    'schedule',
    '0 9 * * *',
    ...'--timezone europe/berlin --from 2027-03-27 --count 2'.split(' '),
  ]);
  expect(out.split('\n').slice(1)).toEqual([
    '  2027-03-27T08:00:00Z  Sat 2027-03-27 09:00:00 GMT+1',
    '  2027-03-28T07:00:00Z  Sun 2027-03-28 09:00:00 GMT+2',
    '',
  ]);
  expect(await runJobctl('schedule 0 9 * * *')).toMatchObject({
    code: 2,
    err: expect.stringContaining('in quotes'),
  });
});

describe('the executable', () => {
  /** Makes Node refuse what a command on local mode has no need of. */
  const hook = `export function resolve(name, context, next) {
    if (/aws-cdk|@aws-sdk|dynalite|local\\//.test(name)) throw new Error('Loaded ' + name);
    return next(name, context);
  }`;
  const dataUrl = (code) => `data:text/javascript,${encodeURIComponent(code)}`;
  const guard = dataUrl(
    `import { register } from 'node:module'; register(${JSON.stringify(dataUrl(hook))});`,
  );
  const exec = (line, ...nodeFlags) =>
    new Promise((resolve) => {
      execFile(
        process.execPath,
        [...nodeFlags, 'dist/bin/jobctl.js', ...line.split(' ')],
        (error, out, err) => resolve({ code: error?.code ?? 0, out, err }),
      );
    });

  it("exits with a run's outcome, and loads neither local mode nor the AWS SDK", async () => {
    const job = await product.job({}, { answer: reporting({ status: 'fail', error: 'No stock' }) });
    const result = await exec(`run ${nameOf(job)} --wait --url ${product.local.url}`, '--import', guard);
    expect(result).toMatchObject({ code: 3, out: expect.stringContaining('No stock') });
  });

  it('says in one line that the API cannot be reached', async () => {
    const { url } = await serve((_request, _count, response) => void response.destroy());
    const err = expect.stringMatching(/^Cannot reach .* Start it with `jobctl local`.*\n$/);
    expect(await exec(`jobs test a/b --url ${url}`)).toEqual({ code: 1, out: '', err });
  });
});
