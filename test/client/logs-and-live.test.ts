import { describe, expect, it } from 'vitest';
import { jobctlFor, runJobctl, serve } from '../support/jobctl.js';
import { useProduct } from '../support/product.js';

const product = useProduct();
const jobctl = jobctlFor(product);
const nameOf = ({ key }) => `${key.service_name}/${key.job_name}`;
const RETRY = { retry: { max_attempts: 2, delay_seconds: 0 } };

/** Sends one reply to the job's latest webhook each time that jobctl waits. */
function replying(job, replies) {
  return async () => {
    await product.idle();
    if (replies.length > 0) await job.webhooks.at(-1).call(replies.shift());
    await product.idle();
  };
}

const twoAttempts = () => [
  { status: 'processing', log: 'one \x1b[3' },
  { status: 'fail', log: '1mred\x1b[0m' },
  { status: 'success', log: 'two\n', summary: 'Sent' },
];

describe('a log', () => {
  it('goes to stderr while a run is waited for, attempt by attempt', async () => {
    const job = await product.job(RETRY);
    const { out, err } = await jobctl(`run ${nameOf(job)} --wait`, {
      sleep: replying(job, twoAttempts()),
      isTTY: true,
    });
    expect(out).toMatch(/^success after \S+: Sent\n$/);
    // The status line never overwrites one that the log has begun.
    expect(err).toMatch(/one red\nAttempt 2:\n(\r.*)*two\n$/);
  });

  it('is followed, and printed afterwards by attempt', async () => {
    const job = await product.job(RETRY);
    const { id } = await job.start();
    const followed = await jobctl(`logs ${nameOf(job)} --follow`, { sleep: replying(job, twoAttempts()) });
    expect(followed).toEqual({
      code: 0,
      out: 'one red\ntwo\n',
      err: expect.stringMatching(/^Attempt 2:\nsuccess/),
    });
    expect(await jobctl(`logs ${nameOf(job)}`)).toEqual({ code: 0, out: 'two\n', err: '' });
    expect((await jobctl(`logs ${nameOf(job)} ${id} --attempt 1 -f`)).out).toBe('one red\n');
    expect((await jobctl(`logs ${nameOf(job)} --attempt 1 --json`)).json.text).toBe('one \x1b[31mred\x1b[0m');
    expect(await jobctl(`logs ${nameOf(job)} --attempt 3`)).toMatchObject({
      code: 1,
      err: expect.stringContaining('Its latest is 2'),
    });
  });

  it('lets no control character reach the terminal', async () => {
    const job = await product.job();
    const log = '\x1b]0;title\x07\x1b[2J\x1bcA\tB\r\n10%\r20%\x07\x9b\u202e\x1b\x1b[0m[2J\0';
    await job.complete({ status: 'success', log });
    expect((await jobctl(`logs ${nameOf(job)}`)).out).toBe(
      'A\tB\n10%\n20%\\u0007\\u009b\\u202e\\u001b[2J\\u0000',
    );
  });

  it("is that of a backfill's running execution, and says when there is none", async () => {
    const job = await product.job({ schedule: '@hourly', enabled: false });
    expect(await jobctl(`logs ${nameOf(job)}`)).toMatchObject({
      code: 1,
      err: expect.stringContaining('no recent execution'),
    });
    await jobctl(`backfill ${nameOf(job)} --from 5h --to now`);
    const { body } = await job.nextWebhook();
    expect((await jobctl(`logs ${nameOf(job)}`)).err).toBe(
      `Attempt 1 of ${body.execution_id} has no log yet.\n`,
    );
    expect((await jobctl(`logs ${nameOf(job)} -f`, { sleep: (_, host) => host.emit('SIGINT') })).code).toBe(
      130,
    );
  });

  it.each(['run % --wait', 'logs % --follow'])('is not given up by `%s` during an outage', async (line) => {
    const job = await product.job();
    if (line.startsWith('logs')) await job.start();
    const refuse = (call, proceed) =>
      call.caller === 'admin' ? Promise.reject(new Error('Down.')) : proceed();
    const steps = [
      () => (product.intercept = refuse),
      async () => {
        product.intercept = undefined;
        await job.webhooks[0].call({ status: 'success', log: 'whole\n' });
      },
    ];
    const sleep = () => product.idle().then(steps.shift());
    const { code, out, err } = await jobctl(line.replace('%', nameOf(job)), { sleep });
    expect([code, err, out + err]).toEqual([
      0,
      expect.stringContaining('keeps trying'),
      expect.stringContaining('whole\n'),
    ]);
  });

  it('is given up after a minute of outage', async () => {
    const running = {
      ...(await (await product.job()).complete({ status: 'success' })),
      status: 'processing',
      started_at: null,
    };
    const { url } = await serve(({ method }) =>
      method === 'POST' ? [202, running] : [503, { detail: 'Down.' }],
    );
    let now = 0;
    const clock = { now: () => now, sleep: () => void (now += 61_000) };
    expect(await runJobctl(`run a/b --wait --url ${url}`, { clock })).toMatchObject({
      code: 1,
      err: expect.stringMatching(/keeps trying[^]*Down/),
    });
  });

  it('that is refused does not cost a waiting script its outcome', async () => {
    const ended = await (await product.job()).complete({ status: 'success' });
    const { url } = await serve(({ url }) =>
      url.includes('/log') ? [403, { message: 'Denied' }] : [200, ended],
    );
    const { code, err } = await runJobctl(`run a/b --wait --url ${url}`);
    expect([code, err]).toEqual([0, expect.stringContaining('The log is not shown: Denied')]);
  });
});

describe('a backfill', () => {
  const hourly = () => product.job({ schedule: '@hourly', enabled: false });

  it.each([
    ['3d --dry-run', true, 'y\n', 0, /^Would add 72 /, 0],
    ['3d', true, '\n', 4, /Add 72 executions .*\? \[y\/N\] Nothing was added/, 0],
    ['3d', true, '', 4, /Nothing was added/, 0],
    ['3d', true, 'Y\n', 0, /^Added 72 /, 72],
    ['3d --yes', true, 'n\n', 0, /^Added 72 /, 72],
    ['3d', false, 'n\n', 0, /^Added 72 /, 72],
    ['2h', true, 'n\n', 0, /^Added 2 /, 2],
  ])('from %s, with a terminal: %s, answered %j', async (from, isTTY, stdin, code, said, added) => {
    const job = await hourly();
    const result = await jobctl(`backfill ${nameOf(job)} --to now --from ${from}`, { isTTY, stdin });
    expect([result.code, result.out + result.err]).toEqual([code, expect.stringMatching(said)]);
    expect(await job.executions()).toHaveLength(added);
  });

  it('shows in the list, and is cancelled apart from a run by hand', async () => {
    const [job] = [await hourly(), await hourly()];
    const name = nameOf(job);
    await jobctl(`backfill ${name} --from 5h --to now`);
    await job.run();
    await product.idle();
    expect((await jobctl('jobs list --state running')).out).toMatch(
      /^JOB .* LIVE\n.* 2 running, 4 waiting\n$/,
    );
    expect((await jobctl(`jobs cancel ${name} --trigger backfill`)).out).toBe(
      `Cancelled 5 executions of ${name}.\n`,
    );
    expect((await jobctl(`jobs get ${name}`)).out).toMatch(/^Live +1 running$/m);
    expect((await jobctl(`jobs delete ${name}`)).err).toContain(`To stop it: jobctl jobs cancel ${name}`);
    await jobctl(`jobs delete ${name} --if-exists --cancel`);
    expect((await job.executions()).filter(({ status }) => status !== 'cancelled')).toEqual([]);
  });
});
