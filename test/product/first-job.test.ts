// The ordinary endpoints that people aim a first job at. Each error names the cause and what to change.

import { once } from 'node:events';
import { createServer } from 'node:https';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { untrusted } from '../support/certificate.js';
import { useProduct } from '../support/product.js';

const product = useProduct();

const KEY = 'hunter2/token+1';
const HTML = { 'content-type': 'text/html' };
const page = (title, body = '') =>
  `<!DOCTYPE html><html><head><style>${'p { margin: 0 }'.repeat(900)}</style><title>${title}</title></head>` +
  `<body>${body}${'<p>Terms &amp; conditions</p>'.repeat(200)}</body></html>`;
const LOGIN = page('Acme', '<form><input name="pw" type="password"></form>');
const PNG = Buffer.from('89504e470d0a1a0a0000000d49484452000000010000000108060000001f15c489', 'hex');

/** A test gives the error of a run, and a list has all that `expected` asks of it. */
async function expectError(settings, answer, expected) {
  // So short a ttl leaves no time for a redelivery.
  const job = await product.job({ ttl_seconds: 1, headers: { 'X-Key': KEY }, ...settings }, { answer });
  const tested = (await job.post('/test')).body.error;
  expect(await job.ended(await job.run())).toMatchObject({ reason: 'delivery_failed', error: tested });
  const [{ error }] = await job.executions();
  expect(error).toMatch(expected);
}

test.each([
  [
    'has moved',
    308,
    { location: '/jobs/' },
    '',
    /308, a redirect to http:\/\/127.*\/jobs\/ .*make that the invocation_target/,
  ],
  [
    'redirects to a login',
    302,
    { location: `https://me:pw@sso.example/?key=${encodeURIComponent(KEY)}&next=${'x'.repeat(900)}` },
    '',
    /login at https:\/\/sso.example\/\?key=\*\*\*&next.*Exempt this path from the login/,
  ],
  ['shows a login', 200, HTML, LOGIN, /200 with a login page.*Exempt this path/],
  ['shows a login with 401', 401, HTML, LOGIN, /401: Acme.*That is a login page. Exempt this path/],
  [
    'wants a credential',
    401,
    {},
    `Bad key ${KEY}.`,
    /401: Bad key \*\*\*\. Check the credential in the job's headers/,
  ],
  ['checks for CSRF', 403, HTML, page('CSRF verification failed'), /Exempt this path from the CSRF check/],
  [
    'is elsewhere',
    404,
    HTML,
    page('Not Found'),
    /404: Not Found Terms & .*Check the path in invocation_target/,
  ],
  [
    'takes only GET',
    405,
    { allow: 'GET' },
    page('No'),
    /405.*The request was a POST\. Let this path take POST/,
  ],
  ['is nginx with TLS', 400, HTML, page('The plain HTTP request was sent to HTTPS port'), /with https:\/\//],
  [
    'gzips its error',
    400,
    { 'content-encoding': 'gzip' },
    gzipSync('No such ledger'),
    /400: No such ledger$/,
  ],
  ['answers a picture', 400, {}, PNG, /400: 33 bytes that are not text$/],
  [
    'answers a long trace',
    400,
    {},
    `Traceback\n${'  a line\n'.repeat(3000)}Disk full`,
    /400: Traceback.*Disk full$/s,
  ],
])('an endpoint that %s', (_name, status, headers, body, expected) =>
  expectError({}, (response) => response.writeHead(status, headers).end(body), expected),
);

test.each([
  ['a self-signed certificate', 'https', undefined, /self-signed.*trustedCertificates/],
  ['a private CA', 'https', 'Acme CA', /private authority.*trustedCertificates/],
  ['TLS, for an http target', 'http', undefined, /start invocation_target with https:\/\//],
])('a port with %s', async (_name, scheme, issuer, expected) => {
  const server = createServer(untrusted(issuer));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  // No request can have left, so a job with a limit has nothing to wait for.
  const exclusive = scheme === 'https';
  await expectError(
    { invocation_target: `${scheme}://127.0.0.1:${server.address().port}`, exclusive },
    undefined,
    expected,
  );
});

test('a plain port, for an https target', () => {
  const invocation_target = product.service.inbox().url.replace('http', 'https');
  return expectError(
    { invocation_target },
    undefined,
    /does not speak TLS\. Start invocation_target with http:\/\//,
  );
});

test.each([
  [30, 'heartbeat_missed', 'login page'],
  [0, 'ttl_expired', 'login page\\. If the work needs longer, raise ttl_seconds or send extend_seconds'],
])(
  'an endpoint that answers 200 and never calls back, with heartbeats every %i s',
  async (interval, reason, lastAdvice) => {
    const answer = (response) => response.writeHead(200, HTML).end(page('Login report'));
    const job = await product.job({ ttl_seconds: 70, heartbeat_interval_seconds: interval }, { answer });
    await job.start();
    await product.pass(71, 71);
    expect(await job.executions()).toMatchObject([
      { reason, error: expect.stringMatching(`never called back.*set "async": false.*${lastAdvice}\\.$`) },
    ]);
  },
);

test("a synchronous job's test tells of a login page and of a failure, and its run notes the login page", async () => {
  const job = await product.job({ async: false }, { answer: (response) => response.end(LOGIN) });
  expect((await job.post('/test')).body.error).toContain('200 with a login page');
  expect((await job.ended(await job.run())).summary).toContain('200 with a login page');
  job.inbox.answer = (response) => response.end('{"error": "db down"}');
  expect((await job.post('/test')).body.error).toBe('The target reported a failure: db down');
});
