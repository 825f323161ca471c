// Draws the soak's jobs: their settings, when their services break down, and what their users do.

import type { JobSettings } from '../../contract/job-settings.js';
import type { JobKey } from '../../contract/names.js';
import { isoTime, MINUTE, SECOND } from '../../contract/time.js';
import { Dice } from './random.js';
import { SCHEDULES_END, SCHEDULES_START, START, STEP } from './times.js';

const JOBS_PER_SERVICE = 10;

export const TARGET_KINDS = [
  'http',
  'http sync',
  'plain url',
  'lambda',
  'lambda sync',
  'ecs',
  'sqs',
  'eventbridge',
] as const;
export type TargetKind = (typeof TARGET_KINDS)[number];

/** `hang` sends heartbeats for ever, `go silent` sends nothing, and `hang up` drops the connection with no answer. */
export type Trouble = 'fail' | 'hang' | 'go silent' | 'hang up' | 'refuse';

/** What can be wrong with each kind. A synchronous target cannot hang, since the product waits for it in real time. */
export const TROUBLES: Record<TargetKind, [Trouble, ...Trouble[]]> = {
  http: ['fail', 'hang', 'go silent', 'refuse'],
  'http sync': ['fail', 'hang up', 'refuse'],
  'plain url': ['fail', 'hang up', 'refuse'],
  lambda: ['fail', 'hang', 'go silent'],
  'lambda sync': ['fail'],
  ecs: ['fail', 'hang'],
  sqs: ['fail', 'hang', 'go silent'],
  eventbridge: ['fail', 'hang', 'go silent'],
};

/** The values are so far apart that an attempt's end shows which of them it went by. */
export const TTLS = [60, 180, 300] as const;
const HEARTBEATS = [0, 20, 70] as const;

export type Timers = Pick<JobSettings, 'ttl_seconds' | 'heartbeat_interval_seconds'>;

export type Settings = Timers &
  Partial<Omit<JobSettings, 'retry' | 'alert'>> & {
    retry?: { max_attempts: number; delay_seconds: number };
    alert?: Partial<JobSettings['alert']>;
  };

export type Action = { at: number } & (
  | { type: 'run'; key: string; run_at?: number }
  | { type: 'edit'; timers: Timers }
  | { type: 'backfill'; from: number; to: number }
  | { type: 'delete'; cancel: boolean }
  | { type: 'pause' | 'resume' | 'cancel all' | 'cancel one' | 'retry one' }
);

export interface SoakJob extends JobKey {
  kind: TargetKind;
  /** All but those that say where the target and the alert URL are. */
  settings: Settings;
  /** What its schedule means, for an audit that must not ask the product. A manual job has none. */
  due?: { first: number; every: number };
  hasAlertUrl: boolean;
  /** From then on, no attempt succeeds. */
  breakdown?: { at: number; trouble: Trouble };
  /** In order of time. */
  actions: Action[];
}

export function isSync(kind: TargetKind): boolean {
  return kind === 'http sync' || kind === 'plain url' || kind === 'lambda sync';
}

export function waitsForPickup(kind: TargetKind): boolean {
  return kind === 'lambda' || kind === 'sqs' || kind === 'eventbridge';
}

export function limitOf({ exclusive, max_concurrency }: Settings): number {
  return exclusive ? 1 : (max_concurrency ?? Infinity);
}

/** A service's jobs are the same for the same seed, however many services there are. */
export function planJobs(seed: string, services: number): SoakJob[] {
  return Array.from({ length: services * JOBS_PER_SERVICE }, (_, index) => {
    const [service, place] = [Math.floor(index / JOBS_PER_SERVICE), index % JOBS_PER_SERVICE];
    const dice = new Dice(`${seed}/job/${index}`);
    const kind = dice.pick(TARGET_KINDS);
    const { due, ...timing } = drawTiming(dice);
    const settings = { ...timing, ...drawRules(dice, kind), ...drawChains(dice, place) };
    return {
      service_name: `soak-${service}`,
      job_name: `job-${place}`,
      kind,
      settings,
      due,
      hasAlertUrl: dice.chance(0.3),
      breakdown: dice.chance(0.2)
        ? { at: drawTime(dice, 10, 35), trouble: dice.pick(TROUBLES[kind]) }
        : undefined,
      actions: drawActions(dice, settings, due !== undefined),
    };
  });
}

/** A step between so many minutes after the start. */
function drawTime(dice: Dice, earliest: number, latest: number): number {
  return START + STEP * dice.between((earliest * MINUTE) / STEP, (latest * MINUTE) / STEP);
}

