// The client against servers that misbehave, and how it signs. Its routes are tested through jobctl.

import { createHash, createHmac } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { ApiError, JobManagerClient } from '../../client/index.js';
import { regionOf } from '../../client/signing.js';
import { described, mockAccount, plain } from './account.js';
import { EMPTY_PAGE, runJobctl, serve } from '../support/jobctl.js';

const KEY = { service_name: 'billing', job_name: 'invoices' };

afterEach(() => vi.unstubAllEnvs());

/** Signature Version 4 worked out from what arrived, as API Gateway would. */
function expectSigned({ method, url, headers, body }, { id, secret, region }) {
  const names = /SignedHeaders=([^,]+)/.exec(headers.authorization)[1];
  const hash = (data) => createHash('sha256').update(data).digest('hex');
  const lines = names.split(';').map((name) => `${name}:${headers[name]}\n`);
  const canonical = [method, url, '', lines.join(''), names, hash(body)].join('\n');
  const scope = [headers['x-amz-date'].slice(0, 8), region, 'execute-api', 'aws4_request'];
  const signed = ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope.join('/'), hash(canonical)].join('\n');
  const signature = [...scope, signed].reduce(
    (key, part) => createHmac('sha256', key).update(part).digest(),
    `AWS4${secret}`,
  );
  expect(headers.authorization).toBe(
    `AWS4-HMAC-SHA256 Credential=${id}/${scope.join('/')}, SignedHeaders=${names}, Signature=${signature.toString('hex')}`,
  );
}

describe('signing', () => {
  it('signs the path under the stage, a body that is not ASCII, and the session token', async () => {
    const { url, requests } = await serve(() => [200, {}]);
    const credentials = async () => ({ accessKeyId: 'id', secretAccessKey: 'secret', sessionToken: 'token' });
    const client = new JobManagerClient({ url: `${url}/dev/`, region: 'eu-west-1', credentials });
    await client.runJob(KEY, { payload: 'Grüße' });
    await client.getJob(KEY);

    expect(requests[0]).toMatchObject({
      url: '/dev/services/billing/jobs/invoices/run',
      headers: { 'x-amz-security-token': 'token' },
    });
    for (const request of requests)
      expectSigned(request, { id: 'id', secret: 'secret', region: 'eu-west-1' });
  });

  it('does not sign for local mode', async () => {
    const { url, requests } = await serve(() => [200, {}]);
    await new JobManagerClient({ url }).getJob(KEY);
    expect(requests[0].headers).not.toHaveProperty('authorization');
  });

  it('does not carry credentials after a redirect', async () => {
    const elsewhere = await serve(() => [200, {}]);
    const { url } = await serve(() => [307, '', { location: elsewhere.url }]);
    const client = new JobManagerClient({
      url,
      credentials: { accessKeyId: 'id', secretAccessKey: 'secret' },
    });
    await expect(client.getJob(KEY)).rejects.toMatchObject({ status: 307 });
    expect(elsewhere.requests).toEqual([]);
  });

  it.each([
    ['https://abc123.execute-api.eu-west-1.amazonaws.com/dev', 'eu-west-1'],
    ['https://abc123-vpce-0a1b.execute-api.cn-north-1.amazonaws.com.cn/prod', 'cn-north-1'],
    ['https://jobs.example.com', 'us-east-1'],
  ])('takes the region of %s to be %s', (url, region) => {
    expect(regionOf(url)).toBe(region);
  });
});

