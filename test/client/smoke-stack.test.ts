// `jobctl smoke` with a stack: local mode is the deployment, and account.ts is the rest of its account.

import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { AwsError } from '../../local/aws/service.js';
import { runJobctl } from '../support/jobctl.js';
import { useProduct } from '../support/product.js';
import { accept } from '../support/service.js';
import { described, mockAccount, plain } from './account.js';

const product = useProduct();
const MINUTE = 60_000;
const TOPIC = 'arn:aws:sns:us-east-1:000000000000:alerts';
const LOOK_ACTIONS = ['lambda:GetAccountSettings', 'sns:ListSubscriptionsByTopic', 'logs:FilterLogEvents'];
const CONFIRMED = { SubscriptionArn: `${TOPIC}:1`, Protocol: 'email', Endpoint: 'ops@example.com' };

/** As the stack's demo service does, it calls back before it answers. */
async function demo(response, { body, call }) {
  if (!body.test && body.payload === 'smoke:succeed') await call({ status: 'success' });
  accept(response);
}

/** The log of a sweep that is called at `second(minute)` of each minute from `from` on. */
function sweepLog({ second = () => 12, from = product.clock.now() - 20 * MINUTE, ends = true } = {}) {
  return () => {
    const events = [];
    for (let minute = Math.ceil(from / MINUTE); minute * MINUTE < product.clock.now(); minute++) {
      const timestamp = minute * MINUTE + second(minute) * 1000;
      events.push({ timestamp, message: '{"type":"platform.start"}' });
      if (ends) events.push({ timestamp: timestamp + 300, message: '{"SweepPasses":1}' });
      events.push({ timestamp: timestamp + 400, message: '{"type":"platform.report"}' });
    }
    return events.filter(({ timestamp }) => timestamp <= product.clock.now());
  };
}

/** A healthy account, but for `changes`. Without a demo service, smoke stops right after its looks. */
function deploy({ hasDemo = false, createdAt = 0, outputs = undefined, ...changes } = {}) {
  outputs ??= described({
    ApiUrl: product.local.url,
    StateMachineArn: product.local.stateMachineArn,
    AlertTopicArn: TOPIC,
    SweepLogGroup: 'sweep-logs',
    ...(hasDemo && { DemoUrl: product.service.inbox(demo).url }),
  });
  return mockAccount({
    awsUrl: product.local.awsUrl,
    stack: { name: 'Platform', createdAt, outputs },
    subscriptions: [CONFIRMED],
    sweepLog: sweepLog(),
    ...changes,
  });
}

/** Runs smoke, and checks that it took under four minutes, left nothing behind and woke nobody. */
async function smoke(flags = '--json', sleep = undefined) {
  const [began, callsBefore] = [product.clock.now(), product.calls.length];
  const clock = { now: () => product.clock.now(), sleep: sleep ?? (() => product.pass(8)) };
  const result = await runJobctl(`smoke --stack Platform ${flags}`.trim(), { clock });
  expect(product.clock.now() - began).toBeLessThan(4 * MINUTE);

  product.intercept = undefined;
  await product.idle();
  const { body } = await product.api('POST', '/services/demo/jobs', {});
  const { Schedules } = await product.scheduler.listSchedules({
    GroupName: 'job-manager-local',
    NamePrefix: 'demo-',
  });
  const alerts = product.calls.slice(callsBefore).filter(({ service }) => service === 'sns');
  expect([body.results, Schedules, alerts]).toEqual([[], [], []]);
  return result;
}

const byId = ({ assumptions }) => Object.fromEntries(assumptions.map((finding) => [finding.id, finding]));
const finding = (result, detail) => ({ result, detail: expect.stringMatching(detail) });
const isWriteOf = (word, { service, input }) =>
  service === 'scheduler' && input.Target && input.Name.includes(`-${word}-`);

afterEach(() => vi.restoreAllMocks());

