import { setTimeout as sleep } from 'node:timers/promises';
import { Cron } from 'croner';
import { floorTo, isoTime, SECOND } from '../../contract/time.js';
import { percentile, round, type Figure } from './figure.js';
import { call, inBatches, launch, startReceiver, succeed } from './rig.js';

const JOBS = 20;
/** The time to PUT the jobs, and for their code to get hot. */
const [LEAD_SECONDS, WARM_UP_SECONDS] = [15, 15];
/** Each minute has a sweep, which starts the next minute's runs while these are due. */
const SECONDS = 60;

export async function lateness(): Promise<Figure[]> {
  const local = await launch();
  const start = floorTo(SECOND, Date.now()) + LEAD_SECONDS * SECOND;
  const from = start + WARM_UP_SECONDS * SECOND;
  const to = from + SECONDS * SECOND;
  const [ours, bare]: [number[], number[]] = [[], []];
  const distinct = new Set<string>();

  const receiver = await startReceiver((webhook) => {
    const { scheduled_time_ms: due, callback_url } = webhook;
    if (due >= from && due < to) {
      (callback_url ? ours : bare).push(Date.now() - due);
      if (callback_url) distinct.add(`${webhook.job_name}/${due}`);
    }
    return callback_url && succeed(webhook);
  });
  const settings = { schedule: 'every 1s', start_at: isoTime(start), invocation_target: receiver.url };
  await inBatches(JOBS, 1, (index) => call('PUT', `${local.url}/services/bench/jobs/job-${index}`, settings));
  const post = (): void =>
    void call('POST', receiver.url, { scheduled_time_ms: Math.round(Date.now() / SECOND) * SECOND });
  const timers = Array.from({ length: JOBS }, () => new Cron('* * * * * *', post));

  await sleep(to + 3 * SECOND - Date.now());
  for (const timer of timers) timer.stop();
  const stopping = inBatches(JOBS, JOBS, (index) =>
    call('POST', `${local.url}/services/bench/jobs/job-${index}/pause`),
  );
  await stopping.then(() => sleep(SECOND)).then(() => local.close());
  receiver.close();

  const behind = (name: string, share: number, target: number): Figure => {
    const [own, other] = [percentile(ours, share), percentile(bare, share)];
    return {
      name: `Lateness of ${JOBS} every-second jobs beyond croner's, ${name}`,
      method: 'timed',
      value: round(own - other),
      unit: 'ms',
      target,
      detail: `${own} ms against ${other} ms`,
    };
  };
  return [
    behind('median', 0.5, 50),
    behind('99th percentile', 0.99, 250),
    {
      name: 'Their webhooks missing or doubled',
      method: 'counted',
      value: JOBS * SECONDS - distinct.size + (ours.length - distinct.size),
      unit: '',
      target: 0,
    },
  ];
}
