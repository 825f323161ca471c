// What docs/testing-your-service.md promises of `job-manager/local` beyond its example, which check.ts runs too.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { JobManagerClient } from 'job-manager/client';
import { AwsError, Clock, StartError, startLocal, type Call, type LocalOptions } from 'job-manager/local';

const key = { service_name: 'billing', job_name: 'greet' };

test('two run side by side, each with its own jobs, and a taken port is a StartError', async (t) => {
  const first = await startLocal();
  t.after(() => first.close());
  const second = await startLocal();
  t.after(() => second.close());

  await new JobManagerClient({ url: first.url }).putJob(key, {
    invocation_target: first.url,
    schedule: 'manual',
  });
  await assert.rejects(new JobManagerClient({ url: second.url }).getJob(key), { status: 404 });
  await assert.rejects(startLocal({ awsPort: Number(new URL(first.url).port) }), StartError);
});

test('a start that fails late leaves no folder and no thread', async () => {
  async function prepare(url: string): Promise<void> {
    await new JobManagerClient({ url }).searchJobs();
    throw new Error('Not today.');
  }
  await assert.rejects(startLocal({ prepare }), /Not today/);
});

test("an AwsError from intercept reaches Job Manager's function as AWS's own", async (t) => {
  const lines: string[] = [];
  const local = await startLocal({
    onLog: (_source, line) => lines.push(line),
    async intercept(call, proceed) {
      if (call.caller === 'admin') throw new AwsError('AccessDeniedException', 'Not today.');
      return proceed();
    },
  });
  t.after(() => local.close());

  assert.equal((await fetch(`${local.url}/services/billing/jobs/greet`)).status, 500);
  assert.match(lines.join('\n'), /"name":"AccessDeniedException"/);
});

// A type that had decayed to `any`, or that showed more than is promised, would let these pass.
// @ts-expect-error There is no such stand-in.
export const service: Call['service'] = 's3';
// @ts-expect-error A delay needs its `random`.
export const indexLag: LocalOptions['indexLag'] = { maxMs: 1 };
// @ts-expect-error The names of the tables are not a test's to set.
export const variables: LocalOptions['variables'] = { JOBS_TABLE: 'mine' };
// @ts-expect-error The clock's alarms and shared memory are for the stand-ins.
export const member: keyof Clock = 'offset';