describe('the looks', () => {
  it('finds nothing wrong with a healthy account, and says so though the stack has no demo service', async () => {
    await deploy({ concurrency: 100 });
    const { code, out } = await smoke('');
    expect(code).toBe(3);
    expect(out.split('\n').slice(0, 5)).toEqual([
      'ok    Lambda concurrency: the quota in us-east-1 is 100',
      'ok    Alert subscriptions: 1 confirmed',
      expect.stringMatching(/^ok {4}The sweep: its last pass ended .* ago$/),
      expect.stringContaining('ok    Reach the API'),
      'FAIL  Find the demo service',
    ]);
    expect(out).toContain('Assumptions about AWS: the smoke test stopped early.');
  });

  it('warns of a quota under 100, with the command that raises it', async () => {
    await deploy({ concurrency: 99 });
    expect((await smoke('')).out).toMatch(
      /^WARN {2}Lambda concurrency: .* is 99\..*\n {6}.*aws service-quotas request-service-quota-increase --service-code lambda --quota-code L-B99A9384 .*--region us-east-1\n/,
    );
  });

  it('warns of unconfirmed subscriptions on any page, as text, and without a URL', async () => {
    const SubscriptionArn = 'PendingConfirmation';
    await deploy({
      subscriptions: [
        CONFIRMED,
        { SubscriptionArn, Protocol: 'https', Endpoint: 'https://hooks.example.com/s3cret' },
        { SubscriptionArn, Protocol: 'email', Endpoint: 'new\u009b2J@example.com' },
      ],
    });
    const { out } = await smoke('');
    expect(out).toContain('2 unconfirmed subscriptions: one by https, new\\u009b2J@example.com.\n');
    expect(out).toContain(`aws sns subscribe --topic-arn ${TOPIC}`);
    expect(out + (await smoke()).out).not.toMatch(/s3cret|hooks\.example/);
  });

  it.each([
    ['is empty', []],
    ['has only someone who left', [{ ...CONFIRMED, SubscriptionArn: 'Deleted' }]],
  ])('warns when the topic %s', async (_, subscriptions) => {
    await deploy({ subscriptions });
    expect((await smoke()).json.warnings).toEqual([
      {
        subject: 'Alert subscriptions',
        detail: expect.stringContaining('has no subscription'),
        remedy: expect.stringContaining('alertEmails'),
      },
    ]);
  });

  it('warns of a sweep that stopped six minutes ago', async () => {
    const events = sweepLog()().filter(({ timestamp }) => timestamp < product.clock.now() - 6 * MINUTE);
    await deploy({ sweepLog: () => events });
    expect((await smoke()).json.warnings).toEqual([
      {
        subject: 'The sweep',
        detail: expect.stringContaining('has not run'),
        remedy: expect.stringContaining('group job-manager-local is enabled'),
      },
    ]);
  });

  it('warns of a sweep that is called and never ends a pass', async () => {
    await deploy({ sweepLog: sweepLog({ ends: false }) });
    expect((await smoke()).json.warnings).toMatchObject([
      { subject: 'The sweep', remedy: expect.stringContaining('aws logs tail sweep-logs') },
    ]);
  });

  it('does not warn of the sweep of a stack that was just deployed', async () => {
    await deploy({ createdAt: product.clock.now() - 6 * MINUTE, sweepLog: () => [] });
    expect((await smoke()).json).toMatchObject({
      warnings: [],
      unchecked: [{ subject: 'The sweep', detail: expect.stringContaining('too new to tell') }],
    });
  });

  it.each(LOOK_ACTIONS)('says in one line that %s was denied, and goes on', async (action) => {
    await deploy({ denied: [action.split(':')[1]] });
    const lines = (await smoke('')).out.split('\n').slice(0, 4);
    expect(lines.filter((line) => !line.startsWith('ok '))).toEqual([
      expect.stringMatching(`^skip .*: ${action} was denied`),
    ]);
    expect(lines[3]).toContain('Reach the API');
  });

  it('gives up on looks that get no answer', async () => {
    const timeout = AbortSignal.timeout.bind(AbortSignal);
    vi.spyOn(AbortSignal, 'timeout').mockImplementation((ms) => timeout(ms === 15_000 ? 100 : ms));
    await deploy({ unanswered: LOOK_ACTIONS.map((action) => action.split(':')[1]) });
    const { unchecked, steps } = (await smoke()).json;
    expect(unchecked).toMatchObject(
      LOOK_ACTIONS.map((action) => ({ detail: `${action} got no answer in 15 seconds.` })),
    );
    expect(steps[0].ok).toBe(true);
  });

  it("names the outputs that an earlier release's stack lacks, and looks though its API cannot be used", async () => {
    await deploy({ outputs: plain({ ApiUrl: `${product.local.url}/elsewhere` }), concurrency: 10 });
    expect((await smoke()).json).toMatchObject({
      failed_step: 'Reach the API',
      warnings: [{ subject: 'Lambda concurrency' }],
      unchecked: [
        { detail: expect.stringMatching(/^sns:ListSubscriptionsByTopic .* AlertTopicArn/) },
        { detail: expect.stringMatching(/^logs:FilterLogEvents .* SweepLogGroup/) },
      ],
    });
  });

  it('calls no AWS service when it is given a URL', async () => {
    const account = await deploy();
    const { json } = await runJobctl(`smoke --json --url ${product.local.url} --region us-east-1`);
    expect(account.requests).toEqual([]);
    const aside = { detail: expect.stringContaining('takes --stage or --stack') };
    expect(json.unchecked).toMatchObject(Array(3).fill(aside));
    expect(json.assumptions).toMatchObject(Array(5).fill({ ...aside, result: 'not_settled' }));
  });
});

