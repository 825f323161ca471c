import type { Command } from 'commander';
import { NAMES_ABSENT_JOB } from '../../../contract/chains.js';
import type { Job } from '../../../contract/job.js';
import { jobPath } from '../../../contract/names.js';
import type { Api } from '../../api.js';
import { apiCommand, each, type Flags } from '../arguments.js';
import { connect } from '../connection.js';
import { explain } from '../explain.js';
import { EXIT, Failure } from '../failure.js';
import { readInput } from '../input.js';
import { diffLines, tally } from '../jobs-file/diff.js';
import { makePlan, type Write } from '../jobs-file/plan.js';
import { withoutDefaults } from '../jobs-file/settings.js';
import { expectedWarnings, warningLines, type JobWarning, type Saved } from '../jobs-file/warnings.js';
import { counted } from '../layout.js';
import { progressOn } from '../progress.js';
import type { Terminal } from '../terminal.js';

interface ApplyFlags extends Flags {
  file: string[];
  dryRun?: boolean;
  prune?: boolean;
}

export function applyCommand(terminal: Terminal): Command {
  return apiCommand('apply', 'Make jobs match a file')
    .requiredOption('-f, --file <path>', 'YAML or JSON, or - for standard input (repeatable)', each(String))
    .option('--dry-run', 'check the file and show the diff, but change nothing')
    .option('--prune', "delete the other jobs of the file's services")
    .action((flags: ApplyFlags) => apply(flags, terminal));
}

async function apply(flags: ApplyFlags, terminal: Terminal): Promise<void> {
  const { dryRun = false, prune = false } = flags;
  const progress = progressOn(terminal);
  const { readJobsFiles } = await import('../jobs-file/read.js');
  const inputs = await Promise.all(flags.file.map((path) => readInput(path, terminal.host)));
  const file = readJobsFiles(inputs, terminal.host.env, progress);
  terminal.note(...file.warnings);

  const { api, label } = await connect(flags);
  const stored: Job[] = [];
  for (const service_name of file.services) {
    progress(`Reading the jobs of ${service_name}`);
    for await (const job of api.jobs({ service_name })) progress(`Read ${counted(stored.push(job), 'job')}`);
  }
  const { steps, writes, unchanged, notes } = makePlan(file.jobs, stored, {
    prune,
    now: terminal.now(),
    progress,
  });
  // One at a time, since there may be more lines than a call takes arguments.
  if (!flags.json) for (const step of steps) terminal.print(...diffLines(step));
  for (const note of notes) terminal.note(note);

  const warnings: JobWarning[] = [];
  async function takeSteps(signal?: AbortSignal): Promise<void> {
    for (const [done, write] of writes.entries()) {
      const { key, settings, isInterim } = write;
      const stopped = `Stopped after ${done} of ${counted(writes.length, 'change')}. Apply the file again to make the rest.`;
      if (signal?.aborted) throw new Failure(EXIT.interrupted, stopped);
      progress(`${done + 1}/${writes.length} ${jobPath(key)}`);
      const saved = dryRun ? undefined : await carryOut(write, api, stopped);
      if (!settings || isInterim) continue;
      const messages = saved?.warnings ?? expectedWarnings(write.stored, settings, terminal.now());
      // The plan has a note for an absent job, and knows which are about to be created.
      for (const message of messages)
        if (!message.startsWith(NAMES_ABSENT_JOB)) warnings.push({ ...key, message });
    }
  }
  try {
    await (dryRun ? takeSteps() : terminal.interruptible(takeSteps));
  } finally {
    for (const line of warningLines(warnings)) terminal.note(line);
  }

  const changes = steps.map(({ key, action, fields }) => ({ ...key, action, fields }));
  const answer = { dry_run: dryRun, changes, unchanged, notes: [...file.warnings, ...notes], warnings };
  terminal.answer(flags, answer, () => [
    `${dryRun ? 'Dry run on' : 'Applied to'} ${label}: ${tally(steps, unchanged, dryRun)}.`,
  ]);
}

async function carryOut({ key, settings }: Write, api: Api, stopped: string): Promise<Saved | undefined> {
  try {
    if (settings) return await api.putJob(key, withoutDefaults(settings));
    await api.deleteJob(key);
    return undefined;
  } catch (error) {
    throw new Failure(
      EXIT.refused,
      ...explain(error).lines.map((line) => `${jobPath(key)}: ${line}`),
      stopped,
    );
  }
}
