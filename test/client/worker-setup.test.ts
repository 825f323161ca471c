// What the worker is given: its flags, its commands file, its secret and its queue's address. And how it reads output.

import { expect, test } from 'vitest';
import { Terminal } from '../../client/cli/terminal.js';
import { readCommands } from '../../client/cli/worker/commands.js';
import { OutputDecoder } from '../../client/cli/worker/output.js';
import { addressOf } from '../../client/cli/worker/queue-address.js';
import { findSecrets } from '../../client/cli/worker/secrets.js';
import { DAY } from '../../contract/time.js';
import { runJobctl, serve } from '../support/jobctl.js';
import { scratch } from './worker-rig.js';

const secret = (letter) => `whsec_${letter.repeat(43)}=`;

/** The API refuses everything. `PORT` stands for its port, and so for one that is in use. */
async function start(line, env = { JOB_MANAGER_SECRET: secret('a') }) {
  const { url } = await serve(() => [403, { detail: 'Not for you.' }]);
  return runJobctl(`worker billing --url ${url} ${line.replaceAll('PORT', new URL(url).port)}`, { env });
}

test.each([
  ['-- true', 'Say where runs come from'],
  ['--port 0', 'Say what to run'],
  ['--port 0 --commands a.yaml -- true', 'not both'],
  ['--port 0 --commands absent.yaml', 'Cannot read absent.yaml'],
  ['--port 0 --queue http://127.0.0.1:PORT/0/jobs -- true', 'cannot be used with'],
  ['--port 0 --concurrency 2 -- true', "set the job's max_concurrency"],
  ['--port 0 --host  -- true', 'Give an address'],
  ['--port 0 --drain-timeout 1m -- true', 'whole number of seconds'],
  ['--queue arn:aws:sqs:us-east-1:000000000000:jobs -- true', "Give the queue's URL"],
  ['--port PORT -- true', 'is in use. Choose another with --port.'],
])('%s is a mistake', async (line, message) => {
  expect(await start(line)).toEqual({ code: 2, out: '', err: expect.stringContaining(message) });
});

test('a secret that is malformed, or cannot be fetched, ends the worker', async () => {
  const malformed = await start('--port 0 -- true', { JOB_MANAGER_SECRET: 'hunter2' });
  expect(malformed).toMatchObject({ code: 2, err: expect.stringContaining('jobctl secret billing') });
  expect(malformed.err).not.toContain('hunter2');
  expect(await start('--port 0 -- true', {})).toMatchObject({
    code: 1,
    err: expect.stringMatching(/Not for you\.[^]*unless JOB_MANAGER_SECRET is set/),
  });
});

test.each([
  ['a port', false, ['b']],
  ['a queue', true, ['a', 'b']],
])(
  'with %s, a fetched secret follows a rotation and outlasts an outage',
  async (_, isQueue, afterRotation) => {
    let [answer, now, noted] = [[200, { secret: secret('a') }], 0, ''];
    const { url } = await serve(() => answer);
    const host = { env: {}, stderr: { write: (text) => (noted += text) }, clock: { now: () => now } };
    const { accepted, seen } = await findSecrets('billing', isQueue, { url }, new Terminal(host));
    answer = [200, { secret: secret('b') }];
    expect(await accepted()).toEqual(afterRotation.map(secret));
    [answer, now] = [[403, { detail: 'Not now.' }], 2 * DAY];
    expect(await accepted()).toEqual([secret('b')]);
    expect(noted).toContain('the last one stays in use: Not now.');
    expect(seen()).toEqual([secret('a'), secret('b')]);
  },
);

const COMMANDS = '# Billing\r\n007: echo é | tee "$OUT"\r\nlong: |\r\n  cd /srv\r\n  make\r\n';

test.each([
  ['a BOM', Buffer.from(`\ufeff${COMMANDS}`)],
  ['UTF-16', Buffer.from(`\ufeff${COMMANDS}`, 'utf16le')],
])('a commands file may have CRLF and %s', async (_, bytes) => {
  const commands = await readCommands(scratch().write('commands.yaml', bytes), {});
  expect(commands('007')).toEqual({ file: '/bin/sh', args: ['-c', 'echo é | tee "$OUT"'] });
  expect(commands('long').args[1]).toBe('cd /srv\nmake\n');
});

test.each([
  ['# Nothing', ':1: there are no commands'],
  ['- a', ':1: this is not a map'],
  ['a: x\na: y', ':2: a is already on line 1'],
  ['a: x\n---\na: y', ':3: a is already on line 1'],
  ['a:', ':1: a has no command'],
  ['a: true', ':1: a has true, which YAML does not read as text'],
  ['a: [ls, -l]', ':1: a has a list'],
  ['a: "\\0"', ':1: a has a NUL'],
  ['billing/a: x', ":1: billing/a is not a job's name"],
  ['a: [ -f x ] && y', 'put it in single quotes'],
])('the commands file %j is refused', async (text, message) => {
  await expect(readCommands(scratch().write('commands.yaml', text), {})).rejects.toThrow(message);
});

test.each([
  ['https://sqs.eu-west-1.amazonaws.com', 'eu-west-1'],
  ['https://sqs.cn-north-1.amazonaws.com.cn', 'cn-north-1'],
  ['https://sqs-fips.us-gov-west-1.amazonaws.com', 'us-gov-west-1'],
  ['https://eu-west-2.queue.amazonaws.com', 'eu-west-2'],
  ['https://vpce-0a1-b2.sqs.ap-south-1.vpce.amazonaws.com', 'ap-south-1'],
  ['http://emulator:4566', 'sa-east-1'],
])('the region of a queue at %s is %s', (endpoint, region) => {
  const address = addressOf(`${endpoint}/111122223333/jobs`, {}, { AWS_REGION: 'sa-east-1' });
  expect(address).toEqual({ endpoint, region, credentials: expect.any(Function) });
});

test('AWS_ENDPOINT_URL redirects the calls, and an emulator on loopback needs no credentials', () => {
  const env = { AWS_ENDPOINT_URL: 'http://127.0.0.1:4566' };
  expect(addressOf('https://sqs.eu-west-1.amazonaws.com/111122223333/jobs', {}, env)).toMatchObject({
    endpoint: env.AWS_ENDPOINT_URL,
    region: 'eu-west-1',
    credentials: { accessKeyId: 'local' },
  });
});

test('output reads the same wherever its chunks end', () => {
  const key = 'abcdefghijklmnopqrstuvwxyz0123456789+/ABCDa';
  const bytes = Buffer.concat([
    Buffer.from(`é€😀 whsec_${key}= ${key}${key} abc `),
    Buffer.from('caf\xe9 \xff\xed\xa0\x80 ', 'latin1'),
    Buffer.from('€ ab'),
    Buffer.from([0xe2]),
  ]);
  for (let size = 1; size <= bytes.length; size++) {
    const decoder = new OutputDecoder([`whsec_${key}=`]);
    let text = '';
    for (let at = 0; at < bytes.length; at += size) text += decoder.next(bytes.subarray(at, at + size));
    expect(text + decoder.end()).toBe('é€😀 whsec_***= ****** abc café ÿí\xa0\x80 € abâ');
  }
});
