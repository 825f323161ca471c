import { DAY, MINUTE } from '../../contract/time.js';
import { jobGuid } from '../../lambdas/rules/job/item.js';
import { dynamoDbAt } from './clients.js';
import { percentile, round, type Figure } from './figure.js';
import { call, embed, inBatches, type Embedded } from './rig.js';
import { namesOf, seed } from './seed.js';
import { itemsIn, type Found } from './units.js';

const ROUNDS = 21;
const DUE_JOBS = 50;
const DEFERRED_RUNS = 10_000;

const SEARCHES = {
  'all jobs': '/jobs',
  "a service's jobs": '/services/service-0/jobs',
  'jobs by name': '/jobs?service_name=service-0&job_name=job-1&job_name=job-2',
  'a job by guid': `/jobs?job_guid=${jobGuid(namesOf(1))}`,
  'jobs by tag': '/jobs?tag=team:billing',
  'all executions': '/executions',
  'all executions by status': '/executions?status=fail',
  'executions in a time range': '/executions?since=2027-01-04T08:00:00Z&until=2027-01-04T08:30:00Z',
  "a service's executions": '/services/service-0/executions',
  "a job's executions": '/services/service-0/jobs/job-0/executions',
};

interface Sample {
  items: number;
  milliseconds: number;
}

interface Stage {
  local: Embedded;
  search: (path: string) => Promise<Sample>;
  sweep: () => Promise<Sample>;
}

async function stageOf(jobs: number, executions: number): Promise<Stage> {
  const items: Partial<Record<string, number>> = {};
  const local = await embed(async ({ caller, service }, proceed) => {
    const answer = await proceed();
    if (service === 'dynamodb') items[caller] = (items[caller] ?? 0) + itemsIn(answer as Found).length;
    return answer;
  });
  const makeDue = await seed(local, dynamoDbAt(local.awsUrl), jobs, executions);

  async function sample(caller: string, work: () => Promise<unknown>): Promise<Sample> {
    items[caller] = 0;
    const start = performance.now();
    await work();
    return { items: items[caller], milliseconds: performance.now() - start };
  }
  return {
    local,
    search: (path) => sample('admin', () => call('GET', local.url + path)),
    async sweep() {
      await makeDue(DUE_JOBS);
      return sample('sweep', () => local.pass(MINUTE));
    },
  };
}

/** The two sizes take turns, so that whatever else the machine does weighs on both alike. */
async function compare(
  name: string,
  stages: Stage[],
  take: (stage: Stage) => Promise<Sample>,
): Promise<[items: Figure, time: Figure]> {
  const samples = stages.map((): Sample[] => []);
  for (let turn = 0; turn < ROUNDS; turn++) {
    for (const [index, stage] of stages.entries()) samples[index]?.push(await take(stage));
  }
  const medians = (field: keyof Sample): number[] =>
    samples.map((all) =>
      percentile(
        all.map((each) => each[field]),
        0.5,
      ),
    );
  const [[fewer = NaN, more = NaN], [small = NaN, large = NaN]] = [medians('items'), medians('milliseconds')];
  return [
    {
      name: `Items read for ${name} at ten times the size (target: at the smaller)`,
      method: 'counted',
      value: more,
      unit: '',
      target: fewer,
    },
    {
      name: `Time for ${name} at ten times the size`,
      method: 'timed',
      value: round(large / small, 2),
      unit: '×',
      target: 1.3,
      detail: `${round(large)} ms against ${round(small)} ms`,
    },
  ];
}

/** Both stages are as small as can be, and one has runs that wait for next month. */
async function sweepBesideDeferred(): Promise<Figure> {
  const [bare, full] = [await stageOf(DUE_JOBS, 0), await stageOf(DUE_JOBS, 0)];
  const body = { run_at: full.local.clock.now() + 30 * DAY };
  await inBatches(DEFERRED_RUNS, 8, (index) => {
    const { service_name, job_name } = namesOf(index % DUE_JOBS);
    return call('POST', `${full.local.url}/services/${service_name}/jobs/${job_name}/run`, body);
  });
  const [items] = await compare('', [bare, full], (stage) => stage.sweep());
  for (const { local } of [bare, full]) await local.close();
  return {
    ...items,
    name: `Items read for a sweep beside ${DEFERRED_RUNS} runs for later (target: beside none)`,
  };
}

export async function scale(): Promise<Figure[]> {
  const stages = [await stageOf(1000, 10_000), await stageOf(10_000, 100_000)];
  const figures: Figure[] = [];
  for (const [name, path] of Object.entries(SEARCHES))
    figures.push(...(await compare(name, stages, (stage) => stage.search(path))));
  figures.push(...(await compare(`a sweep of ${DUE_JOBS} jobs`, stages, (stage) => stage.sweep())));
  for (const { local } of stages) await local.close();
  return [...figures, await sweepBesideDeferred()];
}
