import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { createWorker } from '../../client/worker/index.js';
import { tableName } from '../../local/names.js';
import { times, useProduct } from '../support/product.js';
import { eventually, request } from '../support/service.js';

const product = useProduct();
const KIB = 1024;

const beat = (log, log_offset?) => ({ status: 'processing', log, log_offset });
const isLogCall = ({ input }) => JSON.stringify(input.Key ?? input.Item ?? '').includes('#log/');

/** Lines of 16 bytes that tell where they are. */
function numbered(bytes, from = 0) {
  return Array.from({ length: bytes / 16 }, (_, line) => `${from + line * 16}`.padStart(15, '0') + '\n').join(
    '',
  );
}

async function storedBytes(job) {
  let [bytes, ExclusiveStartKey] = [0, undefined];
  do {
    const page = await product.dynamodb.scan({ TableName: tableName('executions'), ExclusiveStartKey });
    const own = page.Items.filter(({ pk }) => pk.S.startsWith(`${job.key.service_name}/job#log/`));
    bytes += own.reduce((sum, { text, open }) => sum + (text ?? open).S.length, 0);
    ExclusiveStartKey = page.LastEvaluatedKey;
  } while (ExclusiveStartKey);
  return bytes;
}

describe('a log', () => {
  test('is followed while the attempt runs, and is done with its result', async () => {
    const job = await product.job();
    const { id, call } = await job.start();
    expect(await job.log(id)).toEqual({ attempt: 1, text: '', after: 0, done: false });
    await call(beat('größer\n'));
    const first = await job.log(id);
    expect(first).toEqual({ attempt: 1, text: 'größer\n', after: 9, done: false });
    await call({ status: 'success', log: '\x1b[32mdone\x1b[0m\0' });
    expect(await job.log(id, { after: first.after })).toMatchObject({
      text: '\x1b[32mdone\x1b[0m\0',
      done: true,
    });
    expect((await call(beat('late'))).status).toBe(410);
    expect((await job.log(id)).text).not.toContain('late');
  });

  test('takes a repeat once, and says what never came', async () => {
    const job = await product.job();
    const { id, call } = await job.start();
    await times(5, () => call(beat('one\n', 0)));
    for (const part of [beat('one\ntwo\n', 0), beat('one\n', 0), beat('four\n', 14)]) await call(part);
    for (let repeat = 0; repeat < 2; repeat++) await call({ status: 'success', log: 'end\n' });
    expect((await job.log(id)).text).toBe('one\ntwo\n\n… [cut 6 bytes] …\nfour\nend\n');
  });

  test('loses none of the parts that come at once without offsets', async () => {
    const job = await product.job();
    const { id, call } = await job.start();
    const lines = [...'abcdefgh'].map((letter) => letter.repeat(5 * KIB));
    await Promise.all(lines.map((line) => call(beat(`${line}\n`))));
    expect((await job.log(id)).text.trimEnd().split('\n').sort()).toEqual(lines);
  });

  test('keeps its first 256 KiB and its last 768 KiB, and stores little more', async () => {
    const job = await product.job();
    const { id, call } = await job.start();
    for (let at = 0; at < 3000 * KIB; at += 100 * KIB) await call(beat(numbered(100 * KIB, at), at));
    await call({ status: 'success' });
    const cut = `\n… [cut ${(3000 - 1024) * KIB} bytes] …\n`;
    const { text, done } = await job.log(id);
    expect([text === numbered(256 * KIB) + cut + numbered(768 * KIB, 2232 * KIB), done]).toEqual([
      true,
      true,
    ]);
    expect(await storedBytes(job)).toBeLessThan(1200 * KIB);
  });

  test('of control characters comes in pages that fit an answer', async () => {
    const job = await product.job();
    const { id, call } = await job.start();
    for (let part = 0; part < 2; part++) await call(beat('\0'.repeat(512 * KIB)));
    await call({ status: 'success' });
    const pages = [await job.log(id)];
    while (!pages.at(-1).done) pages.push(await job.log(id, { after: pages.at(-1).after }));
    expect(pages.length).toBeGreaterThan(1);
    expect(pages.map(({ text }) => text).join('') === '\0'.repeat(1024 * KIB)).toBe(true);
  });

  test('that is not UTF-8 stays readable, though its offsets count other bytes', async () => {
    const job = await product.job();
    const { id, call } = await job.start();
    await call('status=processing&log_offset=0&log=caf%E9+ouvert%0A');
    await call('status=success&log_offset=12&log=ferm%E9%0A');
    expect((await job.log(id)).text).toBe('caf\ufffd ouvert\nferm\ufffd\n');
  });

  test('is blanked of the token, the headers and the signing secret, also across two parts', async () => {
    const job = await product.job({ headers: { authorization: 'Bearer sesame-4711-open' } });
    const { secret } = (await product.api('GET', `/services/${job.key.service_name}/signing-secret`)).body;
    const { id, call, body } = await job.start();
    await call(beat(`POST ${body.callback_url}\nSECRET=${secret}\nkey sesame-47`));
    const shown = `POST ${product.local.url}/callback/***\nSECRET=***\nkey `;
    expect((await job.log(id)).text).toBe(shown);
    await call({ status: 'success', log: '11-open, cut off: sesame-4711' });
    expect((await job.log(id)).text).toBe(`${shown}***, cut off: ***`);
  });

  test('belongs to its attempt, and stays when the job is deleted', async () => {
    const job = await product.job({ retry: { max_attempts: 3, delay_seconds: 60 } });
    const { id, call } = await job.start();
    await call({ status: 'fail', log: 'first', log_offset: 0 });
    await product.idle();
    expect(await job.log(id)).toMatchObject({ attempt: 1, text: 'first', done: true });
    expect(await job.log(id, { attempt: 2 })).toMatchObject({ text: '', done: false });
    await product.pass(90);
    await (await job.nextWebhook()).call(beat('second', 0));
    await product.api('DELETE', `${job.path}?cancel=true`);
    expect(await job.log(id)).toMatchObject({ attempt: 2, text: 'second', done: true });
    expect((await job.log(id, { attempt: 1 })).text).toBe('first');
    expect(await job.log(id, { attempt: 3 })).toMatchObject({
      status: 404,
      detail: expect.stringContaining('Its latest is 2'),
    });
    expect(await job.log(id, { after: 'x' })).toMatchObject({ status: 400, errors: [{ field: 'after' }] });
  });

  test('goes on where it was when a message comes back to another worker', async () => {
    const job = await product.job();
    const { id, call, raw } = await job.start();
    await call(beat('first worker\n', 0));
    await createWorker(({ log }) => log('second\n'), { verify: false }).run(raw);
    expect(await job.log(id)).toMatchObject({
      text: expect.stringMatching(/^first worker\n\n.*started over.*\nsecond\n$/),
      done: true,
    });
  });

  test('may be a growing file that was read in the middle of a character', async () => {
    const job = await product.job();
    const { id, call } = await job.start();
    for (const text of ['gr%C3', 'gr%C3%B6%C3%9Fer'])
      await call(`status=processing&log_offset=0&log=${text}`);
    expect((await job.log(id)).text).toBe('größer');
  });

  test('needs the token', async () => {
    const job = await product.job();
    const { id, body } = await job.start();
    for (const status of ['processing', 'success'])
      expect((await request('POST', `${body.callback_url}x`, { status, log: 'forged' })).status).toBe(404);
    expect((await job.log(id)).text).toBe('');
  });
});

