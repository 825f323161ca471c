import fc from 'fast-check';
import * as z from 'zod';
import { describe, expect, test } from 'vitest';
import { reportOfResult } from '../../client/worker/report.js';
import { withoutSecrets } from '../../contract/blank-secrets.js';
import { callbackSchema } from '../../contract/callback.js';
import { readAnswer, readCallback } from '../../contract/report.js';
import { cut, cutMiddle } from '../../contract/text.js';

const bodyOf = (value, contentType?) => ({
  bytes: Buffer.from(typeof value === 'string' || value instanceof Buffer ? value : JSON.stringify(value)),
  contentType,
});
const latin1 = (text) => Buffer.from(text, 'latin1');
const READERS = {
  callback: (value) => readCallback(bodyOf(value)),
  answer: (value) => readAnswer(bodyOf(value)),
  returned: reportOfResult,
};

describe.each(Object.keys(READERS))('as a %s value', (name) => {
  const read = READERS[name];

  test.each([
    [{ status: 'failed' }, {}],
    [{ status: ' Failure. ' }, {}],
    [
      { Status: 'ERROR', ERROR: 'Disk full', Retryable: 'False' },
      { error: 'Disk full', retryable: false },
    ],
    [{ error: 'Disk full', rows: 7 }, { error: 'Disk full' }],
    [{ status: null, error: { code: 28 } }, { error: expect.stringContaining('28') }],
    [{ error: 503, message: 'Busy' }, { error: '503' }],
    [{ success: false, error: 500, rows: 7 }, { error: '500' }],
    [{ error: 500, message: 'db down', took: 12 }, { error: '500' }],
    [{ error: 1, msg: 'db down', took: 12 }, { error: '1' }],
    [{ error: 1, data: null, error_code: 28, timestamp: 1_800_000_000 }, { error: '1' }],
    [{ error: '503', request_id: 'a' }, { error: '503' }],
    [{ error: 500, elapsed: 0.3, detail: 'db down' }, { error: '500' }],
    [{ error: 1, data: null }, { error: '1' }],
    [{ error: 28, checkpoint: { row: 7 }, rows: 7 }, { checkpoint: '{"row":7}' }],
    [{ status: 500, error: 'Disk full' }, { error: 'Disk full' }],
    [{ status: 'error', message: 'Disk full' }, { error: 'Disk full' }],
    [{ error: true, message: 'Disk full' }, { error: 'Disk full' }],
    [
      { status: 'fail', checkpoint: { row: 7 }, correlationId: 'abc' },
      { checkpoint: '{"row":7}', correlation_id: 'abc' },
    ],
    [
      { status: 'fail', error: 'Disk full', state: 'x'.repeat(70_000), checkpoint: 'x'.repeat(70_000) },
      {
        error: 'Disk full',
        state: undefined,
        checkpoint: undefined,
        retryable: undefined,
        summary: expect.stringMatching(/No state was kept.*No checkpoint was kept/),
      },
    ],
  ])('%# is a failure', (value, expected) => {
    expect(read(value)).toMatchObject({ status: 'fail', ...expected });
  });

  test('a status of success wins over an error', () => {
    expect(read({ status: 'success', error: 'Two rows were skipped' }).status).toBe('success');
  });
});

test.each([null, false, '', ' ', 0, [], {}])('an error of %j is no failure', (error) => {
  expect([READERS.answer({ error }), READERS.returned({ error })]).toEqual(
    Array(2).fill({ status: 'success' }),
  );
  expect(() => READERS.callback({ error })).toThrow('status: is required');
});

test.each([
  [{ sent: 97, error: 3 }],
  [{ cursor: 'abc', error: 3 }],
  [{ counts: { ok: 5 }, error: '3' }],
  [{ state: '42', error: 3 }],
  [{ error: '0000', msg: 'ok' }],
])('%j is no failure, wherever it is said', (value) => {
  const broken = JSON.stringify(value).replace(/\}$/, ',"avg":NaN}');
  for (const report of [READERS.answer(value), READERS.answer(broken), READERS.returned(value)])
    expect(report.status).toBe('success');
  expect(() => READERS.callback(value)).toThrow('status: is required');
});

