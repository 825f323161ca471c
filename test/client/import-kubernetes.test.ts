import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { imported, onLine, runImport, sample, TARGET } from './import-rig.js';

const MONTH = 30 * 86_400;
const DELAYS = { delay_seconds: 10, backoff: 2, max_delay_seconds: 360 };

function cronJob({ metadata, spec, job, pod, container } = {}) {
  const containers = [{ name: 'main', image: 'app:1', command: ['run'], ...container }];
  return {
    apiVersion: 'batch/v1',
    kind: 'CronJob',
    metadata: { name: 'job', ...metadata },
    spec: {
      schedule: '@daily',
      ...spec,
      jobTemplate: { spec: { ...job, template: { spec: { containers, ...pod } } } },
    },
  };
}
const importOne = (parts) => imported(stringify(cronJob(parts)));

test("CronJobs keep their settings and Kubernetes' defaults, and all else is told with its line", async () => {
  const { jobs, warnings } = await imported(sample('cronjobs.yaml'));
  expect(jobs).toEqual({
    'send-invoices': {
      schedule: '0 9 * * 1-5',
      timezone: 'Europe/Berlin',
      invocation_target: TARGET,
      exclusive: true,
      on_overlap: 'skip',
      ttl_seconds: 1800,
      retry: { max_attempts: 3, ...DELAYS },
      catch_up_seconds: 600,
    },
    'clean-up': {
      schedule: '@daily',
      timezone: 'UTC',
      invocation_target: TARGET,
      enabled: false,
      ttl_seconds: MONTH,
      retry: { max_attempts: 7, ...DELAYS },
      catch_up_seconds: MONTH,
    },
  });
  expect(warnings).toEqual([
    onLine(1, 'ConfigMap'),
    onLine(15, 'skipped'),
    onLine(17, 'successfulJobsHistoryLimit'),
    onLine(21, 'all attempts together'),
    onLine(27, 'example.com/billing:4'),
    onLine(40, 'imported paused'),
    onLine(46, 'entrypoint'),
  ]);
});

test.each([
  ['0 0 */2 * 1', '0 0 1-31/2 * 1'],
  ['0 0 1 * */2', '0 0 1 * 0-6/2'],
  ['0 0 */2 * *', '0 0 */2 * *'],
  ['0 0 5,* * 1', '0 0 * * 1'],
  ['0 9 ? * 1', '0 9 * * 1'],
  ['0 */36 * * *', '0 0 * * *'],
  ['@every 90m', '@every 90m'],
])('%s is due on the same days as %s is here', async (schedule, ours) => {
  expect((await importOne({ spec: { schedule } })).job.schedule).toBe(ours);
});

test.each([
  [{ spec: { schedule: 'CRON_TZ=Asia/Seoul 0 3 * * *' } }, { schedule: '0 3 * * *', timezone: 'Asia/Seoul' }],
  [{ spec: { concurrencyPolicy: 'Replace' } }, { exclusive: true, on_overlap: 'replace' }],
  [{ spec: { concurrencyPolicy: 'Allow', suspend: false } }, { exclusive: undefined, enabled: undefined }],
  [{ spec: { suspend: 'yes', startingDeadlineSeconds: 0 } }, { enabled: false, catch_up_seconds: 0 }],
  [{ job: { backoffLimit: 0, activeDeadlineSeconds: 10 * MONTH } }, { retry: undefined, ttl_seconds: MONTH }],
  [{ job: { backoffLimit: 1000 } }, { retry: { max_attempts: 50, ...DELAYS }, ttl_seconds: 5 * 86_400 }],
  // The delays are 10, 20 and 40 seconds, so a fourth attempt would start after the deadline.
  [{ job: { activeDeadlineSeconds: 60 } }, { retry: { max_attempts: 3, ...DELAYS }, ttl_seconds: 60 }],
  [{ pod: { activeDeadlineSeconds: 60 } }, { retry: { max_attempts: 7, ...DELAYS }, ttl_seconds: 60 }],
])('%j', async (parts, settings) => {
  const { job } = await importOne(parts);
  expect(Object.fromEntries(Object.keys(settings).map((key) => [key, job[key]]))).toEqual(settings);
});

test('a List gives its CronJobs, and a namespace joins only a name that is shared', async () => {
  const items = [
    cronJob({ metadata: { namespace: 'eu', uid: '1' } }),
    cronJob({ metadata: { namespace: 'default' } }),
    { ...cronJob({ metadata: { name: 'other', namespace: 'eu' } }), status: { active: [1] } },
  ];
  const { names, out } = await imported(JSON.stringify({ kind: 'List', items }, null, '\t'));
  expect(names).toEqual(['job-eu', 'job', 'other']);
  expect(out).not.toContain('Not carried over');
});

test("a container's command gets its words, variables and folder as in the pod", async () => {
  const { command, warnings, out } = await importOne({
    container: {
      command: ['sh', '-c', 'printf "[%s]" "$@" "$(pwd)"', 'sh'],
      args: ['$(B) and $(SECRET)', '$$(A)', '$(UNSET)', '', "it's; *"],
      workingDir: '/usr',
      env: [
        { name: 'A', value: 'hidden value' },
        { name: 'B', value: '<$(A)>' },
        { name: 'SECRET', valueFrom: { secretKeyRef: { name: 's', key: 'k' } } },
      ],
    },
  });
  const env = { PATH: process.env.PATH, SECRET: 'from the worker' };
  expect(execFileSync(command().file, command().args, { env, encoding: 'utf8' })).toBe(
    "[<hidden value> and from the worker][$(A)][$(UNSET)][][it's; *][/usr]",
  );
  expect(warnings.at(-1)).toContain('Not carried over: valueFrom');
  expect(out).not.toContain('hidden value');
});

test.each([
  [{ spec: { schedule: '0 0 9 * * *' } }, 'stdin:6: job: Left out. schedule must have five fields'],
  [{ spec: { schedule: '0 0 32 * *' } }, 'stdin:6: job: Left out. schedule: '],
  [{ spec: { concurrencyPolicy: 'Never' } }, 'stdin:7: job: Left out. concurrencyPolicy must be Allow or'],
  [{ job: { backoffLimit: -1 } }, 'backoffLimit must be a whole number'],
  [{ metadata: { name: null } }, 'name is missing'],
])('%j is left out', async (parts, message) => {
  expect(await runImport(stringify(cronJob(parts)))).toMatchObject({
    code: 2,
    err: expect.stringContaining(message),
  });
});

test('a zone under a name that Kubernetes does not know is not used, and is told', async () => {
  const { job, warnings } = await importOne({ spec: { timezone: 'Asia/Seoul' } });
  expect([job.timezone, warnings[0]]).toEqual(['UTC', onLine(7, 'Not carried over: timezone')]);
});