describe('a result', () => {
  test.each([
    ['4 MB of it', { log: 'x'.repeat(4e6) }, (body) => body],
    ['5 MB of it, gzipped', { log: '\n'.repeat(25e5) }, (body) => gzipSync(JSON.stringify(body))],
    ['2 MB of it in a form', { log: 'x'.repeat(2e6) }, (body) => new URLSearchParams(body).toString()],
    ['an object, at an offset that is none', { log: { line: 1 }, log_offset: -1 }, (body) => body],
    ['half of a surrogate pair', { log: '\ud83d', log_offset: 1e300 }, (body) => body],
  ])('is not refused for its log: %s', async (_name, log, encode) => {
    const job = await product.job();
    const { id, call } = await job.start();
    expect((await call(encode({ status: 'success', state: 'kept', ...log }))).status).toBe(200);
    expect(await job.ended(id)).toMatchObject({ status: 'success', state: 'kept' });
    expect((await job.log(id)).text).not.toBe('');
  });

  test('is still refused for 1 MiB beside its log', async () => {
    const { call } = await (await product.job()).start();
    expect((await call({ status: 'success', log: 'x', summary: 'x'.repeat(1025 * KIB) })).status).toBe(413);
  });

  test('shows before its log is stored, and the log is not done until then', async () => {
    const job = await product.job();
    const { id, call } = await job.start();
    let release;
    const held = new Promise((resolve) => (release = resolve));
    product.intercept = async (each, proceed) => {
      if (each.caller === 'callback' && isLogCall(each)) await held;
      return proceed();
    };
    const answer = call({ status: 'success', log: 'the end' });
    expect((await job.ended(id)).status).toBe('success');
    expect(await job.log(id)).toMatchObject({ text: '', done: false });
    release();
    expect((await answer).status).toBe(200);
    await eventually(async () => expect(await job.log(id)).toMatchObject({ text: 'the end', done: true }));
  });

  test.each([
    [4, true],
    [8, false],
  ])('that says its log ends at %i leaves one of 4 bytes done: %s', async (log_offset, done) => {
    const job = await product.job();
    const { id, call } = await job.start();
    await call(beat('one\n', 0));
    await call({ status: 'success', log: '', log_offset });
    expect((await job.log(id)).done).toBe(done);
    await call({ status: 'success', log: 'one\ntwo\n'.slice(0, log_offset), log_offset: 0 });
    expect(await job.log(id)).toMatchObject({ after: log_offset, done: true });
  });

  test('in a synchronous answer keeps its status and state beside a long log', async () => {
    const body = JSON.stringify({ log: 'x'.repeat(2e6), status: 'skipped', state: '9' });
    const job = await product.job({ async: false }, { answer: (response) => response.end(body) });
    expect(await job.ended(await job.run())).toMatchObject({ status: 'skipped', state: '9', summary: null });
  });

  test("in a synchronous answer ends the log that the attempt's heartbeats began", async () => {
    const answer = async (response, { call }) => {
      await call(beat(numbered(1024 * KIB), 0));
      response.end(JSON.stringify({ status: 'success', log: numbered(512 * KIB, 1024 * KIB) }));
    };
    const job = await product.job({ async: false }, { answer });
    const { execution_id } = await job.ended(await job.run());
    await product.idle();
    expect((await job.log(execution_id)).text.endsWith(numbered(768 * KIB, 768 * KIB))).toBe(true);
    expect(await storedBytes(job)).toBe(1024 * KIB);
  });

  test('that is a failure stays one when its log breaks the JSON', async () => {
    const job = await product.job();
    const { id, call } = await job.start();
    expect((await call('{"error": 1, "log": "a\nb"}')).status).toBe(200);
    expect((await job.ended(id)).status).toBe('fail');
  });

  test('of a long run, and the run that follows, do not wait for its log to be renewed', async () => {
    const job = await product.job({
      exclusive: true,
      on_overlap: 'replace',
      ttl_seconds: 86_400,
      heartbeat_interval_seconds: 0,
    });
    await (await job.start()).call(beat('text'));
    await product.pass(7200, 3600);
    const before = product.calls.length;
    await job.start();
    await product.pass(120);
    expect(
      product.calls
        .slice(before)
        .filter(isLogCall)
        .map(({ caller }) => caller),
    ).toEqual(['sweep', 'sweep']);
  });

  test('is taken though its log cannot be stored, and a heartbeat counts but asks for a repeat', async () => {
    const job = await product.job();
    const { id, call } = await job.start();
    product.intercept = (each, proceed) =>
      each.caller === 'callback' && isLogCall(each) ? Promise.reject(new Error('No.')) : proceed();
    expect((await call({ ...beat('lost'), progress: 40 })).status).toBe(500);
    expect((await call({ status: 'success', log: 'lost too' })).status).toBe(200);
    expect(await job.ended(id)).toMatchObject({ status: 'success', progress: 40 });
    await product.pass(30);
    expect(await job.log(id)).toMatchObject({ text: '', done: true });
  });
});

