import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer, request as httpRequest } from 'node:http';
import { createRequire } from 'node:module';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { afterAll, afterEach, beforeAll, beforeEach, expect, onTestFinished, test } from 'vitest';
import { NO_CREDENTIALS, NO_SESSION } from '../../client/console/protocol.js';
import { startProxy } from '../../client/console/proxy.js';
import { signingFetch } from '../../client/signing.js';

const JOB = '/services/billing/jobs/invoices';

let received, answer, credentials, apiUrl, proxy, session;
const api = createServer(async (request, response) => {
  const { method, url, headers } = request;
  received.push({ method, url, headers, body: await text(request) });
  answer(response);
});

/** Not `fetch`, which would tidy the path and set the Host itself. */
async function send(method, path, { headers = session, body, to = proxy.url } = {}) {
  const [response] = await once(httpRequest(to, { method, path, headers }).end(body), 'response');
  return { status: response.statusCode, headers: response.headers, text: await text(response) };
}

function exchange(link, headers = {}) {
  const { origin, hash } = new URL(link);
  const body = JSON.stringify({ key: hash.replace('#key=', '') });
  return send('POST', '/console/session', { headers, body, to: origin });
}

async function signIn(link) {
  return { authorization: `Bearer ${JSON.parse((await exchange(link)).text).token}` };
}

beforeAll(async () => {
  await once(api.listen(0, '127.0.0.1'), 'listening');
  apiUrl = `http://127.0.0.1:${api.address().port}/prod`;
});
afterAll(() => void api.close().closeAllConnections());

beforeEach(async () => {
  received = [];
  answer = (response) => response.end('{"ok":true}');
  credentials = async () => ({ accessKeyId: 'AKIDTEST', secretAccessKey: 'test' });
  const fetch = signingFetch(apiUrl, { region: 'eu-west-1', credentials: () => credentials() });
  proxy = await startProxy({ url: apiUrl, fetch, label: 'prod', port: 0 });
  session = await signIn(proxy.newLink());
});
afterEach(() => proxy.close());

test('signs a call, and passes on its body and idempotency key but no other header', async () => {
  const headers = { ...session, origin: proxy.url, cookie: 'a=b', 'idempotency-key': 'one' };
  const reply = await send('POST', `${JOB}/run`, { headers, body: '{"payload":"ü"}' });

  expect(reply).toMatchObject({ status: 200, text: '{"ok":true}' });
  expect(received).toMatchObject([{ method: 'POST', url: `/prod${JOB}/run`, body: '{"payload":"ü"}' }]);
  expect(received[0].headers.authorization).toMatch(
    /^AWS4-HMAC-SHA256 Credential=AKIDTEST\/\d+\/eu-west-1\//,
  );
  expect(received[0].headers['idempotency-key']).toBe('one');
  expect(received[0].headers.cookie).toBeUndefined();
});

test.each(['application/json', 'application/merge-patch+json'])('passes on a PATCH of %s', async (type) => {
  const body = '{"description":null}';
  await send('PATCH', JOB, { headers: { ...session, 'content-type': type }, body });

  expect(received).toMatchObject([{ method: 'PATCH', url: `/prod${JOB}`, body }]);
});

test('a link works once, sets no cookie, and is void once another is printed', async () => {
  const [replaced, link] = [proxy.newLink(), proxy.newLink()];
  expect((await exchange(replaced)).status).toBe(401);
  const first = await exchange(link);
  expect(first.status).toBe(200);
  expect(first.headers['set-cookie']).toBeUndefined();
  expect((await exchange(link)).status).toBe(401);
  expect((await send('GET', '/jobs')).status).toBe(200);
});

test.each(['', 'null', '{}', '{"key":""}', '{'])('gives no session for the body %j', async (body) => {
  expect((await send('POST', '/console/session', { headers: {}, body })).status).toBe(401);
});

