import { expect, test } from 'vitest';
import { minute, seeded, times, useProduct } from '../support/product.js';

const HISTORY_SECONDS = 100;

const product = useProduct({
  indexLag: { maxMs: 90_000, random: seeded(1) },
  lateExpiry: { maxMs: 30_000, random: seeded(2) },
  variables: { HISTORY_DAYS: String(HISTORY_SECONDS / 86_400) },
});

const OVERLAPS = ['fail', 'skip', 'queue', 'replace'];
const SETTINGS = {
  max_concurrency: [1, 1, 2, undefined],
  on_overlap: OVERLAPS,
  cooldown_seconds: [0, 0, 30],
  jitter_seconds: [0, 20],
  retry: [undefined, { max_attempts: 2, delay_seconds: 0 }, { max_attempts: 2, delay_seconds: 5 }],
  pause_after_failures: [undefined, 2],
};
const REPLIES = [
  { status: 'success' },
  { status: 'fail' },
  { status: 'skipped' },
  { status: 'processing', extend_seconds: 10 },
];

/** The most executions that were live at once, each from its first webhook to its outcome. */
function peak(executions) {
  const spans = executions.filter(({ started_at }) => started_at);
  const liveAt = (time) =>
    spans.filter(({ started_at, finished_at }) => started_at <= time && time < finished_at).length;
  return Math.max(0, ...spans.map(({ started_at }) => liveAt(started_at)));
}

test.each(Array.from({ length: Number(process.env.SEEDS ?? 8) }, (_, index) => index + 1))(
  'random settings and requests (seed %i) end closed and counted, within limits, with no slot held',
  async (seed) => {
    const random = seeded(seed);
    const pick = (items) => items[Math.floor(random() * items.length)];
    const jobs = await times(3, () => {
      const drawn = Object.entries(SETTINGS).map(([name, values]) => [name, pick(values)]);
      const timing = { schedule: '* * * * *', end_at: minute(product, 2), ttl_seconds: 20 };
      return product.job({ ...timing, ...Object.fromEntries(drawn) });
    });
    const started = new Map(jobs.map((job) => [job, []]));
    const acknowledged = new Set();

    // History expires meanwhile, so each execution is judged as it was last seen.
    const seen = new Map(jobs.map((job) => [job, new Map()]));
    const historyOf = (job) => [...seen.get(job).values()];
    async function pass(seconds) {
      await product.pass(seconds);
      for (const job of jobs)
        for (const execution of await job.executions()) seen.get(job).set(execution.execution_id, execution);
    }

    const run = async (job) => started.get(job).push(await job.run());
    async function callBack(job) {
      const [webhook, reply] = [pick(job.webhooks.slice(-2)), pick(REPLIES)];
      if ((await webhook?.call(reply))?.status === 200 && reply.status === 'success')
        acknowledged.add(webhook.body.execution_id);
    }
    const cancel = (job) => job.post(`/executions/${pick(started.get(job).slice(-3))}/cancel`);
    const backfill = (job) =>
      job.post('/backfill', { from: '2027-01-01T00:00:00Z', to: '2027-01-01T00:02:00Z' });
    const edit = (job) => job.put({ on_overlap: pick(OVERLAPS) });
    const pause = (job) => job.post(pick(['/pause', '/resume']));
    const cancelAll = (job) => job.post('/cancel', { trigger: pick([undefined, 'backfill']) });
    const rare = (job) => pick([backfill, edit, pause, cancelAll])(job);

    for (let round = 0; round < 6; round++) {
      await times(5, () => pick([run, run, run, callBack, callBack, cancel, rare])(pick(jobs)));
      if (random() < 0.4) await pass(12);
    }
    for (const job of jobs) await job.post('/pause');
    const all = () => jobs.flatMap(historyOf);
    await pass(0);
    for (let round = 0; round < 60 && all().some(({ finished_at }) => !finished_at); round++) await pass(25);

    expect(all().filter(({ finished_at, reason }) => !finished_at || reason === 'internal')).toEqual([]);
    const successes = all().filter(({ status }) => status === 'success');
    expect(successes.map(({ execution_id }) => execution_id).sort()).toEqual([...acknowledged].sort());
    for (const job of jobs) {
      const [executions, { stats }] = [historyOf(job), await job.read()];
      const manual = executions.filter(({ trigger }) => trigger === 'manual');
      expect(manual.map(({ execution_id }) => execution_id).sort()).toEqual(started.get(job).sort());
      expect(peak(executions)).toBeLessThanOrEqual(job.settings.max_concurrency ?? Infinity);
      expect(await product.slotsOf(job)).toEqual([]);
      for (const status of ['success', 'fail', 'cancelled', 'skipped', 'missed'])
        expect(stats[status], status).toBe(
          executions.filter((execution) => execution.status === status).length,
        );

      const replacements = executions.filter(({ reason, started_at }) => reason === 'replaced' && started_at);
      expect(new Set(replacements.map(({ error }) => error)).size, 'runs that replaced one').toBe(
        replacements.length,
      );
      expect(replacements.filter(({ trigger }) => trigger === 'backfill')).toEqual([]);
    }
  },
);
