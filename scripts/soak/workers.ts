// The work behind every target, and the record of it that the audit takes as the truth.

import { setTimeout as sleep } from 'node:timers/promises';
import { jobPath, type ExecutionKey } from '../../contract/names.js';
import { SECOND } from '../../contract/time.js';
import type { Webhook } from '../../contract/webhook.js';
import type { EcsTask } from '../target-stand-ins/ecs.js';
import type { Host } from './host.js';
import { TROUBLES, TTLS, waitsForPickup, type SoakJob, type Timers, type Trouble } from './plan.js';
import { Dice } from './random.js';
import type { Timeline } from './timeline.js';
import { SCHEDULES_END, STEP } from './times.js';

/** The share of a sound service's attempts that go wrong all the same. */
const TROUBLE_RATE = 0.1;
/** The share of attempts that last beyond their step, and so meet other runs, edits, cancels and kills. */
const LONG_RATE = 0.3;
/** Real time, for the calls of two synchronous runs to meet if the product lets them. */
const ANSWER_MS = 20;

/** One attempt, as its target saw it. */
export interface Work {
  execution_id: string;
  attempt: number;
  /** The step in which it first came. */
  at: number;
  deliveries: number;
  behaviour: 'succeed' | Exclude<Trouble, 'refuse'>;
  /** Those that its webhook named, if it had one. */
  timers?: Timers;
  payload: string;
  /** The step in which the worker began, which for a message is after a wait. */
  began_at?: number;
  /** Places in the order of all events: when it began, and when it last sent something that the product took. */
  span?: [number, number];
  /** The product has answered 200 to its result. */
  isAcknowledged?: true;
  /** It is a task that started while another of its execution ran. */
  isBesideEarlierTask?: true;
}

type Arrival = ExecutionKey & Pick<Work, 'attempt' | 'payload' | 'timers'>;

interface Report {
  status: 'success' | 'fail';
  state: string;
}

/** What a success leaves as its state, so that the audit can tell whose result an execution holds. */
export function stateOf({ execution_id, attempt }: Pick<Work, 'execution_id' | 'attempt'>): string {
  return `${execution_id}/${attempt}`;
}

export function arrivalOf(webhook: Webhook): Arrival {
  const { ttl_seconds, heartbeat_interval_seconds } = webhook;
  return { ...webhook, timers: { ttl_seconds, heartbeat_interval_seconds } };
}

function drawBehaviour({ kind, breakdown }: SoakJob, at: number, dice: Dice): Work['behaviour'] {
  const trouble =
    breakdown && at >= breakdown.at ? breakdown.trouble : dice.maybe(TROUBLE_RATE, TROUBLES[kind]);
  if (!trouble) return 'succeed';
  // A request that has come was not refused. And a queue of runs that each wait out their ttl would take hours.
  return trouble === 'refuse' || at > SCHEDULES_END ? 'fail' : trouble;
}

function reportOf(work: Work): Report {
  return { status: work.behaviour === 'succeed' ? 'success' : 'fail', state: stateOf(work) };
}

/** Each attempt is worked on once, however often it is delivered. */
export class Workers {
  readonly #byJob: Map<string, { job: SoakJob; works: Work[] }>;
  readonly #tasks = new Map<Work, EcsTask>();
  #events = 0;

  constructor(
    jobs: SoakJob[],
    private readonly host: Host,
    private readonly timeline: Timeline,
    private readonly seed: string,
  ) {
    this.#byJob = new Map(jobs.map((job) => [jobPath(job), { job, works: [] }]));
  }

  /** In the order in which they came. */
  worksOf(job: SoakJob): Work[] {
    return this.#byJob.get(jobPath(job))?.works ?? [];
  }

  hasRunningTask(work: Work): boolean {
    return this.#tasks.has(work) && this.#tasks.get(work)?.stoppedAt === undefined;
  }