describe('faults', () => {
  it('repeats a run with the same idempotency key after a 503 and a dropped connection', async () => {
    const { url, requests } = await serve((_, count, response) =>
      count === 1 ? [503, 'Busy'] : count === 2 ? void response.destroy() : [202, { execution_id: 'one' }],
    );
    expect(await new JobManagerClient({ url }).runJob(KEY)).toEqual({ execution_id: 'one' });
    const [key, ...repeats] = requests.map(({ headers }) => headers['idempotency-key']);
    expect(key).toMatch(/^[\da-f-]{36}$/);
    expect(repeats).toEqual([key, key]);
  });

  it('repeats a test delivery only if it was throttled', async () => {
    const { url, requests } = await serve((_, count) => [count === 1 ? 429 : 500, {}]);
    await expect(new JobManagerClient({ url }).testJob(KEY)).rejects.toMatchObject({ status: 500 });
    expect(requests).toHaveLength(2);
  });

  it('gives up on a server that never answers', async () => {
    const { url, requests } = await serve(() => undefined);
    const client = new JobManagerClient({ url, timeoutMs: 100, retries: 1 });
    await expect(client.getJob(KEY)).rejects.toMatchObject({ name: 'TimeoutError' });
    await expect.poll(() => requests).toHaveLength(2);
  });

  it.each([
    [
      400,
      { detail: 'Wrong', errors: [{ field: 'a', message: 'b' }] },
      { message: 'Wrong', errors: [{ field: 'a' }] },
    ],
    [403, { message: 'Forbidden' }, { message: 'Forbidden', errors: [] }],
    [200, '<html>', { message: expect.stringContaining("Is this the API's URL?") }],
    [200, { hello: 1 }, { message: expect.stringContaining("Is this the API's URL?") }],
  ])('turns %i %j into an ApiError, and does not repeat it', async (status, body, expected) => {
    const { url, requests } = await serve(() => [status, body]);
    const error = await new JobManagerClient({ url })
      .jobs()
      .next()
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ApiError);
    expect(error).toMatchObject({ status, ...expected });
    expect(requests).toHaveLength(1);
  });

  it('refuses a name that would lead to another route', async () => {
    const { url, requests } = await serve(() => [200, {}]);
    await expect(new JobManagerClient({ url }).deleteJob({ ...KEY, job_name: '..' })).rejects.toThrow(
      'job_name',
    );
    expect(requests).toEqual([]);
  });

  it("pages through an empty page, by the service's own route, and no further than it is asked", async () => {
    const pages = [[1], [], [2], [3]];
    const { url, requests } = await serve((_, count) => [
      200,
      { results: pages[count - 1], paging: { more: `after-${count}` } },
    ]);
    const rows = new JobManagerClient({ url }).executions({ service_name: 'billing' });
    expect([(await rows.next()).value, (await rows.next()).value]).toEqual([1, 2]);
    expect(requests.map((request) => [request.url, JSON.parse(request.body).more])).toEqual(
      [undefined, 'after-1', 'after-2'].map((more) => ['/services/billing/executions', more]),
    );
  });
});

