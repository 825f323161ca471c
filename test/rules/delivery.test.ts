import { expect, test } from 'vitest';
import { refusal, sharing } from '../../lambdas/delivery/address-guard.js';
import { pauseAfter } from '../../lambdas/delivery/targets/http/index.js';
import { whyNotTaken } from '../../lambdas/delivery/targets/http/explain.js';

test.each([
  ['10.0.3.7', false, false],
  ['fd12::1', false, false],
  ['203.0.113.9', false, false],
  ['127.8.8.8', true, false],
  ['0.0.0.0', true, false],
  ['::1', true, false],
  ['::ffff:7f00:1', true, false],
  ['169.254.100.1', true, true],
  ['::ffff:169.254.100.1', true, true],
  ['fe80::1', true, true],
  ['fd00:ec2::23', true, true],
])('%s is refused on AWS: %s, and locally: %s', (address, deployed, local) => {
  expect([false, true].map((allowLoopback) => refusal(address, allowLoopback) !== undefined)).toEqual([
    deployed,
    local,
  ]);
});

test.each([
  [{ status: 503 }, 1, 500],
  [{ status: 408 }, 3, 2000],
  [{ status: 503 }, 4, undefined],
  [{ status: 404 }, 1, undefined],
  [{ status: 429, retryAfter: '7' }, 1, 7000],
  [{ status: 429, retryAfter: 'Thu, 01 Jan 1970 00:00:09 GMT' }, 1, 9000],
  [{ status: 429, retryAfter: 'soon' }, 2, 1000],
  [{ kind: 'network' }, 1, 500],
  [{ kind: 'refused' }, 1, undefined],
])('after %o on try %i the pause is %s', (answer, tries, pause) => {
  expect(pauseAfter(answer, tries, 0)).toBe(pause);
});

test.each([
  [{ code: 'ENOTFOUND' }, /host name was not found.*Check the spelling in invocation_target/],
  [{ code: 'CERT_HAS_EXPIRED' }, /out of date.*Renew it/],
  [{ code: 'ERR_TLS_CERT_ALTNAME_INVALID' }, /for another name.*Use a host name of the certificate/],
  [{ kind: 'timeout', error: 'no connection within 10 s' }, /no connection within 10 s.*firewalls/],
])('the error for %o says what to change', (failure, expected) => {
  const message = { input: { invocation_target: 'https://billing.invalid/' } };
  expect(whyNotTaken({ kind: 'network', error: '', ...failure }, message)).toMatch(expected);
});

test('simultaneous look-ups of one name take one turn at the resolver, and a later one asks again', () => {
  const [asked, answers] = [[], []];
  const lookUp = sharing((hostname, _options, done) => asked.push({ hostname, done }));
  for (const host of ['chat.test', 'chat.test', 'other.test'])
    lookUp(host, {}, (_error, address) => answers.push([host, address]));
  asked[0].done(null, '203.0.113.9', 4);
  lookUp('chat.test', {}, () => undefined);
  expect(answers).toEqual(Array(2).fill(['chat.test', '203.0.113.9']));
  expect(asked.map(({ hostname }) => hostname)).toEqual(['chat.test', 'other.test', 'chat.test']);
});