describe('the assumptions', () => {
  // Each run begins at the same second of a minute.
  beforeEach(() => product.pass(65 - new Date(product.clock.now()).getUTCSeconds(), 65));

  it('all hold where AWS is as the stand-ins are, and a warning fails nothing', async () => {
    // The sweep's calls are on either side of the minute's end, and Scheduler repeats each later in its minute.
    // One call was held up.
    const late = Math.floor(product.clock.now() / MINUTE / 4) * 4 - 1;
    const calls = sweepLog({ second: (minute) => (minute === late ? 25 : minute % 4 === 0 ? 57 : 1) });
    const repeats = sweepLog({ second: (minute) => (minute % 4 === 0 ? 59 : 30) });
    const log = () => [...calls(), ...repeats()].sort((a, b) => a.timestamp - b.timestamp);
    await deploy({ hasDemo: true, concurrency: 10, sweepLog: log });
    const { code, out } = await smoke('');
    expect(code).toBe(0);
    expect(out.match(/^held /gm)).toHaveLength(5);
    expect(out).toContain(
      'in Europe/Berlin, Asia/Almaty, America/Asuncion. No other zone or date was tried.',
    );
    expect(out).toMatch(/\nPassed in .*, with 1 warning\.\n$/);
  });

  it('none holds where AWS differs in each, and the smoke test still passes', async () => {
    await deploy({ hasDemo: true, sweepLog: sweepLog({ second: (minute) => (minute % 2 ? 5 : 25) }) });
    let [firstStart, lastRead, isStale] = [undefined, undefined, false];
    product.intercept = async (call, proceed) => {
      const { action, caller, input } = call;
      // An update keeps the rate's phase.
      if (isWriteOf('rate', call))
        input.StartDate = (firstStart ??= input.StartDate) + (action === 'UpdateSchedule' ? 3600 : 0);
      // Almaty is where it was until 2024.
      if (isWriteOf('almaty', call)) input.ScheduleExpressionTimezone = 'Etc/GMT-6';
      // The demo service's callbacks are all early.
      if (action === 'SendTaskSuccess' && caller === 'callback')
        throw new AwsError('TaskDoesNotExist', 'Not yet');
      if (action === 'UpdateSchedule' && isWriteOf('read', call)) isStale = true;
      if (action !== 'GetSchedule' || caller !== 'user') return proceed();
      if (!isStale) lastRead = await proceed();
      const answer = isStale ? lastRead : await proceed();
      isStale = false;
      return answer;
    };

    const { code, json } = await smoke();
    expect([code, json.passed, json.steps.length]).toEqual([0, true, 8]);
    expect(byId(json)).toMatchObject({
      updated_rate: finding('did_not_hold', /sent no tick in that minute/),
      time_zones: finding('did_not_hold', /Scheduler sent no tick in Asia\/Almaty\.$/),
      early_callback: finding('did_not_hold', /the task timed out/),
      sweep_second: finding('did_not_hold', /up to 20\.0s apart/),
      schedule_read: finding('did_not_hold', /first showed cron\(1 0 1 1 \? \*\)/),
    });
    expect(byId(json).sweep_second.consequence).toContain('can take two minutes');
  });

  it("sees through admission, which runs a tick that is early at the job's due time", async () => {
    await deploy({ hasDemo: true });
    product.intercept = (call, proceed) => {
      // An updated rate fires at once, and Berlin's clock is a minute fast.
      if (call.action === 'UpdateSchedule' && isWriteOf('rate', call)) delete call.input.StartDate;
      if (isWriteOf('berlin', call)) call.input.ScheduleExpression = 'cron(* * * * ? *)';
      return proceed();
    };
    const { out } = await smoke('');
    expect(out).toMatch(
      /^did not hold {2}An updated rate .*\n.*and sent a tick for .*\n +What that means: Job Manager runs the due time/m,
    );
    expect(out).toMatch(/^did not hold {2}Scheduler's time zone .*\n.*a tick for .* in Europe\/Berlin\.\n/m);
  });

  it('settles nothing that it could not observe, and looks again at the sweep of a new stack', async () => {
    await deploy({ hasDemo: true, createdAt: product.clock.now() - MINUTE, sweepLog: () => [] });
    product.intercept = (call, proceed) => {
      const { caller, action, input } = call;
      const isOfProbe = /-(rate|utc|berlin|almaty|asuncion)-/.test(input.name);
      if (caller === 'scheduler' && action === 'StartExecution' && isOfProbe) return Promise.resolve({});
      return isWriteOf('read', call) ? Promise.resolve({}) : proceed();
    };
    const { code, json } = await smoke(`--json --target ${product.service.inbox(demo).url}`);
    expect(code).toBe(0);
    expect(byId(json)).toMatchObject({
      updated_rate: finding('not_settled', /no tick before its update/),
      time_zones: finding('not_settled', /in UTC either/),
      early_callback: finding('not_settled', /only the stack's demo service/),
      sweep_second: finding('not_settled', /shows 0 calls/),
      schedule_read: finding('not_settled', /never showed it/),
    });
    expect(json).toMatchObject({ warnings: [{ subject: 'The sweep' }], unchecked: [] });
  });

  it("waits for a new stack's sweep, and judges neither a slow task nor a zone that this machine has wrong", async () => {
    const wallClock = Date.prototype.toLocaleTimeString;
    vi.spyOn(Date.prototype, 'toLocaleTimeString').mockImplementation(function (locale, options) {
      return wallClock.call(this, locale, {
        ...options,
        timeZone: options.timeZone.replace('Almaty', 'Dhaka'),
      });
    });
    const now = product.clock.now();
    await deploy({ hasDemo: true, createdAt: now - MINUTE, sweepLog: sweepLog({ from: now - 40_000 }) });
    product.intercept = async (call, proceed) => {
      const answer = await proceed();
      if (call.action === 'GetExecutionHistory')
        for (const event of answer.events) if (event.type === 'TaskSucceeded') event.timestamp += 11;
      return answer;
    };
    const { json } = await smoke();
    expect(byId(json)).toMatchObject({
      time_zones: finding('held', /in Europe\/Berlin, America\/Asuncion\./),
      early_callback: finding('not_settled', /may have been after its Lambda returned/),
      sweep_second: finding('held', /its last 4 calls/),
    });
    expect(json).toMatchObject({ warnings: [], unchecked: [] });
  });

  it('names the action that each probe was denied, and passes', async () => {
    await deploy({ hasDemo: true, denied: ['FilterLogEvents'] });
    product.intercept = (call, proceed) =>
      call.caller === 'user' ? Promise.reject(new AwsError('AccessDeniedException', 'No')) : proceed();
    const { code, json } = await smoke();
    expect(code).toBe(0);
    expect(byId(json)).toMatchObject({
      updated_rate: finding('not_settled', /^states:ListExecutions was denied/),
      time_zones: finding('not_settled', /^states:ListExecutions was denied/),
      early_callback: finding('not_settled', /^states:GetExecutionHistory was denied/),
      sweep_second: finding('not_settled', /^logs:FilterLogEvents was denied/),
      schedule_read: finding('not_settled', /^scheduler:GetSchedule was denied/),
    });
  });

  it('blames no assumption when Scheduler sends nothing at all, and cleans up before a run is missed', async () => {
    await deploy({ hasDemo: true });
    product.intercept = ({ caller, action }, proceed) =>
      caller === 'scheduler' && action === 'StartExecution' ? Promise.resolve({}) : proceed();
    const { code, json } = await smoke();
    expect([code, json.failed_step]).toEqual([3, 'Start on schedule']);
    const { updated_rate, time_zones } = byId(json);
    expect([updated_rate.result, time_zones.result]).toEqual(['not_settled', 'not_settled']);
  });

  it("deletes the probes' jobs on Ctrl-C, each of which would have ended by itself", async () => {
    await deploy({ hasDemo: true });
    let jobs;
    const { code, json } = await smoke('--json', async (_, host) => {
      await product.idle();
      jobs = (await product.api('POST', '/services/demo/jobs', {})).body.results;
      host.emit('SIGINT');
    });
    expect([code, json.passed, jobs.length]).toEqual([130, false, 9]);
    expect(jobs.filter((job) => job.next_run_at && !job.max_runs)).toEqual([]);
    expect(byId(json).time_zones).toMatchObject(finding('not_settled', /stopped early/));
  });
});
