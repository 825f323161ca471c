import { InvalidArgumentError, type Command } from 'commander';
import { check } from '../../../contract/fields.js';
import { jobSettingsSchema } from '../../../contract/job.js';
import type { JobKey } from '../../../contract/names.js';
import { commandFrom } from '../../../contract/target.js';
import { isRecord } from '../../../contract/values.js';
import { apiCommand, each, parseJob, type Flags } from '../arguments.js';
import { connect } from '../connection.js';
import { readInput } from '../input.js';
import { isList, settingsOf, withoutDefaults } from '../jobs-file/settings.js';
import type { Terminal } from '../terminal.js';
import { jobLine } from '../views.js';

type Settings = Record<string, unknown>;
type Assignment = [path: string, value: string];

interface PutFlags extends Flags {
  file?: string;
  merge?: boolean;
}

export function putCommand(terminal: Terminal): Command {
  return apiCommand('put', 'Create or replace a job')
    .argument('<service/job>', 'the job', parseJob)
    .argument('[field=value...]', 'such as schedule=@daily or retry.max_attempts=3', each(parseAssignment))
    .option('-f, --file <path>', "the job's fields in YAML or JSON, or - for standard input")
    .option('--merge', 'keep the fields that are not given; field= resets one')
    .action(async (key: JobKey, assignments: Assignment[] | undefined, flags: PutFlags) => {
      let fromFile: Settings = {};
      if (flags.file !== undefined) {
        const { readOneJob } = await import('../jobs-file/read.js');
        fromFile = readOneJob(await readInput(flags.file, terminal.host), terminal.host.env);
      }
      const { api } = await connect(flags);
      // The type follows from the target, which may be about to change.
      const stored = flags.merge ? { ...settingsOf(await api.getJob(key)), invocation_type: null } : {};
      const settings = check(
        jobSettingsSchema,
        (assignments ?? []).reduce(assign, { ...stored, ...fromFile }),
      );
      terminal.answer(flags, await api.putJob(key, withoutDefaults(settings)), (job) => [jobLine(job)]);
    });
}

function parseAssignment(text: string): Assignment {
  const [, path, value = ''] = /^(\w[^=\s]*)=(.*)$/s.exec(text) ?? [];
  if (path) return [path, value];
  throw new InvalidArgumentError("Give field=value, in quotes if it has spaces: 'schedule=*/5 * * * *'.");
}

/** Values stay text, which the contract takes for numbers and flags too. */
function valueOf([path, text]: Assignment): unknown {
  if (!isList(path)) return text;
  // A command's words may hold commas.
  return path === 'ecs.command' ? commandFrom(text) : text.split(/\s*,\s*/);
}

function assign(settings: Settings, [path, text]: Assignment): Settings {
  const [, field = '', member] = /^([^.]*)(?:\.(.*))?$/.exec(path) ?? [];
  const value = text === '' ? null : valueOf([path, text]);
  if (member === undefined) return { ...settings, [field]: value };
  const members = Object.entries(isRecord(settings[field]) ? settings[field] : {});
  const others = members.filter(([name]) => name !== member);
  return { ...settings, [field]: Object.fromEntries(value === null ? others : [...others, [member, value]]) };
}
