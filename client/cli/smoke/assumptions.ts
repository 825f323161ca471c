// What Job Manager assumes where AWS's documentation is silent, as docs/architecture.md lists it, and the turns in
// which the probes try it.

import { explain } from '../explain.js';
import { probeEarlyCallback } from './probes/early-callback.js';
import { notSettled, type Deployment, type Probe, type Verdict, type Waiting } from './probes/probe.js';
import { probeScheduleRead } from './probes/schedule-read.js';
import { probeSweepSecond } from './probes/sweep-second.js';
import { probeTimeZones } from './probes/time-zones.js';
import { probeUpdatedRate } from './probes/updated-rate.js';

interface Assumption {
  id: string;
  assumption: string;
  ifAwsDiffers: string;
  probe: Probe;
}

const ASSUMPTIONS: Assumption[] = [
  {
    id: 'updated_rate',
    assumption: 'An updated rate starts from its new StartDate',
    ifAwsDiffers: 'Job Manager runs the due time nearest to each tick, and logs a warning.',
    probe: probeUpdatedRate,
  },
  {
    id: 'time_zones',
    assumption: "Scheduler's time zone rules are those of Node.js",
    ifAwsDiffers: 'An early tick waits for the due time. The sweep catches up a late one.',
    probe: probeTimeZones,
  },
  {
    id: 'early_callback',
    assumption: 'A task takes its callback before its Lambda has returned',
    ifAwsDiffers: 'A stored result still wins, a little later. A run that is not plain passes more states.',
    probe: probeEarlyCallback,
  },
  {
    id: 'sweep_second',
    assumption: 'Scheduler calls the sweep near the same second of each minute',
    ifAwsDiffers: 'An overdue or slow alert can take two minutes.',
    probe: probeSweepSecond,
  },
  {
    id: 'schedule_read',
    assumption: 'GetSchedule reflects a write at once',
    ifAwsDiffers:
      'Two simultaneous PUTs could leave the older schedule for a minute or two, until the sweep repairs it.',
    probe: probeScheduleRead,
  },
];

export interface Finding extends Verdict {
  id: string;
  assumption: string;
  /** What it means that the assumption did not hold. Otherwise null. */
  consequence: string | null;
}

interface OpenProbe {
  turns: Waiting<Verdict>;
  notBefore: number;
}

export class Assumptions {
  readonly #open = new Map<string, OpenProbe>();
  readonly #verdicts = new Map<string, Verdict>();
  #deployment?: Deployment;

  constructor(private readonly interrupted: AbortSignal) {}

  /** How many probes have begun and have no verdict yet. */
  get openCount(): number {
    return this.#open.size;
  }

  /** Nothing is done until `takeTurns`. */
  begin(deployment: Deployment): void {
    this.#deployment = deployment;
    for (const { id, probe } of ASSUMPTIONS) this.#open.set(id, { turns: probe(deployment), notBefore: 0 });
  }

  /** Lets each probe go on until it next waits. Between two calls no probe does anything, so cleaning up is safe. */
  async takeTurns(): Promise<void> {
    for (const [id, open] of this.#open) {
      if (this.interrupted.aborted) return;
      if ((this.#deployment?.jobs.now() ?? 0) < open.notBefore) continue;
      const turn = await open.turns.next().catch((error: unknown) => ({
        done: true as const,
        value: notSettled(explain(error).lines.join(' ')),
      }));
      if (turn.done) {
        this.#verdicts.set(id, turn.value);
        this.#open.delete(id);
      } else open.notBefore = turn.value;
    }
  }

  /** `whyUntried` is said of each assumption that has no verdict. */
  findings(whyUntried: string): Finding[] {
    return ASSUMPTIONS.map(({ id, assumption, ifAwsDiffers }) => {
      const verdict = this.#verdicts.get(id) ?? notSettled(whyUntried);
      const consequence = verdict.result === 'did_not_hold' ? ifAwsDiffers : null;
      return { id, assumption, ...verdict, consequence };
    });
  }
}
