// The release stores the cases of stored-jobs.ts and is killed. Today's code goes on from its data folder.

import { createHash } from 'node:crypto';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startService } from '../support/service.js';
import { at, Installation } from './installation.js';
import { ServedJob } from './served-job.js';
import { BUS, CASES, QUEUE } from './stored-jobs.js';

const service = await startService();
/** By case: its jobs, what it has yet to do, and how it has failed so far. */
const trials = new Map(Object.keys(CASES).map((name) => [name, { jobs: [], steps: {}, failure: undefined }]));
const allJobs = () => [...trials.values()].flatMap(({ jobs }) => jobs);

/** Answers as SQS and EventBridge do, and hands each message to its job's service. */
const broker = service.inbox(async (response, { body: { MessageBody, Entries } }) => {
  const webhook = JSON.parse(MessageBody ?? Entries[0].Detail);
  await allJobs()
    .find(({ name }) => name === `${webhook.service_name}/${webhook.job_name}`)
    .receive(webhook);
  const answer = Entries
    ? { FailedEntryCount: 0, Entries: [{ EventId: '1' }] }
    : { MessageId: '1', MD5OfMessageBody: createHash('md5').update(MessageBody).digest('hex') };
  response.end(JSON.stringify(answer));
});

const installation = new Installation(Date.parse(at('09:00:05')), {
  targets: { arns: [QUEUE, BUS], endpoint: broker.url },
});

let jobCount = 0;

function toolsFor({ jobs }) {
  return {
    installation,
    async createJob(settings, resultFor, name = `service-${++jobCount}/job`) {
      const job = new ServedJob(installation, service, name, settings);
      if (resultFor) job.resultFor = resultFor;
      jobs.push(job);
      await job.put();
      return job;
    },
    async deleteJob(job) {
      await installation.api('DELETE', job.path);
      jobs.splice(jobs.indexOf(job), 1);
    },
  };
}

/** A case that fails here takes no further step, and fails its own test alone. */
function inEachCase(step) {
  const going = [...trials].filter(([, { failure }]) => !failure);
  return Promise.all(
    going.map(([name, trial]) => step(trial, name).catch((error) => (trial.failure = error))),
  );
}

/** Every job and every execution, each read in full. */
async function readEverything() {
  const { results: jobs } = await installation.api('GET', '/jobs?limit=100');
  const executions = [];
  for (let paging = { limit: 100 }; paging;) {
    const page = await installation.api('POST', '/executions', paging);
    for (const { service_name, job_name, execution_id } of page.results) {
      const path = `/services/${service_name}/jobs/${job_name}/executions/${execution_id}`;
      // In local mode the release linked to a page of AWS's that did not exist.
      const { console_url, ...execution } = await installation.api('GET', path);
      executions.push({ ...execution, hasLink: console_url !== null });
    }
    paging = page.paging.more && page.paging;
  }
  return { jobs: await Promise.all(allJobs().map((job) => job.read())), listed: jobs, executions };
}

let beforeUpgrade;
let afterUpgrade;

beforeAll(async () => {
  await installation.start('release');
  await inEachCase(async (trial, name) => (trial.steps = await CASES[name](toolsFor(trial))));
  await installation.passUntil(at('09:03:00'));
  beforeUpgrade = await readEverything();

  await installation.upgrade();
  await installation.idle();
  afterUpgrade = await readEverything();
  await inEachCase(async ({ steps }) => steps.afterUpgrade?.());
  await installation.passUntil(at('09:10:00'));
});

afterAll(async () => {
  await installation.remove();
  service.close();
});

test('jobs and executions read as they did, though they may have more fields', () => {
  expect(beforeUpgrade.listed).toHaveLength(allJobs().length);
  expect(afterUpgrade).toMatchObject(beforeUpgrade);
});

test("the release's open executions are counted as live", () => {
  const { jobs, executions } = afterUpgrade;
  const countOf = (job, wanted) =>
    executions.filter(({ job_guid, status }) => job_guid === job.job_guid && status === wanted).length;
  const expected = jobs.map((job) => ({
    running: countOf(job, 'processing'),
    waiting: countOf(job, 'pending'),
  }));
  expect(expected).toContainEqual({ running: 1, waiting: 0 });
  expect(jobs.map(({ live }) => live)).toEqual(expected);
});

test.each(Object.keys(CASES))('%s', async (name) => {
  const { jobs, steps, failure } = trials.get(name);
  if (failure) throw failure;
  await steps.atEnd();
  for (const job of jobs) {
    const attempts = job.webhooks.map(({ execution_id, attempt }) => `${execution_id} ${attempt}`);
    expect(attempts, `the webhooks of ${job.name}`).toEqual([...new Set(attempts)]);
    await job.expectAtRest();
  }
});

test('no function logs an error', () => {
  expect(installation.errors).toEqual([]);
});
