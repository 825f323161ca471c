import { Command, InvalidArgumentError } from 'commander';
import { time } from '../../../contract/fields.js';
import { jobSettingsSchema } from '../../../contract/job.js';
import { timezone } from '../../../contract/schedule-fields.js';
import { parseDate } from '../../../contract/schedule/skip-dates.js';
import { parseService } from '../arguments.js';
import { EXIT, Failure } from '../failure.js';
import type { ImportFlags } from '../import/format.js';
import { counted } from '../layout.js';
import type { Terminal } from '../terminal.js';

const EXAMPLES = `
Examples:
  crontab -l | jobctl import - --service billing --timezone Europe/Berlin --commands commands.yaml > jobs.yaml
  kubectl get cronjobs -o yaml | jobctl import - --service billing > jobs.yaml
  aws scheduler get-schedule --name report | jobctl import - --service billing --instance job-manager-prod
  jobctl import vercel.json --service shop --target https://shop.example.com

It calls no API. What cannot be carried over is a warning, and a comment in the output.`;

export function importCommand(terminal: Terminal): Command {
  return new Command('import')
    .description("Print another scheduler's jobs as a file that apply reads")
    .argument(
      '<file>',
      'a crontab, Kubernetes CronJobs, EventBridge schedules or vercel.json; - for standard input',
    )
    .requiredOption('--service <name>', 'the service that gets the jobs', parseService)
    .option('--target <url>', "the worker's URL or its queue's ARN; for vercel.json, the site", parseTarget)
    .option('--timezone <zone>', 'the zone of the machine or cluster that runs them now', parseTimezone)
    .option('--start-at <time>', "no run is due before this time, or this date in the job's zone", parseStart)
    .option('--commands <file>', 'write the commands to this file, for jobctl worker', parseCommandsPath)
    .option('--overwrite', 'replace a commands file that holds something else')
    .option('--user-column', 'the crontab names a user before each command')
    .option('--no-user-column', 'it does not (default: told by the content)')
    .option(
      '--instance <name>',
      "the stack's Name output, for the path of a schedule's role",
      parseInstance,
      'job-manager-local',
    )
    .addHelpText('after', EXAMPLES)
    .action((path: string, flags: ImportFlags) => importFile(path, flags, terminal));
}

async function importFile(path: string, flags: ImportFlags, terminal: Terminal): Promise<void> {
  // These load the YAML library, which most commands do without.
  const { readSource } = await import('../import/source.js');
  const { convert } = await import('../import/convert.js');
  const { jobsFileLines, warningLines } = await import('../import/jobs-file.js');
  const { writeCommands } = await import('../import/commands-file.js');

  const source = await readSource(path, terminal.host);
  const result = convert(source, { ...flags, env: terminal.host.env, now: terminal.now() });
  const count = result.jobs.filter(({ faults }) => faults.length === 0).length;
  const saved = count > 0 ? await writeCommands(result.jobs, flags, path) : [];

  terminal.print(...jobsFileLines(result, flags.service));
  terminal.note(...warningLines(result, source.name));
  if (count === 0) throw new Failure(EXIT.mistake, `No job could be imported from ${source.name}.`);
  const leftOut = result.jobs.length - count;
  terminal.note(
    `Imported ${counted(count, 'job')} from ${result.format}${leftOut > 0 ? `, and left out ${leftOut}` : ''}.`,
    ...saved,
  );
}

function parseTarget(text: string): string {
  const { data, error } = jobSettingsSchema.safeParse({ schedule: 'manual', invocation_target: text });
  if (data) return data.invocation_target;
  const fault = error.issues.find(({ path }) => path[0] === 'invocation_target')?.message;
  throw new InvalidArgumentError(
    fault ? `It ${fault}.` : 'Give an http or https URL, or the ARN of a queue or bus.',
  );
}

function parseTimezone(text: string): string {
  const { data } = timezone.safeParse(text);
  if (data) return data;
  throw new InvalidArgumentError('Give an IANA time zone, such as Europe/Berlin or UTC.');
}

function parseStart(text: string): string {
  if (parseDate(text) !== undefined) return text;
  // As epoch milliseconds, 20270104 would silently mean the first day of 1970.
  const { data } = time.safeParse(/^\d+$/.test(text) ? '' : text);
  if (data) return data;
  throw new InvalidArgumentError('Give a date (2027-01-04), or a time with a zone (2027-01-04T09:00Z).');
}

function parseCommandsPath(text: string): string {
  if (text !== '' && text !== '-') return text;
  throw new InvalidArgumentError("Give a file's name, since standard output takes the jobs.");
}

function parseInstance(text: string): string {
  if (/^[\w-]{1,80}$/.test(text)) return text;
  throw new InvalidArgumentError("Give the stack's Name output, such as job-manager-prod.");
}