function drawTiming(dice: Dice): Partial<Settings> & Pick<SoakJob, 'due'> {
  if (dice.chance(0.08)) return { schedule: 'manual' };
  const minutes = dice.pick([1, 2, 2, 3, 4, 5]);
  const [second, seconds] = [dice.pick([10, 20, 50]), dice.pick([90, 150])];
  const byMinutes = { first: SCHEDULES_START, every: minutes * MINUTE };
  const rate = { schedule: `rate(${minutes} minute${minutes > 1 ? 's' : ''})`, due: byMinutes };
  const cron = { schedule: `*/${minutes} * * * *`, due: byMinutes };
  return {
    ...dice.pick([
      rate,
      rate,
      cron,
      cron,
      { ...dice.pick([rate, cron]), precision: 'second' },
      {
        schedule: `${second} ${cron.schedule}`,
        due: { ...byMinutes, first: SCHEDULES_START + second * SECOND },
      },
      { schedule: `every ${seconds}s`, due: { ...byMinutes, every: seconds * SECOND } },
    ]),
    start_at: isoTime(SCHEDULES_START),
    end_at: isoTime(SCHEDULES_END),
    jitter_seconds: dice.maybe(0.2, [30, 200]),
    cooldown_seconds: dice.maybe(0.12, [45, 100]),
    catch_up_seconds: dice.maybe(0.2, [0]),
    skip_dates: dice.chance(0.1) ? [dice.pick(['2027-01-04', '2027-01-05', '01-05'])] : undefined,
  };
}

function drawTimers(dice: Dice): Timers {
  return { ttl_seconds: dice.pick(TTLS), heartbeat_interval_seconds: dice.pick(HEARTBEATS) };
}

function drawRules(dice: Dice, kind: TargetKind): Settings {
  return {
    ...drawTimers(dice),
    ...dice.maybe(0.5, [{ exclusive: true }, { max_concurrency: 1 }, { max_concurrency: 2 }]),
    on_overlap: dice.pick(['fail', 'skip', 'queue', 'replace']),
    pickup_seconds: waitsForPickup(kind) ? dice.pick([90, 240]) : undefined,
    retry: dice.chance(0.35)
      ? { max_attempts: dice.between(2, 3), delay_seconds: dice.pick([0, 5, 40]) }
      : undefined,
    pause_after_failures: dice.maybe(0.15, [2, 3, 5]),
    alert: {
      after_failures: dice.maybe(0.3, [2, 3]),
      no_success_seconds: dice.maybe(0.2, [240, 900]),
      slow_seconds: dice.maybe(0.2, [60, 120]),
    },
  };
}

/** Every link leads to a later job of the service, so there is no cycle. */
function drawChains(dice: Dice, place: number): Partial<Settings> {
  const name = (least: number, most: number): string => `job-${dice.between(least, most)}`;
  const later = (): string[] | undefined =>
    place < JOBS_PER_SERVICE - 1 && dice.chance(0.15) ? [name(place + 1, JOBS_PER_SERVICE - 1)] : undefined;
  const hasAfter = place > 0 && dice.chance(0.15);
  return {
    on_success: later(),
    on_failure: later(),
    after: hasAfter ? [...new Set([name(0, place - 1), name(0, place - 1)])] : undefined,
  };
}

function drawActions(dice: Dice, settings: Settings, hasSchedule: boolean): Action[] {
  const actions: Action[] = [];
  const anyTime = (): number => drawTime(dice, 1, 39);

  for (let left = dice.between(1, 4); left > 0; left--) {
    const [at, key, delay] = [anyTime(), `by-hand-${left}`, dice.maybe(0.3, [20, 140, 420])];
    const run_at = delay && at + delay * SECOND;
    actions.push({ type: 'run', at, key, run_at });
    // The caller sends the request again, at once or later.
    const again = dice.maybe(0.3, [0, STEP, 3 * MINUTE]);
    if (again !== undefined) actions.push({ type: 'run', at: at + again, key, run_at });
  }
  // Each has its own ten minutes, since the order of two edits in one step would not be known.
  for (const minute of [1, 11, 21, 31])
    if (dice.chance(0.3))
      actions.push({ type: 'edit', at: drawTime(dice, minute, minute + 8), timers: drawTimers(dice) });
  for (const type of ['cancel all', 'cancel one', 'retry one'] as const)
    if (dice.chance(0.2)) actions.push({ type, at: anyTime() });

  // The audit reads the time of a job's own pause from the job, and a resume would erase it.
  if (!settings.pause_after_failures && dice.chance(0.2)) {
    const at = drawTime(dice, 1, 30);
    const length = dice.pick([STEP, MINUTE, 6 * MINUTE]);
    actions.push({ type: 'pause', at }, { type: 'resume', at: at + length });
  }
  // Early enough that no history has expired, for a backfill would run those times again.
  if (hasSchedule && dice.chance(0.2)) {
    const at = drawTime(dice, 6, 25);
    actions.push({ type: 'backfill', at, from: START - 8 * MINUTE, to: at - 5 * MINUTE });
  }

  actions.sort((a, b) => a.at - b.at);
  if (settings.pause_after_failures || !dice.chance(0.08)) return actions;
  const at = drawTime(dice, 15, 39);
  return [...actions.filter((action) => action.at < at), { type: 'delete', at, cancel: dice.chance(0.5) }];
}
