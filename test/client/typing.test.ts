// Command lines as people type them.

import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { connect } from '../../client/cli/connection.js';
import { jobctlFor, runJobctl } from '../support/jobctl.js';
import { useProduct } from '../support/product.js';
import { reporting } from '../support/service.js';

const product = useProduct();
const jobctl = jobctlFor(product);
const nameOf = ({ key }) => `${key.service_name}/${key.job_name}`;

it("prints its version, and leaves a command's --version to that command", async () => {
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  expect(await runJobctl('--version')).toEqual({ code: 0, out: `${version}\n`, err: '' });

  const job = await product.job();
  expect((await jobctl(`jobs run ${nameOf(job)} --payload --version --json`)).json.payload).toBe('--version');
});

it.each(['--url % --json jobs list', 'jobs --url % list --json', '--json --url=% jobs list'])(
  'takes the options of `%s` wherever they are',
  async (line) => {
    const job = await product.job();
    const { json } = await runJobctl(`${line.replace('%', product.local.url)} ${job.key.service_name}`);
    expect(json).toMatchObject([job.key]);
  },
);

it('names a mistyped command that follows an option', async () => {
  expect(await runJobctl('--json jobs lsit')).toMatchObject({
    code: 2,
    err: expect.stringContaining('Did you mean list?'),
  });
});

it.each([
  ['localhost:4000', 'http://localhost:4000'],
  [' 127.0.0.1:4000/ ', 'http://127.0.0.1:4000'],
  ['[::1]:4000', 'http://[::1]:4000'],
  ['jobs.example/prod', 'https://jobs.example/prod'],
  ['localhost.example:8443', 'https://localhost.example:8443'],
])('reads the URL %j as %s', async (url, meant) => {
  expect((await connect({ url, region: 'eu-west-1' })).url).toBe(meant);
});

it('lists by the status failed', async () => {
  const job = await product.job();
  await job.complete({ status: 'fail' });
  await job.complete({ status: 'success' });
  const { json } = await jobctl(`executions list ${nameOf(job)} --status failed --json`);
  expect(json).toMatchObject([{ status: 'fail' }]);
});

it('stops waiting after --timeout, and the execution goes on', async () => {
  const job = await product.job({ heartbeat_interval_seconds: 0 });
  let waited = 0;
  const clock = { now: () => product.clock.now() + waited, sleep: async () => void (waited += 60_000) };
  const { code, out, err } = await jobctl(`run ${nameOf(job)} --wait --timeout 1m30s`, { clock });

  expect([code, out]).toEqual([124, '']);
  expect(err).toMatch(/not ended within 1m 30s.\nThe execution goes on/);
  await job.nextWebhook();
  expect(await job.executions()).toMatchObject([{ status: 'processing' }]);
});

it('waits when it is given only --timeout', async () => {
  const job = await product.job({}, { answer: reporting({ status: 'fail' }) });
  expect((await jobctl(`run ${nameOf(job)} --timeout 3600`)).code).toBe(3);
});

describe('a run for later', () => {
  it("is at a time, on a date of the job's zone, or some time from now", async () => {
    const job = await product.job({ timezone: 'Asia/Tokyo' });
    const at = (time) => jobctl(`run ${nameOf(job)} --at ${time}`);
    expect((await at('2027-06-01T09:00+02:00')).out).toMatch(/^Scheduled .* for 2027-06-01T07:00:00Z\n$/);
    expect((await at('2027-06-01')).out).toContain('for 2027-05-31T15:00:00Z');
    expect((await at('30d')).out).toContain('for 2027-02-03T');
  });

  it('is not the one that logs and executions get pick, while another has run', async () => {
    const job = await product.job({}, { answer: reporting({ status: 'success', log: 'Sent 12\n' }) });
    const { execution_id } = (await jobctl(`run ${nameOf(job)} --at 90d --json`)).json;
    await job.post(`/executions/${execution_id}/cancel`);
    await job.post(`/executions/${execution_id}/retry`);
    expect((await jobctl(`logs ${nameOf(job)}`)).err).toContain('has no recent execution that ran');
    expect((await jobctl(`executions get ${nameOf(job)} --json`)).json.scheduled_time).toMatch(/^2027-04/);

    await jobctl(`run ${nameOf(job)} --wait`);
    expect((await jobctl(`logs ${nameOf(job)}`)).out).toBe('Sent 12\n');
    expect((await jobctl(`executions get ${nameOf(job)} --json`)).json.status).toBe('success');
  });
});

it('shows the successes that a run has waited for', async () => {
  const first = await product.job({}, { answer: reporting({ status: 'success' }) });
  const { service_name, job_name } = first.key;
  const second = `${service_name}/second`;
  const put = await jobctl(
    `jobs put ${second} schedule=manual invocation_target=${first.inbox.url} after=${job_name}`,
  );
  expect(put.out).toContain(`It runs after ${job_name}.`);
  const { execution_id } = (await jobctl(`run ${nameOf(first)} --wait --json`)).json;

  await expect
    .poll(async () => (await jobctl(`executions get ${second}`)).out)
    .toMatch(new RegExp(`^Waited for +${job_name} ${execution_id}$`, 'm'));
});

describe('a suggestion', () => {
  const schedule = '0 3 * * * Asia/Seoul';

  it('is spelled as the arguments of jobs put', async () => {
    const { err } = await jobctl([
      'jobs',
      'put',
      'a/b',
      `schedule=${schedule}`,
      'invocation_target=https://a.example',
    ]);
    expect(err).toContain("\n  Write instead: 'schedule=0 3 * * *' timezone=Asia/Seoul\n");
  });

  it('is spelled as the lines of a jobs file', async () => {
    const stdin = `services: { a: { b: { schedule: ${schedule}, invocation_target: https://a.example } } }`;
    expect((await jobctl('apply -f -', { stdin })).err).toContain(
      '\n  Write instead:\n    schedule: "0 3 * * *"\n    timezone: "Asia/Seoul"\n',
    );
  });

  it('is spelled as a command for schedule', async () => {
    expect((await runJobctl(['schedule', schedule])).err).toContain(
      "Write instead: jobctl schedule '0 3 * * *' --timezone Asia/Seoul\n",
    );
  });
});

it('leaves skipped dates out of the times of a schedule', async () => {
  const flags =
    '--from 2027-12-23 --count 2 --skip-dates 12-24,12-25 --skip-dates 2027-12-27/2027-12-31 --json';
  expect((await runJobctl(`schedule @daily ${flags}`)).json.next).toEqual([
    '2027-12-26T00:00:00Z',
    '2028-01-01T00:00:00Z',
  ]);
});
