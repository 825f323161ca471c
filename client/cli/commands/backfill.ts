import type { Command } from 'commander';
import { jobPath, type JobKey } from '../../../contract/names.js';
import { apiCommand, parseJob, parseMoment, type Flags } from '../arguments.js';
import { connect } from '../connection.js';
import { EXIT, Failure } from '../failure.js';
import { counted } from '../layout.js';
import type { Terminal } from '../terminal.js';

/** Two days of an hourly job. */
const UNASKED_UP_TO = 48;

interface BackfillFlags extends Flags {
  from: string;
  to: string;
  dryRun?: boolean;
  yes?: boolean;
}

export function backfillCommand(terminal: Terminal): Command {
  const moment = (text: string): string => parseMoment(text, terminal.now());
  return apiCommand('backfill', 'Run past due times that have not run, oldest first')
    .argument('<service/job>', 'the job', parseJob)
    .requiredOption('--from <time>', 'inclusive, such as 2027-01-04 or 7d', moment)
    .requiredOption('--to <time>', 'exclusive, such as now', moment)
    .option('--dry-run', 'count them, and add none')
    .option('-y, --yes', `do not ask before adding more than ${UNASKED_UP_TO}`)
    .action(async (key: JobKey, flags: BackfillFlags) => {
      const { from, to, dryRun } = flags;
      const { api } = await connect(flags);
      const inWords = (count: number): string =>
        `${counted(count, 'execution')} of ${jobPath(key)}, due from ${from} to before ${to}`;

      if (terminal.isAttended && !dryRun && !flags.yes) {
        const { count } = await api.backfillJob(key, { from, to, dry_run: true });
        if (count > UNASKED_UP_TO && !(await terminal.confirm(`Add ${inWords(count)}?`)))
          throw new Failure(EXIT.notRun, 'Nothing was added.');
      }
      const answer = await api.backfillJob(key, { from, to, dry_run: dryRun });
      terminal.answer(flags, answer, ({ count }) => [`${dryRun ? 'Would add' : 'Added'} ${inWords(count)}.`]);
      if (!dryRun && answer.count > UNASKED_UP_TO)
        terminal.note(`To stop them: jobctl jobs cancel ${jobPath(key)} --trigger backfill`);
    });
}
