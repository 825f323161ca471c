import type { Command } from 'commander';
import type { Job } from '../../../contract/job.js';
import { jobPath } from '../../../contract/names.js';
import type { Api } from '../../api.js';
import { apiCommand, each, type Flags } from '../arguments.js';
import { connect } from '../connection.js';
import { explain } from '../explain.js';
import { EXIT, Failure } from '../failure.js';
import { readInput } from '../input.js';
import { diffLines, tally } from '../jobs-file/diff.js';
import { makePlan, type Step } from '../jobs-file/plan.js';
import { withoutDefaults } from '../jobs-file/settings.js';
import { counted } from '../layout.js';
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
    .action(async (flags: ApplyFlags) => {
      const { dryRun = false, prune = false } = flags;
      const { readJobsFiles } = await import('../jobs-file/read.js');
      const inputs = await Promise.all(flags.file.map((path) => readInput(path, terminal.host)));
      const file = readJobsFiles(inputs, terminal.host.env);

      const { api, label } = await connect(flags);
      const stored: Job[] = [];
      for (const service_name of file.services) {
        for await (const job of api.jobs({ service_name })) stored.push(job);
      }
      const { steps, unchanged, notes } = makePlan(file.jobs, stored, { prune, now: terminal.now() });

      if (!flags.json) terminal.print(...steps.flatMap(diffLines));
      terminal.note(...notes);
      if (!dryRun) await terminal.interruptible((signal) => carryOut(steps, api, terminal, signal));
      const changes = steps.map(({ key, action, fields }) => ({ ...key, action, fields }));
      terminal.answer(flags, { dry_run: dryRun, changes, unchanged, notes }, () => [
        `${dryRun ? 'Dry run on' : 'Applied to'} ${label}: ${tally(steps, unchanged, dryRun)}.`,
      ]);
    });
}

async function carryOut(steps: Step[], api: Api, terminal: Terminal, signal: AbortSignal): Promise<void> {
  for (const [done, { key, settings }] of steps.entries()) {
    const stopped = `Stopped after ${done} of ${counted(steps.length, 'change')}. Apply the file again to make the rest.`;
    if (signal.aborted) throw new Failure(EXIT.interrupted, stopped);
    terminal.status(`${done + 1}/${steps.length} ${jobPath(key)}`);
    try {
      await (settings ? api.putJob(key, withoutDefaults(settings)) : api.deleteJob(key));
    } catch (error) {
      throw new Failure(
        EXIT.refused,
        ...explain(error).lines.map((line) => `${jobPath(key)}: ${line}`),
        stopped,
      );
    }
  }
}
