import { describe, expect, it } from 'vitest';
import { jobctlFor, runJobctl, serve } from '../support/jobctl.js';
import { useProduct } from '../support/product.js';

const product = useProduct();
const jobctl = jobctlFor(product);
const nameOf = ({ key }) => `${key.service_name}/${key.job_name}`;
const pausedJob = () => product.job({ schedule: 'manual', enabled: false, headers: { 'X-Key': 'hunter2' } });

/** The product behind a gateway that lacks PATCH and the newer fields, as a stage of the earlier release does. */
async function earlierStage(refused = 'PATCH') {
  const stage = await serve(async ({ method, url, body }) => {
    if (method === refused) return [403, { message: 'Missing Authentication Token' }];
    const response = await fetch(product.local.url + url, { method, body: body || undefined });
    return [response.status, { ...(await response.json()), warnings: undefined, waiting_for: undefined }];
  });
  return (line) => runJobctl(`${line} --url ${stage.url}`);
}

describe.each([
  ['this release', () => jobctl],
  ['the earlier release', earlierStage],
])('with a stage of %s', (_, connect) => {
  it('says on stderr what a put has undone', async () => {
    const [job, run] = [await pausedJob(), await connect()];
    const { out, err } = await run(
      `jobs put ${nameOf(job)} schedule=manual invocation_target=${job.inbox.url}`,
    );

    expect(out).toBe(`${nameOf(job)} is enabled. No run is due.\n`);
    expect(err).toContain('    ~ enabled: false -> true\n');
    expect(err).toContain('    - headers.X-Key: "***"\n');
    expect(err).toMatch(/removed headers.X-Key.*\n.*--merge.*\nWarning: The job was paused/);
    expect((await run(`jobs get ${nameOf(job)}`)).out).toMatch(/^State +enabled$/m);
  });

  it('merges, and keeps the pause and the headers', async () => {
    const [job, run] = [await pausedJob(), await connect()];
    const { err } = await run(`jobs put ${nameOf(job)} --merge skip_dates=12-25,12-26`);

    expect(err).toMatch(
      /^~ \S+\n {4}\+ skip_dates: \["12-25","12-26"\]\nWarning: skip_dates has no effect.*\n$/,
    );
    expect(await job.read()).toMatchObject({ enabled: false, headers: { 'X-Key': '***' } });
  });

  it('creates a job with --merge, if all that it needs is given', async () => {
    const [job, run] = [product.draft(), await connect()];
    const line = `jobs put ${nameOf(job)} --merge schedule=manual`;

    expect(await run(line)).toMatchObject({ code: 1, err: expect.stringContaining('There is no job') });
    expect(await run(`${line} invocation_target=${job.inbox.url}`)).toMatchObject({ code: 0, err: '' });
    expect(await job.read()).toMatchObject({ schedule: 'manual' });
  });
});

it('loses no change that is made while it merges', async () => {
  const job = await product.job();
  const { url } = await serve(async ({ method, url, body }) => {
    if (method !== 'GET') await job.post('/pause');
    const response = await fetch(product.local.url + url, { method, body: body || undefined });
    return [response.status, await response.text()];
  });
  await runJobctl(`jobs put ${nameOf(job)} --merge ttl_seconds=7 --url ${url}`);
  expect(await job.read()).toMatchObject({ enabled: false, ttl_seconds: 7 });
});

it('replaces a map that a file gives whole, and changes a member that is named alone', async () => {
  const job = await product.job({ tags: { old: '1' }, headers: { A: '1', B: '2' } });
  await jobctl(`jobs put ${nameOf(job)} --merge -f - headers.b=`, { stdin: 'tags: { new: 2 }' });
  const { tags, headers } = await job.read();
  expect([tags, headers]).toEqual([{ new: '2' }, { A: '***' }]);
});

it('puts for a role that may not read', async () => {
  const [job, run] = [await pausedJob(), await earlierStage('GET')];
  const { code } = await run(`jobs put ${nameOf(job)} schedule=manual invocation_target=${job.inbox.url}`);
  expect([code, (await job.read()).enabled]).toEqual([0, true]);
});

it("warns of a variable in a job's file", async () => {
  const job = await product.job();
  const { err } = await jobctl(`jobs put ${nameOf(job)} --merge -f -`, { stdin: 'headers:\n  A: ${TOKEN}' });
  expect(err).toMatch(/^stdin:2: warning: .*\{ env: TOKEN \}/);
});