describe("jobctl's connection", () => {
  /** A CloudFormation that has the stack JobManager-dev, and AWS files that hold the profile `ops`. */
  async function account(outputs, stack = {}) {
    const cloudFormation = await mockAccount({
      stack: { name: 'JobManager-dev', status: 'ROLLBACK_COMPLETE', outputs, ...stack },
    });
    const folder = mkdtempSync(join(tmpdir(), 'jobctl-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const config = join(folder, 'config');
    writeFileSync(
      config,
      '[profile ops]\nregion=ap-south-1\naws_access_key_id=ops-id\naws_secret_access_key=ops-secret\n',
    );
    vi.stubEnv('AWS_CONFIG_FILE', config);
    vi.stubEnv('AWS_SHARED_CREDENTIALS_FILE', join(folder, 'none'));
    for (const name of [
      'PROFILE',
      'DEFAULT_REGION',
      'WEB_IDENTITY_TOKEN_FILE',
      'CONTAINER_CREDENTIALS_RELATIVE_URI',
      'CONTAINER_CREDENTIALS_FULL_URI',
    ])
      vi.stubEnv(`AWS_${name}`, undefined);
    return cloudFormation;
  }

  it("finds a stage's URL in its stack, and signs with the profile's credentials and region", async () => {
    const api = await serve(() => [200, EMPTY_PAGE]);
    const cloudFormation = await account(plain({ ApiUrl: `${api.url}/dev/` }));
    vi.stubEnv('AWS_REGION', undefined);
    // The SDK warns that the profile wins over the keys in the environment.
    vi.spyOn(console, 'warn').mockImplementationOnce(() => undefined);

    expect(await runJobctl('jobs list --stage dev --profile ops')).toMatchObject({ code: 0 });
    expect(cloudFormation.requests[0].headers.authorization).toMatch(
      /ops-id\/\d+\/ap-south-1\/cloudformation/,
    );
    expect(api.requests[0].url).toBe('/dev/jobs');
    expectSigned(api.requests[0], { id: 'ops-id', secret: 'ops-secret', region: 'ap-south-1' });
  });

  it("goes by the outputs' descriptions, and takes none of the user's own for Job Manager's", async () => {
    const api = await serve(() => [200, EMPTY_PAGE]);
    const own = plain({ ApiUrl: `${api.url}/shop`, DemoUrl: `${api.url}/shop-demo` });
    await account([...described({ ApiUrl: `${api.url}/ours` }), ...own], { name: 'Platform' });

    const { out } = await runJobctl('smoke --stack Platform');
    expect(out).toContain(`ok    Reach the API: ${api.url}/ours\nFAIL  Find the demo service`);
  });

  it("takes the region from a stack's ARN, and refuses that of a deleted stack", async () => {
    const api = await serve(() => [200, EMPTY_PAGE]);
    const name = 'arn:aws:cloudformation:eu-north-1:000000000000:stack/Platform/0a1b-2c3d';
    const cloudFormation = await account(described({ ApiUrl: api.url }), { name });

    expect(await runJobctl(`jobs list --stack ${name}`)).toMatchObject({ code: 0 });
    expect(cloudFormation.requests[0].headers.authorization).toContain('/eu-north-1/cloudformation');
    expectSigned(api.requests[0], { id: 'test', secret: 'test', region: 'eu-north-1' });

    cloudFormation.stack.status = 'DELETE_COMPLETE';
    expect((await runJobctl(`jobs list --stack ${name}`)).err).toContain('no stack Platform in eu-north-1');
  });

  it('lists the URLs of two Job Managers in one stack, and calls neither', async () => {
    const { url, requests } = await serve(() => [200, EMPTY_PAGE]);
    const outputs = ['a', 'b'].flatMap((stage) => described({ ApiUrl: `${url}/${stage}` }));
    await account(outputs, { name: 'Platform' });

    const { code, err } = await runJobctl('jobs list --stack Platform');
    expect([code, requests]).toEqual([2, []]);
    expect(err).toContain(`--url instead:\n  ${url}/a\n  ${url}/b\n`);
  });

  it("gives smoke the stack's DemoUrl", async () => {
    const api = await serve(({ method }) => (method === 'PUT' ? [403, {}] : [200, EMPTY_PAGE]));
    await account(plain({ ApiUrl: api.url, DemoUrl: `${api.url}/demo` }));
    const { out } = await runJobctl('smoke --stage dev');
    expect(out).toContain(`ok    Find the demo service: ${api.url}/demo\nFAIL  Create the jobs`);
  });

  it.each([
    ['--stage prod --region eu-west-1', 1, 'There is no stack JobManager-prod in eu-west-1.'],
    ['--stage dev', 1, 'has no output ApiUrl. Its status is ROLLBACK_COMPLETE.'],
    ['--stage dev --profile typo', 1, 'No AWS credentials'],
    ['--stage dev --url http://127.0.0.1:1', 2, 'cannot be used with'],
    ['--stack Platform', 1, 'There is no stack Platform in us-east-1.'],
    ['--stack Platform --stage dev', 2, 'cannot be used with'],
    ['--stack Platform --url http://127.0.0.1:1', 2, 'cannot be used with'],
    ['--stack App/Platform', 2, "Give a stack's name"],
    ['--url prod', 2, 'must look like https://'],
    ['--url 4000', 2, 'must look like https://'],
    ['--url ftp://localhost:1', 2, 'must look like https://'],
  ])('explains %s', async (flags, code, message) => {
    await account([]);
    expect(await runJobctl(`jobs list ${flags}`)).toEqual({
      code,
      out: '',
      err: expect.stringContaining(message),
    });
  });

  it('takes JOB_MANAGER_URL, and signs for loopback only when given a region', async () => {
    const { url, requests } = await serve(() => [200, EMPTY_PAGE]);
    await account([]);
    vi.stubEnv('JOB_MANAGER_URL', url);
    await runJobctl('jobs list');
    await runJobctl('jobs list --region eu-west-1');
    expect(requests[0].headers).not.toHaveProperty('authorization');
    expectSigned(requests[1], { id: 'test', secret: 'test', region: 'eu-west-1' });
  });
});
