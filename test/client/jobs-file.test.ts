import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readJobsFiles } from '../../client/cli/jobs-file/read.js';
import { asJobsFile, yamlLines } from '../../client/cli/jobs-file/write.js';
import { printable } from '../../client/cli/terminal.js';
import { check } from '../../contract/fields.js';
import { jobSettingsSchema } from '../../contract/job.js';

const TARGET = 'invocation_target: https://billing.example/jobs';

function read(text, env = {}) {
  return readJobsFiles([{ name: 'jobs.yaml', text }], env).jobs;
}

/** One job, whose given lines start at line 5. */
function jobWith(...lines) {
  const schedule = lines.some((line) => line.startsWith('schedule')) ? [] : ['schedule: manual'];
  return `services:\n  billing:\n    job:\n${[TARGET, ...lines, ...schedule].map((line) => `      ${line}\n`).join('')}`;
}

describe('reading', () => {
  it.each([
    [
      'tags: { version: 1.10, zip: 01234, day: 2027-01-04, live: true, no: no }',
      { tags: { version: '1.10', zip: '01234', day: '2027-01-04', live: 'true', no: 'no' } },
    ],
    [
      'payload: { id: 9007199254740993, 2: [1.50, True, ~, "7"] }',
      { payload: '{"id":9007199254740993,"2":[1.50,true,null,"7"]}' },
    ],
    ['payload: 007', { payload: '007' }],
    ['payload: \'{ "a": 1 }\'', { payload: '{ "a": 1 }' }],
    ['start_at: 2030-01-04T09:00:00+01:00', { start_at: '2030-01-04T08:00:00Z' }],
    ['ttl_seconds: 1.2e3', { ttl_seconds: 1200 }],
    ['description: 1.2e3', { description: '1.2e3' }],
    ['ttl_seconds: 010', { ttl_seconds: 10 }],
    ['after: [2027, 1.10]', { after: ['2027', '1.10'] }],
    ['skip_dates: [12-25, 2027-12-27/2027-12-31]', { skip_dates: ['12-25', '2027-12-27/2027-12-31'] }],
    ['skip_dates: 2027-12-24', { skip_dates: ['2027-12-24'] }],
    ['on_success: [2027]', { on_success: ['2027'] }],
    ['schedule: 0 9 * * MON#2 # monthly', { schedule: '0 9 * * MON#2' }],
    ['headers: { X-Key: { env: KEY } }', { headers: { 'X-Key': 'from-env' } }],
  ])('takes %s as it is meant', (line, expected) => {
    expect(read(jobWith(line), { KEY: 'from-env' })[0].settings).toMatchObject(expected);
  });

  it.each([
    ['schedule: */5 * * * *', 'a value that starts with * must be in quotes'],
    ['schedule: * * * * *', 'a value that starts with * must be in quotes'],
    ['schedule: @daily', 'a value that starts with @ must be in quotes'],
    ['headers: { X-Key: *** }', 'a value that starts with * must be in quotes'],
    ['description: Billing: invoices', 'put text that holds ": " in quotes'],
    ['description: !Ref Text', 'starts with ! must be in quotes'],
    ['description: {{ text }}', 'a key must be text'],
    ['tags: { teams: a,b }', 'put text that holds a comma in quotes'],
    ['headers: { X-Key: ${KEY} }', 'Write { env: NAME }'],
    ['retry: *missing', 'an alias needs an anchor'],
    ['payload: &self [*self]', 'an alias needs an anchor'],
    ['payload: { zip: 01234 }', '01234 is not a JSON number'],
    [TARGET, 'invocation_target is already on line 4'],
    ['description:\u00a0Invoices', 'a no-break space'],
    ['enabled: no', 'billing/job: enabled: must be true or false'],
    ['retry: { max_atempts: 3 }', 'retry.max_atempts: is not a known field; did you mean max_attempts?'],
    ['alert: { url: { env: UNSET } }', 'the environment variable UNSET is not set'],
  ])('refuses %s, and names its line', (line, message) => {
    expect(() => read(jobWith(line))).toThrow(/^jobs\.yaml:5: /);
    expect(() => read(jobWith(line))).toThrow(message);
  });

  it.each([
    ['', 'jobs.yaml:1: there is no service here'],
    ['# soon\n---\n', 'jobs.yaml:1: there is no service here'],
    ['services:\n  billing:\n', 'jobs.yaml:2: billing must hold its jobs by name, or {} if it has none'],
    ['// Ours\n{"services": {}}', 'jobs.yaml:1: a comment starts with #'],
    ['jobs: []', 'jobs.yaml:1: jobs is not known here'],
    ['services:\n  a/b: {}', 'jobs.yaml:2: the name "a/b" must be'],
    [`${jobWith()}---\n${jobWith()}`, 'jobs.yaml:9: billing/job is already at jobs.yaml:3'],
    ['{"services": {"a": {}\n"b": {}}}', 'jobs.yaml:2: not valid YAML or JSON'],
  ])('refuses the file %j', (text, message) => {
    expect(() => read(text)).toThrow(message);
  });

  it("keeps bare numbers in a task's and a broker's settings as text, and takes a role from the environment", () => {
    const ROLE = 'arn:aws:iam::111122223333:role/report';
    const file = `services:
  billing:
    task:
      schedule: manual
      invocation_target: arn:aws:ecs:us-east-1:111122223333:task-definition/report
      role_arn: { env: ROLE }
      ecs: { cluster: 2027, command: [sleep, 010, 1.50, 5, true] }
    broker:
      schedule: manual
      invocation_target: amqp://127.0.0.1
      amqp: { routing_key: 1.10, username: 7, password: 12345 }`;
    expect(read(file, { ROLE }).map(({ settings }) => settings)).toMatchObject([
      { role_arn: ROLE, ecs: { cluster: '2027', command: ['sleep', '010', '1.50', '5', 'true'] } },
      { amqp: { routing_key: '1.10', username: '7', password: '12345' } },
    ]);
  });

  it('names the line of a wrong item in a list', () => {
    const file = jobWith('ecs:', '  cluster: main', '  subnets:', '    - subnet-a', '    - sg-a');
    expect(() => read(file)).toThrow("jobs.yaml:9: billing/job: ecs.subnets.1: must be a subnet's id");
  });

  it('reads several documents, anchors and merge keys', () => {
    const jobs = read(`
x-usual: &usual { ${TARGET}, schedule: manual, ttl_seconds: 60 }
services:
  007: { a: *usual, b: { ttl_seconds: 5, <<: *usual } }
---
${jobWith()}`);
    expect(jobs.map(({ name, settings }) => [name, settings.ttl_seconds])).toEqual([
      ['007/a', 60],
      ['007/b', 5],
      ['billing/job', 300],
    ]);
  });

  it('does not expand aliases without bound', () => {
    const levels = Array.from({ length: 40 }, (_, n) => `x-${n + 1}: &a${n + 1} [*a${n}, *a${n}]`);
    const anchors = ['x-0: &a0 text', ...levels].join('\n');
    expect(() => read(`${anchors}\n${jobWith('payload: *a40', 'tags: *a40')}`)).toThrow('at most 64 KiB');
  });
});

