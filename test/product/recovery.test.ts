import { describe, expect, test } from 'vitest';
import { AwsError } from '../../local/aws/service.js';
import { minute, times, useProduct } from '../support/product.js';
import { reporting } from '../support/service.js';

const product = useProduct();

const succeeding = { answer: reporting({ status: 'success' }) };
const alertsOf = (job) =>
  product.calls
    .filter(({ service, input }) => service === 'sns' && input.Subject.includes(`${job.key.service_name}/`))
    .map(({ input }) => input.Message);

function drop(matches) {
  product.intercept = (call, proceed) => (matches(call) ? Promise.resolve({}) : proceed());
}

function refuse(caller, action) {
  product.intercept = (call, proceed) =>
    call.caller === caller && call.action === action
      ? Promise.reject(new AwsError('AccessDeniedException', 'No'))
      : proceed();
}

const isTick = ({ caller, service }) => caller === 'scheduler' && service === 'states';

describe('a tick that never came', () => {
  test('is run by the sweep within five minutes, and its schedule is put back', async () => {
    const due = minute(product, 3);
    const job = await product.job({ schedule: 'rate(1 hour)', start_at: due }, succeeding);
    await product.pass(120, 60);
    const { GroupName, Name } = await job.schedule();
    await product.scheduler.deleteSchedule({ GroupName, Name });
    await product.pass(240, 60);
    expect(job.webhooks.map(({ body }) => [body.scheduled_time, body.trigger])).toEqual([[due, 'schedule']]);
    expect(await job.schedule()).toBeDefined();
    expect(alertsOf(job)).toEqual([]);
  });

  test('is missed if it is too old to catch up, stays so when it comes after all, and can be backfilled', async () => {
    drop(isTick);
    const due = minute(product, 1);
    const job = await product.job({ schedule: 'rate(1 hour)', catch_up_seconds: 60 }, succeeding);
    await product.pass(240, 60);
    await job.put({ catch_up_seconds: 3600 });
    await job.tick(due);
    await product.idle();
    expect(await job.executions()).toMatchObject([
      { status: 'missed', scheduled_time: due, missed_count: 1 },
    ]);
    expect(alertsOf(job)).toEqual([
      expect.stringMatching(/missed a run.*\nMissed: The run due at .*#\/jobs\//s),
    ]);
    expect((await job.post('/backfill', { from: due, to: minute(product, 0) })).body.count).toBe(1);
  });
});

describe('no run is lost', () => {
  const statuses = async (job) => (await job.executions()).map(({ status }) => status);

  test('when the jitter is lowered while it waits', async () => {
    const settings = { schedule: 'rate(1 day)', jitter_seconds: 900, catch_up_seconds: 0 };
    const job = await product.job(settings, { ...succeeding, service_name: 'jittery-1' });
    await product.pass(240, 60);
    expect(job.webhooks).toEqual([]);
    await job.put({ jitter_seconds: 0 });
    await product.pass(780, 60);
    expect(await statuses(job)).toEqual(['success']);
  });

  test('when an edit that keeps its time costs it its tick', async () => {
    drop(isTick);
    const due = minute(product, 1);
    const at = new Date(due).getUTCMinutes();
    const job = await product.job({ schedule: `${at} * * * *` }, succeeding);
    await product.passUntil(due);
    await job.put({ schedule: `${at},${(at + 30) % 60} * * * *` });
    await product.pass(180, 60);
    expect(job.scheduledTimes()).toEqual([due]);
  });

  test('when it is the last of max_runs, and was counted but not recorded', async () => {
    const job = await product.job({ schedule: 'rate(1 hour)', max_runs: 1 }, succeeding);
    product.intercept = (call, proceed) =>
      call.caller === 'invoke' && call.input.Item?.payload
        ? Promise.reject(new AwsError('ValidationException', 'No'))
        : proceed();
    await product.pass(180, 60);
    expect(job.webhooks).toHaveLength(1);
    product.intercept = undefined;
    await product.pass(120, 120);
  });

  test('to an older one that catches up', async () => {
    const lost = minute(product, 1);
    drop((call) => isTick(call) && call.input.input.includes(lost));
    const settings = {
      schedule: 'rate(1 minute)',
      end_at: minute(product, 2),
      heartbeat_interval_seconds: 0,
    };
    const job = await product.job({ ...settings, exclusive: true, on_overlap: 'replace' });
    await product.pass(240, 60);
    expect(await statuses(job)).toEqual(['skipped', 'processing']);
    await job.webhooks[0].call({ status: 'success' });
  });
});

describe('an outage', () => {
  test('of a weekend gives one row, one alert and the latest run, at start-up', async () => {
    await product.passUntil(minute(product, 1));
    await product.pass(5);
    const first = minute(product, 1);
    const job = await product.job({ schedule: 'rate(1 minute)' }, succeeding);
    const exact = await product.job({ schedule: '*/30 * * * * *' }, succeeding);
    const paused = await product.job({ schedule: 'rate(1 minute)', enabled: false });
    await product.outage(48 * 3600);
    await product.idle();

    for (const [each, missed_count] of [
      [job, 2879],
      [exact, 5759],
    ]) {
      expect(await each.executions()).toMatchObject([
        { status: 'missed', missed_count },
        { scheduled_time: minute(product, 0) },
      ]);
      expect(each.webhooks).toHaveLength(1);
    }
    expect((await job.executions())[0]).toMatchObject({
      scheduled_time: first,
      last_missed_time: minute(product, -1),
    });
    expect(alertsOf(job)).toEqual([expect.stringContaining('The 2879 runs due from')]);

    await paused.post('/resume');
    await paused.put({ enabled: true, invocation_target: job.inbox.url, end_at: minute(product, 1) });
    await product.pass(240, 60);
    for (const [each, rows] of [
      [job, 1],
      [exact, 1],
      [paused, 0],
    ])
      expect((await each.read()).stats.missed).toBe(rows);
    expect(alertsOf(job)).toEqual([
      expect.stringContaining('missed a run'),
      expect.stringContaining('has recovered'),
    ]);
  });

  test('that held up the ticks does not let them all run', async () => {
    drop(({ caller }) => caller === 'scheduler');
    const dues = [1, 4, 7].map((count) => minute(product, count));
    const job = await product.job({ schedule: 'rate(3 minutes)', end_at: dues[2] }, succeeding);
    await product.passUntil(minute(product, 10), 600);
    await times(3, (index) => job.tick(dues[index]));
    await product.idle();
    product.intercept = undefined;
    await product.pass(60);
    expect(job.scheduledTimes()).toEqual(dues.slice(1));
    expect((await job.executions())[0]).toMatchObject({ status: 'missed' });
  });

  test("in a schedule's last minute does not leave it in Scheduler", async () => {
    const last = minute(product, 1);
    const job = await product.job({ schedule: 'rate(5 minutes)', end_at: last }, succeeding);
    await product.passUntil(last);
    await product.pass(5);
    await product.outage(1);
    await product.pass(180, 60);
    expect([job.scheduledTimes(), await job.schedule()]).toEqual([[last], undefined]);
  });

  test('of seconds loses no tick', async () => {
    await product.passUntil(minute(product, 1));
    await product.pass(50);
    const job = await product.job({ schedule: 'rate(1 hour)' }, succeeding);
    await product.outage(20);
    expect((await job.nextWebhook()).body.scheduled_time).toBe(minute(product, 0));
  });
});

describe('the sweep', () => {
  test('starts a run whose machine never started', async () => {
    const job = await product.job({}, succeeding);
    refuse('admin', 'StartExecution');
    expect((await job.post('/run')).status).toBe(500);
    await product.pass(180, 60);
    expect(job.webhooks).toHaveLength(1);
  });

  test('closes a run whose machine was stopped with nobody told, and starts the one behind it', async () => {
    const job = await product.job({
      exclusive: true,
      on_overlap: 'queue',
      ttl_seconds: 900,
      heartbeat_interval_seconds: 0,
    });
    const holder = await job.start();
    await job.run();
    await product.pass(180, 60);
    drop(({ caller }) => caller === 'events');
    await job.stop(holder.id);
    await product.pass(180, 60);
    expect(await job.executions()).toMatchObject([{ reason: 'aborted' }, { status: 'processing' }]);
    await job.webhooks[1].call({ status: 'success' });
  });

  test('passes on a result that its task never heard of', async () => {
    const job = await product.job({ ttl_seconds: 9000, heartbeat_interval_seconds: 0 });
    const { id, call } = await job.start();
    refuse('callback', 'SendTaskFailure');
    await call({ status: 'fail' });
    await product.pass(180, 60);
    expect(await job.machine(id)).toMatchObject({ status: 'FAILED', error: 'Job.reported' });
  });

  test('finishes a PUT, a DELETE and a backfill that failed halfway', async () => {
    const [changed, deleted, filled] = await times(3, () =>
      product.job({ schedule: 'cron(0 0 1 * ? *)' }, succeeding),
    );
    refuse('admin', 'GetSchedule');
    await changed.put({ schedule: 'cron(0 0 2 * ? *)' });
    await product.api('DELETE', deleted.path);
    expect([(await deleted.read()).status, await deleted.schedule()]).toEqual([404, expect.anything()]);
    refuse('admin', 'UpdateItem');
    expect(
      (await filled.post('/backfill', { from: '2026-11-01T00:00:00Z', to: '2026-12-02T00:00:00Z' })).status,
    ).toBe(500);

    await product.pass(180, 60);
    expect((await changed.schedule()).ScheduleExpression).toBe('cron(0 0 2 * ? *)');
    expect(await deleted.schedule()).toBeUndefined();
    await expect.poll(() => filled.webhooks).toHaveLength(2);
  });

  test('makes the same calls for many jobs as for none, while none is due', async () => {
    await product.pass(180, 60);
    const callsOfAPass = async () => {
      const before = product.calls.length;
      await product.passUntil(minute(product, 1), 60);
      return product.calls.slice(before).filter(({ caller }) => caller === 'sweep').length;
    };
    const idle = await callsOfAPass();
    await times(10, () => product.job({ schedule: '@yearly' }));
    await product.pass(120, 60);
    expect([idle, await callsOfAPass()]).toEqual([16, 16]);
  });
});