describe('a returned value', () => {
  test.each([
    [{ status: 'ok', cursor: 5 }],
    [{ status: 'done' }],
    [{ status: 'ok', state: '42' }],
    [{ status: 'SKIPPED' }],
    [{ checkpoint: 7 }],
    [{ State: 'CA' }],
    [{ cursor: 5, error: null }],
    [{ cursor: 100, sent: 97, error: 3 }],
    [{ success: true, error: 'OK' }],
    [{ last: { status: 'fail' } }],
    [[{ status: 'fail' }]],
  ])('%j stays the state', (value) => {
    expect(reportOfResult(value)).toEqual({ status: 'success', state: JSON.stringify(value) });
  });

  const error = new Error('No space', { cause: 'ENOSPC' });
  test.each([[error], [{ error }], [{ status: 'fail', error, state: 1n }]])(
    '%# fails with its error',
    (value) => {
      expect(reportOfResult(value)).toMatchObject({ status: 'fail', error: 'No space: ENOSPC' });
    },
  );
});

describe('an answer', () => {
  test.each([
    '{"status":"fail","error":"db down","rows":[1,2',
    '{"rows":[{"status":"ok"}],"Status" : "FAILED","error":"db down',
    "{'status': 'error', 'error': 'db down', 'rate': nan}",
    '{status: "fail", error: "db down",}',
    '{"trace":"one\ntwo","error":"db down"}',
    '{"status":"processing"}\n{"status":"fail","error":"db down"}\n',
    '{"status":"fail","error":"db down"}\nStack trace:\n#0 {main}',
    '{"status":"fail","error":"db down"}\n{"elapsed":3}',
    '{"status":"fail","error":"db down"}\n{"path":"/job","status":200}',
    `#0 a.php(3): send('{"id":1,"name":...')\n#1 {main}\n{"status":"fail","error":"db down"}`,
    `Notice: unexpected '{' in a.php\n{"status":"fail","error":"db down"}`,
    `)]}',\n{"status":"fail","error":"db down"}`,
    '{"status":"fail","error":"db down"}\n{"level":"info","status":"ok"}',
    '{"status":"started"}\n{"error":"db down"}',
    '{"error":"db down","level":"fatal","v":NaN}',
    '{\n// a comment\n"status":"fail","error":"db down"}',
    '{"progress":50}\n{"error":"db down"}',
    '{"status":"processing"}\n{"error":"db down"}',
    '{"error":"db down"}\nStack trace',
    '{"status":500,"error":"db down","rows":[1',
    '<b>Warning</b>: x<br />\n{"error":"db down"}',
    'Connecting...{"status":"fail","error":"db down"}',
    'Warning\n  {"status":"fail","error":"db down"}\nDone',
    '{"a":1}\nit\'s over\n{"status":"fail","error":"db down"}',
    '[INFO] starting\n{"status":"fail","error":"db down"}',
    '```json\n{"status":"fail","error":"db down"}\n```',
    '{"error":"db down","path":"C:\\out\\","status":"fail"}',
    '{"error":"db down","disk":"3.5" wide","status":"fail"}',
    '<b>Warning</b>: on line 3<br />\n{"status":"fail","error":"db down"}',
    `{"rows":"${'x'.repeat(2e6)}","status":"fail","error":"db down"}`,
  ])('%# that is unreadable and plainly says it failed is a failure', (text) => {
    expect(READERS.answer(text)).toMatchObject({ status: 'fail', error: 'db down' });
  });

  test.each([
    '{"status":"success","rows":[{"status":"fail"},',
    '{"rows":[{"status":"fail","error":"x"}],"last":{"status":"fail"',
    '{"summary":"It said \\"status\\":\\"fail\\"","rate":NaN}',
    '{"summary":"It said {"status":"fail"} twice"}',
    '{"error":null,"status":"succ',
    '{"error":nu',
    '{"error":"1 row skipped","rows":[1,2',
    '{"status":"success"}\n{"level":"warn","error":"slow"}',
    '[{"status":"fail"},',
    '{"level":"warn","error":"slow, retrying"}\n{"rows":5}',
    '[INFO] starting\n{"level":"warn","error":"slow"}',
    'Starting\n{"level":"error","status":"error"}\nDone',
    '{"levelname":"WARNING","error":"slow"}\nDone',
    '{"id":1}\n{"id":2,"error":"no address"}\n{"id":3}',
    `{"summary":"checked id=4, 'status': 'failed' rows","avg":NaN}`,
    'Deprecated: on line 3\n{"status":"success","state":"42"}',
    '```json\n{"state":"42"}\n```',
  ])('%s is a success, with its start as the summary', (text) => {
    expect(READERS.answer(text)).toEqual({ status: 'success', summary: text });
  });

  test.each([
    '',
    'Done',
    '{"error":0.0}',
    'status=fail',
    '[{"status":"fail"}]',
    '[\n  1,\n  {"status":"fail"}\n]',
    '"fail"',
    '{"status":500}',
    '10:00:00 INFO: Synced payment {"id":8,"status":"failed"}',
    'Row 3 had {"status":"fail"}, and was sent again',
    '<html><script>\n{"status":"fail"}\n</script></html>',
  ])('%j is a plain success', (text) => expect(READERS.answer(text)).toEqual({ status: 'success' }));

  test('of any other status is a success, and keeps its state if it can', () => {
    expect(READERS.answer({ status: 'completed', state: '42' })).toEqual({ status: 'success', state: '42' });
    expect(READERS.answer({ status: 'completed', state: 'x'.repeat(70_000) }).summary).toContain('not kept');
  });

  test('that is cut anywhere fails only if it had said so at its top level', () => {
    const rows = fc.array(fc.oneof(fc.jsonValue(), fc.constantFrom({ status: 'fail' }, '{"status":"fail"}')));
    fc.assert(
      fc.property(rows, fc.nat(), fc.constantFrom('fail', 'ok'), (rows, at, status) => {
        const said = JSON.stringify({ before: rows, status }).slice(0, -1);
        const whole = `${said},"after":${JSON.stringify(rows)}}`;
        const text = whole.slice(0, at % whole.length);
        const fails = status === 'fail' && text.length >= said.length - 1;
        expect(READERS.answer(text).status).toBe(fails ? 'fail' : 'success');
      }),
      { seed: 1, numRuns: 500 },
    );
  });
});

