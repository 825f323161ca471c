import { InvalidArgumentError, type Command } from 'commander';
import { check } from '../../../contract/fields.js';
import { applyPatch } from '../../../contract/job-patch.js';
import { jobSettingsSchema, type Job } from '../../../contract/job.js';
import { jobKey, jobPath, type JobKey } from '../../../contract/names.js';
import { commandFrom } from '../../../contract/target.js';
import { isRecord, withoutNulls } from '../../../contract/values.js';
import type { Api } from '../../api.js';
import { ApiError } from '../../transport.js';
import { apiCommand, each, parseJob, type Flags } from '../arguments.js';
import { connect } from '../connection.js';
import { EXIT, Failure } from '../failure.js';
import { readInput } from '../input.js';
import { changedFields, diffLines } from '../jobs-file/diff.js';
import { Faults } from '../jobs-file/faults.js';
import { isList, isSecret, settingsOf, uncheckedSettingsOf, withoutDefaults } from '../jobs-file/settings.js';
import { expectedWarnings, type Saved } from '../jobs-file/warnings.js';
import type { Terminal } from '../terminal.js';
import { jobLine } from '../views.js';

type Settings = Record<string, unknown>;
type Assignment = [path: string, value: string];

interface PutFlags extends Flags {
  file?: string;
  merge?: boolean;
}

/** The answers to a PATCH from a stage of an earlier release, or for a role that may only PUT. */
const WITHOUT_PATCH = [403, 404, 405];

export function putCommand(terminal: Terminal): Command {
  return apiCommand('put', 'Create or replace a job')
    .argument('<service/job>', 'the job', parseJob)
    .argument('[field=value...]', 'such as schedule=@daily or retry.max_attempts=3', each(parseAssignment))
    .option('-f, --file <path>', "the job's fields in YAML or JSON, or - for standard input")
    .option('--merge', 'keep the fields that are not given, and a pause; field= resets one')
    .action(async (key: JobKey, assignments: Assignment[] = [], flags: PutFlags) => {
      const fromFile = flags.file === undefined ? {} : await readFields(flags.file, terminal);
      const given = assignments.reduce(assign, fromFile);
      const { api } = await connect(flags);
      const settings = flags.merge ? undefined : check(jobSettingsSchema, withoutRemoved(given));
      // The caller's role may be allowed to write a job and not to read it.
      const stored = await readJob(api, key, [403, 404]);

      const wholeFields = [...Object.keys(fromFile), ...assignments.map(([path]) => path)];
      const saved: Saved = await (settings
        ? api.putJob(key, withoutDefaults(settings))
        : merge(api, key, replacing(wholeFields, given, stored)));

      if (stored) terminal.note(...changeLines(stored, saved, flags));
      const warnings = saved.warnings ?? expectedWarnings(stored, settings ?? saved, terminal.now());
      terminal.note(...warnings.map((warning) => `Warning: ${warning}`));
      terminal.answer(flags, saved, (job) => [jobLine(job)]);
    });
}

async function readFields(path: string, terminal: Terminal): Promise<Settings> {
  const { readOneJob } = await import('../jobs-file/read.js');
  const faults = new Faults();
  const fields = readOneJob(await readInput(path, terminal.host), terminal.host.env, faults);
  terminal.note(...faults.warnings);
  return fields;
}

/** Undefined if the API answers with one of `tolerated`. */
async function readJob(api: Api, key: JobKey, tolerated: number[]): Promise<Job | undefined> {
  try {
    return await api.getJob(key);
  } catch (error) {
    if (error instanceof ApiError && tolerated.includes(error.status)) return undefined;
    throw error;
  }
}

/** A PUT takes null for a field, but not for a member of a map. */
function withoutRemoved(given: Settings): Settings {
  return Object.fromEntries(Object.entries(given).map(([field, value]) => [field, withoutNulls(value)]));
}

/** A map that is given as a whole, as in a file, replaces the stored one. A patch must name each member to remove. */
function replacing(wholeFields: string[], given: Settings, stored: Settings = {}): Settings {
  const entries = Object.entries(given).map(([field, value]): [string, unknown] => {
    const former = stored[field];
    if (!wholeFields.includes(field) || !isRecord(value) || !isRecord(former)) return [field, value];
    return [field, { ...Object.fromEntries(Object.keys(former).map((member) => [member, null])), ...value }];
  });
  return Object.fromEntries(entries);
}

async function merge(api: Api, key: JobKey, patch: Settings): Promise<Saved> {
  try {
    return await api.patchJob(key, patch);
  } catch (error) {
    if (!(error instanceof ApiError && WITHOUT_PATCH.includes(error.status))) throw error;
  }
  const stored = await readJob(api, key, [404]);
  if (!stored && !(patch.schedule && patch.invocation_target))
    throw new Failure(
      EXIT.refused,
      `There is no job ${jobPath(key)}. To create it, give both schedule and invocation_target.`,
    );
  const settings = check(jobSettingsSchema, applyPatch(stored && settingsOf(stored), patch));
  return api.putJob(key, withoutDefaults(settings));
}

/** Both jobs come from the API, so neither holds a secret. */
function changeLines(stored: Job, saved: Job, { merge: isMerged }: PutFlags): string[] {
  const fields = changedFields(uncheckedSettingsOf(stored), uncheckedSettingsOf(saved));
  if (fields.length === 0) return [];
  const lost = fields
    .filter(({ field, to }) => isSecret(field) && to === undefined)
    .map(({ field }) => field);
  const advice = [
    lost.length > 0 ? `Warning: This has removed ${lost.join(', ')}, which cannot be read back.` : [],
    lost.length > 0 || (saved.enabled && !stored.enabled)
      ? 'jobs put replaces the whole job. With --merge it keeps what is not given, and a pause.'
      : [],
  ].flat();
  return [...diffLines({ key: jobKey(saved), action: 'update', fields }), ...(isMerged ? [] : advice)];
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

/** An empty value becomes null, which removes the field or the member. */
function assign(settings: Settings, [path, text]: Assignment): Settings {
  const [, field = '', member] = /^([^.]*)(?:\.(.*))?$/.exec(path) ?? [];
  const value = text === '' ? null : valueOf([path, text]);
  if (member === undefined) return { ...settings, [field]: value };
  return { ...settings, [field]: { ...(isRecord(settings[field]) && settings[field]), [member]: value } };
}
