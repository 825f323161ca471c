// Runs the jobs through failing AWS calls and kills, and gathers the evidence.

import { join } from 'node:path';
import { jobPath } from '../../contract/names.js';
import { HOUR, MINUTE } from '../../contract/time.js';
import { startTargetStandIns } from '../target-stand-ins/index.js';
import type { Evidence, JobEvidence } from './audit/evidence.js';
import { Host } from './host.js';
import { readJournal, type Entry } from './journal.js';
import { Ledger } from './ledger.js';
import type { SoakJob } from './plan.js';
import { Dice } from './random.js';
import { Targets } from './targets.js';
import { Timeline } from './timeline.js';
import { SCHEDULES_END, START } from './times.js';
import { Users } from './users.js';
import { Workers } from './workers.js';

const KILL_EVERY = 4 * MINUTE;
const READ_EVERY = 10 * MINUTE;
/** Time for the sweep's rarest look, which is 15 minutes after the one before, and for some passes to fail. */
const TIME_TO_RECOVER = 25 * MINUTE;
/** Longer than the longest queue of retried runs can take. Whatever still runs then is stuck. */
const LATEST_END = SCHEDULES_END + 6 * HOUR;

export interface Soaked extends Evidence {
  calls: { made: number; failed: number };
  expired: number;
}

export async function runSoak(jobs: SoakJob[], seed: string, folder: string): Promise<Soaked> {
  const timeline = new Timeline();
  const now = (): number => timeline.now;
  const journal = join(folder, 'journal.jsonl');
  const standIns = await startTargetStandIns(now);
  const host = new Host(
    { dataDirectory: join(folder, 'data'), journal, seed, targetEndpoint: standIns.url },
    now,
  );
  const workers = new Workers(jobs, host, timeline, seed);
  const targets = new Targets(standIns, workers, timeline);
  const users = new Users(host, workers);
  const ledger = new Ledger(host, now);
  const dice = new Dice(`${seed}/kills`);

  /** The clock moves only while nobody is at work, so that no timeout is of the soak's own making. */
  async function finishStep(): Promise<void> {
    do {
      await timeline.finishTasks();
      await host.idle();
      targets.deliverMessages();
    } while (timeline.isBusy);
  }

  try {
    for (const job of jobs) {
      await users.create(job, await targets.settingsOf(job));
      for (const action of job.actions) timeline.at(action.at, () => users.act(job, action));
    }
    await finishStep();
    while (now() < Math.min(Math.max(ledger.lastEnd, SCHEDULES_END) + TIME_TO_RECOVER, LATEST_END)) {
      await timeline.nextStep(async () => {
        // On a whole minute, when the most is going on.
        if (now() % KILL_EVERY === 0 && now() < SCHEDULES_END)
          await host.killAfter(dice.between(1, 16 * jobs.length));
        await host.catchUp();
      });
      await finishStep();
      if ((now() - START) % READ_EVERY !== 0) continue;
      await ledger.readExecutions();
      const runs = [...ledger.executions.values()].reduce((sum, rows) => sum + rows.size, 0);
      console.log(`Minute ${(now() - START) / MINUTE}: ${runs} executions, ${host.kills} kills`);
    }
    await ledger.readExecutions();
    await ledger.readJobs();

    const entries = readJournal(journal);
    const faults = entries.filter((entry) => entry.kind === 'fault');
    const ticks = ticksByJob(entries);
    const topic = lastAlertByJob(entries.flatMap((entry) => (entry.kind === 'alert' ? entry.text : [])));
    const url = lastAlertByJob(targets.alerts);
    const evidenceOf = (job: SoakJob, path = jobPath(job)): JobEvidence => ({
      ...job,
      executions: [...(ledger.executions.get(path)?.values() ?? [])],
      activity: ledger.activities.get(path),
      pausedItselfAt: ledger.pausedItselfAt.get(path),
      works: workers.worksOf(job).map((work) => ({ ...work, hasRunningTask: workers.hasRunningTask(work) })),
      receipts: users.receiptsOf(job),
      ticks: ticks.get(path) ?? {},
      lastAlerts: { topic: topic.get(path), url: url.get(path) },
    });
    return {
      jobs: jobs.map((job) => evidenceOf(job)),
      kills: entries.flatMap((entry) => (entry.kind === 'kill' ? entry.at : [])),
      runningMachines: await ledger.runningMachines(),
      end: now(),
      calls: { made: faults.reduce((sum, { calls }) => sum + calls, 0), failed: faults.length },
      expired: ledger.expired,
    };
  } finally {
    await host.close();
    targets.close();
    await standIns.close();
  }
}

function ticksByJob(entries: Entry[]): Map<string, JobEvidence['ticks']> {
  const byJob = new Map<string, JobEvidence['ticks']>();
  for (const { job, due, at, hasArrived } of entries.filter((entry) => entry.kind === 'tick')) {
    const ticks = byJob.get(job) ?? {};
    ticks[due] ??= hasArrived ? at : null;
    byJob.set(job, ticks);
  }
  return byJob;
}

/** An alert begins with its job's path. */
function lastAlertByJob(texts: string[]): Map<string, string> {
  return new Map(texts.map((text) => [text.slice(0, text.indexOf(' ')), text]));
}
