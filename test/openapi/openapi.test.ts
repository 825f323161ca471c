import { readdirSync, readFileSync } from 'node:fs';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import formats from 'ajv-formats';
import Ajv from 'ajv/dist/2020.js';
import newman from 'newman';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { ROUTES } from '../../contract/routes.js';
import { collection, environment } from '../../scripts/postman-collection.js';
import { jobsOfEachKind } from '../client/targets.js';
import { useProduct } from '../support/product.js';

const product = useProduct();
const ajv = formats(new Ajv({ allowUnionTypes: true, allErrors: true, code: { optimize: false } }));
let document;

beforeAll(async () => {
  document = (await product.api('GET', '/openapi.json')).body;
  // Answers are open to new fields. Closed here, they show up any field that the document lacks.
  const close = (_key, value) => (value?.properties ? { additionalProperties: false, ...value } : value);
  for (const [name, schema] of Object.entries(document.components.schemas))
    ajv.addSchema(JSON.parse(JSON.stringify(schema, close).replaceAll('#/components/schemas/', '')), name);
});

function faults(name, value) {
  return ajv.validate(name, value) ? [] : ajv.errors.map((error) => `${error.instancePath} ${error.message}`);
}

const nameIn = ({ content }, type = 'application/json') => content[type].schema.$ref.split('/').at(-1);
const operationOf = ({ path, method }) => document.paths[path][method.toLowerCase()];

function answerFaults(route, { status, headers, body }) {
  const described = operationOf(route).responses[status];
  if (!described) return [`${status} is not described`];
  if (!described.content) return body === undefined ? [] : ['has a body'];
  return faults(nameIn(described, headers.get('content-type')), body);
}

const committed = (kind) => JSON.parse(readFileSync(`postman/job-manager.postman_${kind}.json`, 'utf8'));

test('postman/ is what `npx tsx scripts/postman.ts` writes', () => {
  expect(committed('collection')).toEqual(collection());
  expect(committed('environment')).toEqual(environment());
});

test('newman calls every route, signed for execute-api in its region, and all is as described', async () => {
  const seen = [];
  // It stands where API Gateway would, under a stage's path, because local mode ignores signatures.
  const gateway = createServer(async (request, response) => {
    const [path, body] = [request.url.replace(/^\/dev/, ''), (await text(request)) || undefined];
    const answer = await product.api(request.method, path, body);
    seen.push({ request, url: new URL(path, product.local.url), body, answer });
    response.writeHead(answer.status).end(JSON.stringify(answer.body));
  });
  await once(gateway.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void gateway.close());

  const envVar = Object.entries({
    base_url: `http://127.0.0.1:${gateway.address().port}/dev`,
    invocation_target: product.service.inbox().url,
    region: 'eu-west-2',
    access_key_id: 'dummy',
    session_token: 'dummy-session',
  }).map(([key, value]) => ({ key, value }));
  const { run } = await new Promise((resolve, reject) => {
    const options = { collection: committed('collection'), environment: committed('environment'), envVar };
    newman.run(options, (error, summary) => (error ? reject(error) : resolve(summary)));
  });
  expect(run.failures.map(({ source, error }) => `${source.name}: ${error.message}`)).toEqual([]);
  expect(run.stats.assertions.total).toBe(Object.keys(ROUTES).length);

  for (const [name, route] of Object.entries(ROUTES)) {
    const pattern = new RegExp(`^${route.path.replace(/\{\w+\}/g, '[^/]+')}$`);
    const call = seen.find(
      ({ request, url }) => request.method === route.method && pattern.test(url.pathname),
    );
    const { requestBody, parameters, security = document.security } = operationOf(route);
    const { authorization, 'x-amz-security-token': token } = call.request.headers;

    expect(answerFaults(route, call.answer), name).toEqual([]);
    if (call.body) expect(faults(nameIn(requestBody), JSON.parse(call.body)), name).toEqual([]);
    expect(parameters.map((one) => one.name)).toEqual(
      expect.arrayContaining([...call.url.searchParams.keys()]),
    );
    expect([authorization, token, security], name).toEqual(
      name === 'callback'
        ? [undefined, undefined, []]
        : [
            expect.stringMatching(
              /^AWS4-HMAC-SHA256 Credential=dummy\/\d{8}\/eu-west-2\/execute-api\/aws4_request,/,
            ),
            'dummy-session',
            [{ sigv4: [] }],
          ],
    );
  }
});

