import { expect, test } from 'vitest';
import { applies, draftOf } from '../../console/form/draft.js';
import { patchOf, wholeJob } from '../../console/form/patch.js';
import { jobSettingsSchema } from '../../contract/job.js';
import { applyPatch } from '../../contract/job-patch.js';
import { jobsOfEachKind } from '../client/targets.js';

const read = (settings) =>
  jobSettingsSchema.parse({ invocation_target: 'https://a.example/', schedule: '@daily', ...settings });

function patchFor(settings, changes) {
  const opened = draftOf(read(settings));
  return JSON.parse(JSON.stringify(patchOf(opened, { ...opened, ...changes })));
}

/** The job as the API would store it after an edit, which must be the same by PATCH and by PUT. */
function edit(settings, changes) {
  const patch = patchFor(settings, changes);
  const patched = jobSettingsSchema.parse(applyPatch(read(settings), patch));
  expect(jobSettingsSchema.parse(wholeJob(read(settings), patch))).toEqual(patched);
  return patched;
}

test('the patch names only what was changed, with null for what was cleared', () => {
  const settings = {
    description: 'Old',
    payload: 'x',
    after: ['a'],
    retry: { max_attempts: 3, backoff: 1.5 },
    tags: { kept: '1', ' spaced': '2', changed: '3', removed: '4' },
    headers: { 'X-Kept': '***', 'X-Removed': '***' },
  };
  expect(patchFor(settings, {})).toEqual({});
  const changes = {
    description: ' ',
    payload: '',
    after: '',
    skip_dates: '12-25,\n2027-01-01/2027-01-03',
    'retry.backoff': '',
    tags: Object.entries({ kept: '1', ' spaced': '2', changed: '', ' added ': '5' }),
    headers: [['X-Kept', '***']],
  };
  expect(patchFor(settings, changes)).toEqual({
    description: null,
    payload: null,
    after: null,
    skip_dates: ['12-25', '2027-01-01/2027-01-03'],
    retry: { backoff: null },
    tags: { changed: '', added: '5', removed: null },
    headers: { 'X-Removed': null },
  });
});

test('an edit leaves every other field as it was', () => {
  const settings = {
    exclusive: true,
    enabled: false,
    payload: ' a\r\nb ',
    max_runs: 9,
    retry: { max_attempts: 3, backoff: 1.5 },
    headers: { Authorization: '***' },
    alert: { url: '***' },
    on_success: ['a', 'b'],
  };
  expect(edit(settings, { description: 'New' })).toEqual(read({ ...settings, description: 'New' }));
});

test.each([
  ['one that a schedule implied is dropped with it', 'every 90s', { schedule: '@hourly' }, 'minute'],
  ['it can be chosen again', 'every 90s', { schedule: '@hourly', precision: 'second' }, 'second'],
  ['one that was chosen stays', '@daily', { schedule: '@hourly' }, 'second'],
])('precision: %s', (_name, schedule, changes, precision) => {
  expect(edit({ schedule, precision: 'second' }, changes).precision).toBe(precision);
});

test('emptied fields turn retries, alerts and exclusivity off', () => {
  const settings = { retry: { max_attempts: 3 }, alert: { url: '***' }, exclusive: true, tags: { a: 'b' } };
  const changes = {
    'retry.max_attempts': '',
    'alert.url': '',
    'alert.after_failures': '',
    max_concurrency: '',
  };
  expect(edit(settings, { ...changes, tags: [['', '']] })).toEqual(read({}));
});

test('typed text becomes numbers, flags, lists and the type of the target', () => {
  const changes = { 'retry.max_attempts': '4', 'retry.backoff': '1.5', async: 'false', on_failure: 'a, b,' };
  expect(edit({}, changes)).toMatchObject({
    retry: { max_attempts: 4, backoff: 1.5 },
    async: false,
    on_failure: ['a', 'b'],
  });
  const invocation_target = 'arn:aws:sqs:eu-west-1:111122223333:jobs';
  expect(edit({}, { invocation_target }).invocation_type).toBe('sqs');
});

const JOBS = jobsOfEachKind('billing', { url: 'http://127.0.0.1/jobs' });

test.each(Object.keys(JOBS))('an edit keeps the settings of a %s', (kind) => {
  expect(edit(JOBS[kind], { description: 'New' })).toEqual(read({ ...JOBS[kind], description: 'New' }));
});

test.each(Object.keys(JOBS))('a job of any kind can be made into a %s, and keeps nothing else', (kind) => {
  const wanted = read(JOBS[kind]);
  // The form's empty field is no exchange, which means the same as the nameless one.
  delete wanted.amqp?.exchange;
  const typed = Object.entries(draftOf(wanted)).filter(([path]) => applies(path, draftOf(wanted)));
  for (const former of Object.keys(JOBS).filter((other) => other !== kind))
    expect(edit(JOBS[former], Object.fromEntries(typed)), former).toEqual(wanted);
});

test('a password keeps its spaces, broken JSON is no command, and a hidden field is not saved', () => {
  expect(edit(JOBS.broker, { 'amqp.password': ' a ' }).amqp.password).toBe(' a ');
  expect(() => edit(JOBS.task, { 'ecs.command': '[echo,a]' })).toThrow('must be a list of words');
  expect(edit(JOBS.task, { heartbeat_interval_seconds: 'x' })).toEqual(read(JOBS.task));
  expect(edit(JOBS.url, { sign_for: '' }).role_arn).toBeUndefined();
});
