// Each scenario is rehearsed to learn its AWS calls. Then each call fails in each way in some trial.

import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Product, seeded } from '../support/product.js';
import { DEFERRED_SCENARIOS } from './deferred-scenarios.js';
import { dealFaults } from './fault.js';
import { SCENARIOS, STOPS } from './scenarios.js';
import { TARGET_SCENARIOS, TARGET_STOPS } from './target-scenarios.js';
import { runTrials, Trial } from './trial.js';

const TableName = 'job-manager-local-executions';

/** Returns the trials, and the executions and machines that they have left open. */
async function runAll(product, scenarios, stops) {
  const rehearsals = Object.values(scenarios).map((scenario) => new Trial(product, scenario));
  await runTrials(product, rehearsals, stops);
  const random = seeded(5);
  const faulty = rehearsals.flatMap(({ scenario, wire }) =>
    dealFaults(wire.trace, scenario, random).map((faults) => new Trial(product, scenario, faults)),
  );
  await runTrials(product, faulty, stops);

  const unsettled = (await product.dynamodb.scan({ TableName, IndexName: 'unsettled' })).Items;
  const running = { stateMachineArn: product.local.stateMachineArn, statusFilter: 'RUNNING' };
  const machines = (await product.states.listExecutions(running)).executions;
  return { trials: [...rehearsals, ...faulty], leftOpen: [...unsettled, ...machines] };
}

async function expectPromisesKept(trial, job, executions) {
  const { product } = trial;
  const [stored, schedule, slots] = await Promise.all([job.read(), job.schedule(), product.slotsOf(job)]);
  const ids = executions.map(({ execution_id }) => execution_id);

  expect(schedule?.ScheduleExpression, 'the schedule').toBe(stored.next_run_at ? stored.schedule : undefined);
  expect(slots, 'slots held').toEqual([]);
  expect(ids, 'the history').toEqual(
    expect.arrayContaining(job.webhooks.map(({ body }) => body.execution_id)),
  );
  for (const execution of executions) {
    const { execution_id, status, state, finished_at } = execution;
    expect(finished_at, 'the end').toBeTruthy();
    const result = trial.acknowledged.get(execution_id);
    if (result) expect([status, state], 'the result').toEqual([result.status, result.state ?? null]);
    // The log line and the metrics follow the write that closes it, so a handler that dies there leaves none.
    const lines = product.logs.filter(
      (line) => line.includes(`"${execution_id}"`) && line.includes('"ended"'),
    );
    const own = lines.filter((line) => line.includes(job.key.service_name));
    expect(own.length, 'lines about its end').toBeOneOf(trial.hasFault(/UpdateItem .* after/) ? [0, 1] : [1]);
  }
  const statuses = executions.map(({ status }) => status).sort();
  if (stored.status !== 404) expect(stored.stats.recent.toSorted(), 'the stats').toEqual(statuses);
  if (statuses.includes('success')) expect(stored.last_successful_execution.status).toBe('success');
}

async function judge(trial, leftOpen) {
  const { product, service_name, jobs, scenario } = trial;
  const isOwn = (thing) => JSON.stringify(thing).includes(service_name);
  expect(leftOpen.filter(isOwn), 'work left open').toEqual([]);

  const histories = [];
  for (const job of jobs) {
    const listed = await job.executions();
    histories.push(await Promise.all(listed.map(({ execution_id }) => job.execution(execution_id))));
    await expectPromisesKept(trial, job, histories.at(-1));
  }
  trial.alerts = product.logs.filter((line) => line.includes('"ALERT ') && line.includes(service_name));
  const failures = histories[0].filter(({ status }) => status === 'fail').length;
  if (failures >= (jobs[0].settings.alert?.after_failures ?? 1)) expect(trial.alerts).not.toEqual([]);
  trial.target?.expectPromisesKept(histories[0]);
  await scenario.check?.(trial, histories[0]);
}

describe.each([
  ['with a service', SCENARIOS, STOPS],
  [
    'with a task, a function or a run for later',
    { ...TARGET_SCENARIOS, ...DEFERRED_SCENARIOS },
    TARGET_STOPS,
  ],
])('%s', (_name, scenarios, stops) => {
  const product = new Product({ standIns: true });
  let trials;
  let leftOpen;

  beforeAll(async () => {
    await product.start();
    ({ trials, leftOpen } = await runAll(product, scenarios, stops));
  }, 600_000);
  afterAll(() => product.stop());

  test('every promise holds, whichever call fails', async () => {
    const broken = [];
    for (const [name, scenario] of Object.entries(scenarios)) {
      const own = trials.filter((trial) => trial.scenario === scenario);
      expect(own.filter(({ struck }) => struck.length > 0).length, name).toBeGreaterThan(1);
      const note = ({ faults }, { message }) => {
        const where = faults.map(({ name, mode }) => `${name} ${mode}`).join(' and ') || 'nothing fails';
        broken.push(`${name}, where ${where}: ${message}`);
      };
      await Promise.all(own.map((trial) => judge(trial, leftOpen).catch((error) => note(trial, error))));
    }
    expect(broken).toEqual([]);
  }, 120_000);

  // Calls that race may give a rehearsal one that its trials do not make, and that breaks no promise.
  test('nearly every fault has struck', () => {
    const missed = trials.flatMap(({ faults, struck }) => faults.filter((fault) => !struck.includes(fault)));
    const dealt = trials.flatMap(({ faults }) => faults);
    expect(missed.length, JSON.stringify(missed)).toBeLessThan(dealt.length / 10);
  });
});
