// The two ways of switching over in docs/moving-in.md. The clock starts at 09:00:05.

import { expect, test } from 'vitest';
import { jobctlFor, runJobctl, serve } from '../support/jobctl.js';
import { useProduct } from '../support/product.js';

const product = useProduct();
const jobctl = jobctlFor(product);

async function applyFrom(start, service_name) {
  const site = await serve(() => [200, 'ok']);
  const { out } = await runJobctl(
    `import - --service ${service_name} --target ${site.url} --start-at ${start}`,
    {
      stdin: '{"crons": [{"path": "/sync", "schedule": "* * * * *"}]}',
      clock: { now: () => product.clock.now() },
    },
  );
  await jobctl('apply -f -', { stdin: out });
  product.draft({}, { service_name, job_name: 'sync' });
  return async () => {
    const results = (await jobctl(`executions list ${service_name} --json`)).json;
    const runs = results.map(({ scheduled_time, status }) => `${scheduled_time.slice(11, 16)} ${status}`);
    // The test clock also moves with real time, so later minutes may have come.
    return runs.filter((run) => run < '09:07').sort();
  };
}

test('each time from the switch on runs once, whether the jobs are applied before it or after', async () => {
  const early = await applyFrom('2027-01-04T09:02Z', 'early');
  await product.passUntil('2027-01-04T09:04:05Z');
  const late = await applyFrom('2027-01-04T09:02Z', 'late');
  await product.passUntil('2027-01-04T09:06:05Z');
  expect((await jobctl('backfill late/sync --from 2027-01-04T08:00Z --to now --yes')).code).toBe(0);
  await product.passUntil('2027-01-04T09:08:05Z');

  const times = ['09:02', '09:03', '09:04', '09:05', '09:06'].map((time) => `${time} success`);
  expect([await early(), await late()]).toEqual([times, times]);
});