describe('a variable', () => {
  const warningsOf = (line) => readJobsFiles([{ name: 'jobs.yaml', text: jobWith(line) }], {}).warnings;

  it.each([
    '${TOKEN}',
    '$TOKEN',
    '${TOKEN:-none}',
    '${{ secrets.TOKEN }}',
    '$env:TOKEN',
    '$(TOKEN)',
    '%TOKEN%',
    '{{ TOKEN }}',
  ])('written as %s in a header gets a warning, which does not quote the rest', (variable) => {
    expect(warningsOf(`headers: { A: 'hunter2 ${variable}' }`)).toEqual([
      expect.stringMatching(
        /^jobs.yaml:5: warning: headers.A (?!.*hunter2).*\{ env: TOKEN \}, and put the whole/,
      ),
    ]);
    expect(warningsOf(`headers: { A: '${variable}' }`)).toEqual([
      expect.stringMatching(/\{ env: TOKEN \}\.$/),
    ]);
  });

  it('gets one deep in a payload, where the environment cannot be read', () => {
    expect(warningsOf('payload: { to: ["${REGION}"] }')).toEqual([expect.stringContaining('Only secrets')]);
  });

  it.each([
    "headers: { A: 'pa$SWORD' }",
    "headers: { A: 'a%ABC%20' }",
    'payload: costs $USD',
    'description: ${X}',
  ])('is not seen in %s', (line) => expect(warningsOf(line)).toEqual([]));

  it('is named beside the refusal that it causes', () => {
    expect(() => read(jobWith().replace(TARGET, 'invocation_target: ${URL}'))).toThrow('{ env: URL }');
  });
});