describe('a callback', () => {
  test.each([
    [
      'status=OK&summary=Sent+12%20%E2%82%AC&state=a=b\n',
      { status: 'success', summary: 'Sent 12 €', state: 'a=b' },
    ],
    ['status=processing&progress=7.5&extend_seconds=9', { progress: 7.5, extend_seconds: 9 }],
    ['error=100%+full&retryable=false', { status: 'fail', error: '100% full', retryable: false }],
    ['status=fail&error=GET /?a=1&status=ok', { status: 'fail' }],
    ['status=success&summary=caf%E9', { summary: 'caf\ufffd' }],
  ])('may be the form %j', (text, expected) => {
    expect(READERS.callback(text)).toMatchObject(expected);
  });

  test.each([
    ['shift_jis', '\x95\x5c', '表'],
    ['big5', '\xb3\x5c', '許'],
    ['gbk', '\xd5\x5c', '誠'],
  ])('in %s counts, though a character ends in the byte of a backslash', (charset, bytes, character) => {
    const body = latin1(`{"summary":"${bytes}${bytes}\\n${bytes}","status":"success"}`);
    expect(readCallback(bodyOf(body))).toEqual({ status: 'success', summary: '\ufffd\ufffd\n\ufffd' });
    const form = `status=ok&summary=%${bytes.charCodeAt(0).toString(16)}%5C`;
    expect(readCallback(bodyOf(form, `text/plain;charset="${charset}"`)).summary).toBe(character);
    const declared = bodyOf(body, `application/json; charset=${charset}`);
    expect(readCallback(declared).summary).toBe(`${character}${character}\n${character}`);
  });

  test.each([latin1('{"status":"success","state":"\x95\x5c"}'), 'status=success&state=caf%E9'])(
    '%# is refused if its state would be a guess',
    (body) => expect(() => READERS.callback(body)).toThrow('UTF-8'),
  );

  test('that is a form may escape only some of its bytes', () => {
    const body = bodyOf(latin1('status=ok&state=caf\xe9%20%E9'), 'text/plain; charset=iso-8859-1');
    expect(readCallback(body).state).toBe('café é');
    expect(READERS.callback(Buffer.from('\ufeffstatus=ok&state=café%20à', 'utf16le')).state).toBe('café à');
  });

  test('that is a form of too many fields counts only as a failure', () => {
    const rest = `&${'ids[]=1&'.repeat(1000)}state=42`;
    expect(() => READERS.callback(`status=success${rest}`)).toThrow('over 1000 fields');
    expect(READERS.callback(`status=fail${rest}`).status).toBe('fail');
  });

  test('that is not valid JSON counts only as a failure', () => {
    expect(READERS.callback('{"status":"fail","error":"one\ntwo"}').error).toBe('one\ntwo');
    expect(() => READERS.callback('{"status":"success","summary":"one\ntwo"}')).toThrow('line 1');
  });

  test('is read with each field and status that the OpenAPI document names', () => {
    const { properties } = z.toJSONSchema(callbackSchema);
    const values = { string: 'text', number: 5, integer: 5, boolean: false };
    const all = Object.fromEntries(
      Object.entries(properties).map(([field, { type }]) => [field, values[type]]),
    );
    expect(READERS.callback({ ...all, status: 'fail' })).toEqual({ ...all, status: 'fail' });
    expect(
      properties.status.enum.map((status) => `${status} ${READERS.callback({ status }).status}`),
    ).toEqual([
      ...['processing processing', 'success success', 'fail fail', 'skipped skipped'],
      ...['ok success', 'succeeded success', 'done success', 'failed fail', 'failure fail', 'error fail'],
    ]);
  });
});