test('a heartbeat without a log makes the same two calls after one with', async () => {
  const { call } = await (await product.job()).start();
  await call(beat('text'));
  await product.idle();
  const before = product.calls.length;
  await call({ status: 'processing' });
  const calls = product.calls.slice(before).filter(({ caller }) => caller === 'callback');
  expect(calls.map(({ action }) => action)).toEqual(['UpdateItem', 'SendTaskHeartbeat']);
});

describe("a synchronous answer's log", () => {
  const LONG = 'line\n'.repeat(10_000);

  test.each([
    ['plain text', 200, 'Sent 12\n', 'Sent 12\n'],
    ['JSON of its own', 200, '{"status":"ok","rows":5}', '{"status":"ok","rows":5}'],
    [
      'JSON with an offset of its own',
      200,
      '{"status":"ok","rows":5,"log_offset":9}',
      '{"status":"ok","rows":5,"log_offset":9}',
    ],
    ['a long text', 200, LONG, `${LONG.slice(0, 16 * KIB - 7)}… [cut]`],
    ['a text with a secret', 200, 'got sesame-4711.', 'got ***.'],
    ['an error page', 500, 'Traceback\n  line 3\n', 'Traceback\n  line 3\n'],
    ["a callback's body", 200, '{"status":"success","state":"7"}', ''],
    ["a callback's body with a log", 200, '{"status":"fail","log":"why\\n"}', 'why\n'],
  ])('for %s', async (_name, status, body, text) => {
    const job = await product.job(
      { async: false, headers: { 'x-key': 'sesame-4711' } },
      { answer: (response) => response.writeHead(status).end(body) },
    );
    const { execution_id } = await job.ended(await job.run());
    await product.idle();
    expect(await job.log(execution_id)).toMatchObject({ text, done: true });
  });
});