test('a webhook, a callback, a job with a history and a refusal are as described', async () => {
  const job = await product.job({ retry: { max_attempts: 2 }, alert: {}, headers: { 'X-Key': 'secret' } });
  await job.complete({ status: 'success', state: { cursor: 1 }, summary: 'Done' });
  const { body, headers, call } = await job.start();
  const { requestBody, parameters } = document.webhooks.jobDue.post;

  expect(faults(nameIn(requestBody), body)).toEqual([]);
  expect(Object.keys(headers)).toEqual(expect.arrayContaining(parameters.map(({ name }) => name)));
  expect(answerFaults(ROUTES.callback, await call({ status: 'processing', extend_seconds: 5 }))).toEqual([]);
  expect(answerFaults(ROUTES.putJob, await job.put({ ttl: 1 }))).toEqual([]);
  const read = await job.read();
  expect(faults('Job', read)).toEqual([]);
  expect(faults('JobSettings', read)).toEqual([]);
  expect(faults('Job', { ...read, retry: {} })).not.toEqual([]);
});

test('the schema of a job takes and refuses what the API does', async () => {
  const job = product.draft();
  const cases = [
    [{ payload: [1, { a: 2 }] }, true],
    [{ start_at: '2030-01-01T09:00:00+02:00', end_at: 7_300_000_000_000 }, true],
    [{ on_success: 'next', on_failure: ['other'] }, true],
    [{ start_at: '2030-01-01', skip_dates: '12-25', after: ['first'] }, true],
    [{ start_at: 'tomorrow' }, false],
    [{ on_success: 'a/b' }, false],
    [{ on_overlap: {} }, false],
    [{ ttl_seconds: 0 }, false],
    [{ retry: {} }, false],
    [{ schedule: undefined }, false],
  ];
  for (const [fields, valid] of cases) {
    const body = { ...job.settings, ...fields };
    const { status } = await product.api('PUT', job.path, body);
    expect([fields, status === 200, faults('JobSettings', body).length === 0]).toEqual([
      fields,
      valid,
      valid,
    ]);
  }
  expect(document.components.schemas.JobSettings).toMatchObject({
    additionalProperties: false,
    properties: { ttl_seconds: { default: 300 } },
  });
});

test('each kind of target is as described, with its type in the answer only', async () => {
  const { path, key, inbox } = product.draft();
  const jobs = jobsOfEachKind(key.service_name, inbox);
  for (const body of Object.values(jobs)) {
    const answer = await product.api('PUT', path, body);
    expect([answer.status, faults('JobSettings', body), faults('SavedJob', answer.body)]).toEqual([
      200,
      [],
      [],
    ]);
    expect(faults('SavedJob', { ...answer.body, invocation_type: undefined })).not.toEqual([]);
  }
  for (const [fields, valid] of [
    [{ subnets: 'subnet-a', command: 'report' }, true],
    [{ command: 'python report.py' }, false],
    [{ command: [] }, false],
    [{ subnets: ['sg-a'] }, false],
  ]) {
    const body = { ...jobs.task, ecs: { cluster: 'main', ...fields } };
    const { status } = await product.api('PUT', path, body);
    expect([status === 200, faults('JobSettings', body).length === 0], JSON.stringify(fields)).toEqual([
      valid,
      valid,
    ]);
  }
});

test('only the admin bundle holds the generator', () => {
  const holds = (name) =>
    readdirSync(`dist/handlers/${name}`).some((file) =>
      readFileSync(`dist/handlers/${name}/${file}`, 'utf8').includes('#/components/schemas/'),
    );
  expect(readdirSync('dist/handlers').filter(holds)).toEqual(['admin']);
});