describe('the limits', { timeout: 300_000 }, () => {
  const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);
  const lines = (count, line) => Array.from({ length: count }, (_, n) => line(n)).join('\n');

  it('let a payload be nested deeply', () => {
    expect(read(jobWith(`payload: ${nested(190)}`))[0].settings.payload).toBe(nested(190));
  });

  it.each([
    ['brackets', () => jobWith(`payload: ${nested(100_000)}`)],
    ['dashes', () => jobWith('payload:', `  ${'- '.repeat(100_000)}1`)],
    [
      'aliases',
      () =>
        `x-0: &a0 1\n${lines(20_000, (n) => `x-${n + 1}: &a${n + 1} [*a${n}]`)}\n${jobWith('payload: *a20000')}`,
    ],
  ])('refuse nesting by %s', (_, text) => {
    expect(() => read(text())).toThrow(/^jobs.yaml:\d+: this is nested more than 200 levels deep/);
  });

  it('refuse more jobs than one apply takes, also by aliases', () => {
    const text = `x-jobs: &jobs\n${lines(300, (n) => `  j${n}: {}`)}\nservices:\n${lines(300, (n) => `  s${n}: *jobs`)}`;
    expect(() => read(text)).toThrow(
      'jobs.yaml brings the jobs to 90,000, and one apply takes at most 50,000',
    );
  });

  it.each([
    ['written', () => jobWith(`payload: [${'1,'.repeat(1_000_000)}]`)],
    [
      'merged',
      () => `x-a: &a\n${lines(1100, (n) => `  k${n}: 1`)}\n${lines(1000, (n) => `x-${n}: { <<: *a }`)}`,
    ],
  ])('refuse too many values that are %s', (_, text) => {
    expect(() => read(text())).toThrow('more than 1,000,000 keys and values');
  });
});

it('reads back whatever it exports, as YAML and as JSON', () => {
  const tricky = [
    '<<',
    'null',
    '~',
    '1e3',
    '---',
    '#',
    ': ',
    ' ',
    '*',
    '\\',
    '"',
    "'",
    '\n',
    '\r',
    '\t',
    '\x1b',
    '\x85',
    '\u2028',
    '\u202e',
    '\ufeff',
    '\u00a0',
    '😀',
    'a',
  ];
  const text = fc.array(fc.constantFrom(...tricky), { maxLength: 4 }).map((parts) => parts.join(''));
  fc.assert(
    fc.property(
      text,
      text,
      text.filter((key) => /^[^:]+$/.test(key)),
      (payload, value, key) => {
        const given = {
          schedule: '*/5 * * * *',
          invocation_target: 'https://a.example',
          payload,
          tags: { [key]: value },
        };
        const settings = check(jobSettingsSchema, given);
        const file = asJobsFile([{ service_name: 'null', job_name: '1.10', ...settings }]);
        for (const lines of [yamlLines(file), JSON.stringify(file, null, 2).split('\n')]) {
          const [job] = read(lines.map(printable).join('\n'));
          expect([job.name, job.settings]).toEqual(['null/1.10', settings]);
        }
      },
    ),
    { numRuns: 60 },
  );
});