test('no cut leaves a part of a secret to be seen, or half of an emoji', () => {
  const secret = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ';
  const text = `${secret} 🧾`.repeat(100);
  for (let length = 1000; length < 1060; length++) {
    for (const shortened of [
      cut(text, length),
      cutMiddle(text, length),
      text.slice(0, length),
      text.slice(-length),
    ])
      expect(withoutSecrets(shortened, [secret])).not.toMatch(/[A-Z]{6}/);
    expect(cutMiddle(text, length)).not.toMatch(/\p{Surrogate}/u);
  }
  expect(withoutSecrets('Started the application', ['application/json'])).toBe('Started the application');
});

test('a secret is blanked where JSON has escaped its + and =', () => {
  expect(withoutSecrets('bad key Zm9v\\u002BYmFy\\u003d', ['Zm9v+YmFy='])).toBe('bad key ***');
  expect(withoutSecrets('a\\u002Bb', ['Zm9v+YmFy='])).toBe('a\\u002Bb');
});

test('a status may be in full-width letters, and a very long one is none', () => {
  expect(READERS.callback({ status: 'ｆａｉｌ' }).status).toBe('fail');
  expect(() => READERS.callback({ status: `a${'\u0301\u0316'.repeat(250_000)}` })).toThrow('must be one of');
});
