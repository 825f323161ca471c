import { setTimeout as sleep } from 'node:timers/promises';
import { floorTo, isoTime, MINUTE, SECOND } from '../../contract/time.js';
import { round, type Figure } from './figure.js';
import { buildRelease, CHECKOUT } from './release.js';
import { call, inBatches, launch, startReceiver, succeed, until } from './rig.js';

const BURST = 1000;
/** Under a minute, or the sweep's check of each new schedule would fall into one checkout's burst and not the other's. */
const TIME_TO_PUT = 45 * SECOND;

/** Jobs on schedules of their own, all due in the same minute. */
async function timeBurst(checkout: string): Promise<{ seconds: number; lost: number }> {
  const local = await launch(checkout);
  const ran = new Set<string>();
  const receiver = await startReceiver((webhook) => {
    ran.add(webhook.job_name);
    return succeed(webhook);
  });
  const due = floorTo(MINUTE, Date.now() + TIME_TO_PUT) + MINUTE;
  await sleep(due - TIME_TO_PUT - Date.now());
  const settings = { schedule: 'rate(1 day)', start_at: isoTime(due), invocation_target: receiver.url };
  await inBatches(BURST, 16, (index) =>
    call('PUT', `${local.url}/services/bench/jobs/job-${index}`, settings),
  );
  if (Date.now() > due) throw new Error('The jobs were not all registered before they were due.');

  await until(() => local.succeeded() >= BURST, 5 * MINUTE);
  const seconds = (Date.now() - due) / SECOND;
  const lost = BURST - Math.min(ran.size, local.succeeded());
  await local.close();
  receiver.close();
  return { seconds, lost };
}

export async function burst(): Promise<Figure[]> {
  const release = buildRelease();
  const released = await timeBurst(release.folder).finally(release.remove);
  // Its time would be that of the wait for them, which any other time beats.
  if (released.lost > 0) throw new Error(`The released commit lost ${released.lost} runs of the burst.`);
  const { seconds, lost } = await timeBurst(CHECKOUT);
  return [
    {
      name: '1,000 jobs due at one instant: until all have finished',
      method: 'timed',
      value: round(seconds, 1),
      unit: 's',
      target: 30,
    },
    {
      name: 'The same against the released commit',
      method: 'timed',
      value: round(seconds / released.seconds, 3),
      unit: '×',
      target: 0.7,
      detail: `${round(seconds, 1)} s against ${round(released.seconds, 1)} s`,
    },
    { name: 'Those lost', method: 'counted', value: lost, unit: '', target: 0 },
  ];
}

const JOBS = 20;

export async function memory(): Promise<Figure[]> {
  const local = await launch();
  const receiver = await startReceiver(succeed);
  const job = (index: number): string => `${local.url}/services/bench/jobs/job-${index % JOBS}`;
  await inBatches(JOBS, JOBS, (index) =>
    call('PUT', job(index), { schedule: 'manual', invocation_target: receiver.url }),
  );

  let started = 0;
  async function megabytesAfter(runs: number): Promise<number> {
    while (started < runs) {
      await inBatches(JOBS, JOBS, () => call('POST', `${job(started++)}/run`));
      const unfinished = started < runs ? JOBS : 0;
      if (!(await until(() => local.succeeded() >= started - unfinished, MINUTE)))
        throw new Error('Some runs did not finish.');
    }
    return local.residentMegabytes();
  }
  const [early, late] = [await megabytesAfter(2000), await megabytesAfter(20_000)];
  await local.close();
  receiver.close();
  return [
    { name: 'Local memory after 20,000 runs', method: 'timed', value: round(late), unit: 'MB', target: 400 },
    {
      name: 'The same against that after 2,000',
      method: 'timed',
      value: round(late / early, 2),
      unit: '×',
      target: 1.3,
      detail: `${round(late)} MB against ${round(early)} MB`,
    },
  ];
}