test('forwards nothing without a session', async () => {
  const key = proxy.newLink().split('=')[1];
  for (const headers of [{}, { authorization: 'Bearer ' }, { authorization: `Bearer ${key}` }]) {
    for (const path of ['/jobs', '/console/about'])
      expect(JSON.parse((await send('GET', path, { headers })).text).type).toBe(NO_SESSION);
  }
  expect(received).toEqual([]);
});

test.each([
  { host: 'rebound.example' },
  { host: '127.0.0.1.rebound.example' },
  { origin: 'https://other.example' },
  { origin: 'http://127.0.0.1:1' },
  { origin: 'null' },
])('refuses %j, even with a session or a key', async (foreign) => {
  expect((await send('POST', `${JOB}/run`, { headers: { ...session, ...foreign } })).status).toBe(403);
  expect((await exchange(proxy.newLink(), foreign)).status).toBe(403);
  expect(received).toEqual([]);
});

test.each([
  ['GET', '/other'],
  ['DELETE', '/jobs'],
  ['GET', '/../dev/jobs'],
  ['GET', '/services/../jobs'],
  ['GET', '/services/%2e%2e/jobs'],
  ['GET', '/services/a\\..\\../jobs'],
  ['GET', '//jobs'],
  ['POST', '/callback/token'],
  ['GET', '/services/billing/signing-secret'],
  ['POST', '/services/billing/signing-secret/rotate'],
  ['GET', '/console/../../package.json'],
])('does not forward %s %s', async (method, path) => {
  expect((await send(method, path)).status).toBe(404);
  expect(received).toEqual([]);
});

test('refuses a body that the API would refuse', async () => {
  expect((await send('PUT', JOB, { body: ' '.repeat(1024 * 1024 + 1) })).status).toBe(413);
  expect(received).toEqual([]);
});

test('follows no redirect, and never serves an answer as a page', async () => {
  answer = (response) => response.writeHead(307, { location: `${apiUrl}/elsewhere` }).end();
  expect((await send('GET', '/jobs')).status).toBe(502);
  expect(received).toHaveLength(1);

  answer = (response) => response.writeHead(200, { 'content-type': 'text/html' }).end('<p>');
  expect((await send('GET', '/jobs')).headers['content-type']).toBe('application/json');
});

test('tells expired credentials from a missing permission and from a lost connection', async () => {
  const typeOfAnswer = async () => JSON.parse((await send('GET', '/jobs')).text).type;
  const refuse = (detail) => (response) => response.writeHead(403).end(JSON.stringify({ detail }));

  answer = refuse('User is not authorized to perform: execute-api:Invoke');
  expect((await send('GET', '/jobs')).status).toBe(403);
  answer = (response) => response.destroy();
  expect((await send('GET', '/jobs')).status).toBe(502);
  answer = refuse('The security token included in the request is expired');
  expect(await typeOfAnswer()).toBe(NO_CREDENTIALS);

  answer = (response) => response.end('{}');
  credentials = () => Promise.reject(new Error('The SSO session has expired.'));
  expect(await typeOfAnswer()).toBe(NO_CREDENTIALS);
});

test('jobctl console prints a link, another on Enter, and stops on Ctrl-C', async () => {
  const entry = createRequire(import.meta.url).resolve('#dist/bin/jobctl.js');
  const env = { ...process.env, AWS_PROFILE: undefined };
  const child = spawn(process.execPath, [entry, 'console', '--url', apiUrl, '--region', 'eu-west-1'], {
    env,
  });
  onTestFinished(() => void child.kill());
  const links = [];
  createInterface(child.stdout).on('line', (line) => links.push(...(line.match(/http:\S+/) ?? [])));
  child.stdin.write('\n');
  await expect.poll(() => links).toHaveLength(2);

  await send('GET', '/jobs?limit=1', { headers: await signIn(links[1]), to: new URL(links[1]).origin });
  expect(received).toMatchObject([
    { url: '/prod/jobs?limit=1', headers: { authorization: expect.stringContaining('Credential=test/') } },
  ]);
  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([0, null]);
});