  /** A synchronous target's answer. Undefined if it is to hang up. */
  async answer(arrival: Arrival): Promise<Report | undefined> {
    const { work } = this.#receive(arrival);
    const began = ++this.#events;
    await sleep(ANSWER_MS);
    work.span ??= [began, ++this.#events];
    return work.behaviour === 'hang up' ? undefined : reportOf(work);
  }

  /** For every target that calls back. Long work may use nearly all the time that its webhook promises. */
  takeWebhook(webhook: Webhook): void {
    const { job, work, dice } = this.#receive(arrivalOf(webhook));
    if (work.deliveries > 1 || work.behaviour === 'go silent') return;
    const { callback_url, ttl_seconds, heartbeat_interval_seconds } = webhook;
    const isMessage = waitsForPickup(job.kind);
    const began = work.at + (isMessage ? (dice.maybe(LONG_RATE, [STEP, 30 * SECOND]) ?? 0) : 0);
    const ttlStart = isMessage ? began : webhook.scheduled_time_ms + webhook.invocation_latency_ms;
    const longest = ttlStart + ttl_seconds * SECOND - 3 * STEP - began;
    const length = longest * (dice.maybe(LONG_RATE, [0.2, 0.5, 1]) ?? 0);
    const ends = work.behaviour === 'hang' ? Infinity : began + Math.max(length, 0);
    const interval = heartbeat_interval_seconds * SECOND || Infinity;

    const goOn = async (): Promise<void> => {
      const { now } = this.timeline;
      if (ends < now + STEP) {
        if (await this.#callBack(work, callback_url, reportOf(work))) work.isAcknowledged = true;
        return;
      }
      const owesHeartbeat = now > began || isMessage;
      if (owesHeartbeat && !(await this.#callBack(work, callback_url, { status: 'processing' }))) return;
      const next = Math.min(now + interval, ends);
      if (next < Infinity) this.timeline.at(next, goOn);
    };
    this.timeline.at(began, () => {
      this.#begin(work);
      return goOn();
    });
  }

  takeTask(task: EcsTask): void {
    const variable = (name: string): string => task.variables[`JOB_${name}`] ?? '';
    const { job, work, dice } = this.#receive({
      service_name: variable('SERVICE'),
      job_name: variable('NAME'),
      execution_id: variable('EXECUTION_ID'),
      attempt: Number(variable('ATTEMPT')),
      payload: variable('PAYLOAD'),
    });
    const siblings = this.worksOf(job).filter(({ execution_id }) => execution_id === work.execution_id);
    if (siblings.some((other) => this.hasRunningTask(other))) work.isBesideEarlierTask = true;
    this.#tasks.set(work, task);
    this.#begin(work);
    if (work.behaviour === 'hang') return;
    // A task is not told its ttl.
    const length = dice.maybe(LONG_RATE, [(TTLS[0] * SECOND) / 3]) ?? 0;
    this.timeline.at(work.at + length, async () => {
      if (task.stoppedAt === undefined) await this.#callBack(work, variable('CALLBACK_URL'), reportOf(work));
      task.exit(work.behaviour === 'succeed' ? 0 : 1);
    });
  }

  #receive(arrival: Arrival): { job: SoakJob; work: Work; dice: Dice } {
    const { execution_id, attempt, payload, timers } = arrival;
    const known = this.#byJob.get(jobPath(arrival));
    if (!known) throw new Error(`A target was called for ${jobPath(arrival)}, which is no job of the soak.`);
    const { job, works } = known;
    const dice = new Dice(`${this.seed}/${jobPath(job)}/${stateOf(arrival)}`);
    const at = this.timeline.now;

    let work = works.find((each) => stateOf(each) === stateOf(arrival));
    if (!work) {
      const behaviour = drawBehaviour(job, at, dice);
      works.push((work = { execution_id, attempt, at, deliveries: 0, behaviour, timers, payload }));
    }
    work.deliveries += 1;
    return { job, work, dice };
  }

  #begin(work: Work): void {
    work.began_at = this.timeline.now;
    work.span = [++this.#events, 0];
  }

  /** False if the attempt is over. */
  async #callBack(work: Work, url: string, body: object): Promise<boolean> {
    const sent = ++this.#events;
    const { status } = await this.host.request('POST', url, body);
    if (status !== 200 && status !== 410) throw new Error(`A callback of ${stateOf(work)} got ${status}.`);
    if (status === 200 && work.span) work.span[1] = sent;
    return status === 200;
  }
}
