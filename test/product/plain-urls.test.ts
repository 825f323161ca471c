// URLs that know nothing of Job Manager: other methods, the payload alone, and AWS's signatures.

import { Hash } from '@smithy/core/serde';
import { SignatureV4 } from '@smithy/signature-v4';
import { expect, test } from 'vitest';
import { useProduct } from '../support/product.js';

const product = useProduct();
const answer = (response) => response.end('Done');

async function once(settings, query = '') {
  const job = product.draft({ async: false, ...settings }, { answer });
  expect((await job.put({ invocation_target: job.inbox.url + query })).status).toBe(200);
  expect((await job.ended(await job.run())).status).toBe('success');
  return { job, ...job.webhooks[0] };
}

test.each([
  [{ method: 'get' }, 'GET', '', undefined],
  [{ body: 'payload' }, 'POST', '', undefined],
  [{ body: 'payload', payload: { a: 'é' } }, 'POST', '{"a":"é"}', 'application/json'],
  [{ body: 'payload', method: 'DELETE', payload: 'é old' }, 'DELETE', 'é old', 'text/plain; charset=utf-8'],
  [
    { body: 'payload', method: 'PATCH', payload: 'a=1', headers: { 'Content-Type': 'text/csv' } },
    'PATCH',
    'a=1',
    'text/csv',
  ],
])('%j is sent as it says, and marked as no webhook', async (settings, method, raw, type) => {
  const { headers, ...sent } = await once(settings);
  expect([sent.method, sent.raw, headers['content-type'], headers['webhook-body']]).toEqual([
    method,
    raw,
    type,
    'payload',
  ]);
});

test('a webhook may go by another method', async () => {
  const { method, body, headers } = await once({ method: 'PUT', payload: 'x' });
  expect([method, body.payload, headers['webhook-body']]).toEqual(['PUT', 'x', undefined]);
});

test.each([
  ['hangs up', (response) => response.destroy(), 'The endpoint may have run.'],
  [
    'is behind a proxy that gives up',
    (response) => response.writeHead(504).end(),
    'The endpoint may have run.',
  ],
  ['takes too long', () => undefined, 'The endpoint may still be at work.'],
])('the error for an endpoint that %s warns against running it again', async (_name, answer, words) => {
  const job = await product.job({ async: false, method: 'GET', ttl_seconds: 1 }, { answer });
  const { error } = await job.ended(await job.run());
  expect([error, error.includes('async'), job.webhooks.length]).toEqual([
    expect.stringContaining(words),
    false,
    1,
  ]);
});

test('an error names the method, and does not blank the content type', async () => {
  const settings = {
    async: false,
    body: 'payload',
    method: 'PUT',
    payload: 'a',
    headers: { 'content-type': 'text/csv' },
  };
  const job = await product.job(settings, {
    answer: (response) => response.writeHead(405).end('No text/csv'),
  });
  expect((await job.ended(await job.run())).error).toContain('No text/csv. The request was a PUT.');
});

test.each([
  ['execute-api', { body: 'payload', payload: 'é', headers: { 'X-Amz-Meta': 'a  b' } }],
  ['lambda', { method: 'GET' }],
  ['vpc-lattice-svcs', {}],
])("the signature for %s is the one that AWS's own signer makes", async (sign_for, settings) => {
  const { job, method, raw, headers } = await once({ sign_for, role_arn: true, ...settings }, '?b=x%20y&a=1');
  const sessionToken = headers['x-amz-security-token'];
  expect(atob(sessionToken)).toContain(job.settings.role_arn);
  expect(headers['x-amz-content-sha256']).toBe(
    sign_for === 'vpc-lattice-svcs' ? 'UNSIGNED-PAYLOAD' : undefined,
  );

  const signer = new SignatureV4({
    service: sign_for,
    region: 'us-east-1',
    credentials: { accessKeyId: 'job-role', secretAccessKey: 'local', sessionToken },
    sha256: Hash.bind(null, 'sha256'),
    applyChecksum: false,
  });
  const signed = Object.entries(headers).filter(([name]) => /^(host|x-amz-)/.test(name));
  const request = {
    method,
    path: new URL(job.inbox.url).pathname,
    query: { a: '1', b: 'x y' },
    headers: Object.fromEntries(signed),
    body: raw,
  };
  const signingDate = new Date(headers['x-amz-date'].replace(/(....)(..)(..)T(..)(..)/, '$1-$2-$3T$4:$5:'));
  expect(headers.authorization).toBe((await signer.sign(request, { signingDate })).headers.authorization);
});

test('a refusal that quotes the session token is kept without it', async () => {
  const refuse = (response, { headers }) =>
    response.writeHead(403).end(`token:${headers['x-amz-security-token']}`);
  const job = await product.job({ sign_for: 'execute-api', role_arn: true }, { answer: refuse });
  expect((await job.ended(await job.run())).error).toContain(
    "token:***. Check that role_arn's policy allows",
  );
});
