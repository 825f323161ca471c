// A user's or system crontab, as cronie and Debian's cron read it.

import { MAX_SECONDS } from '../../../../../contract/limits.js';
import { byteLength, cut } from '../../../../../contract/text.js';
import { DAY_SECONDS } from '../../../../../contract/time.js';
import { EXIT, Failure } from '../../../failure.js';
import { BRIEF_CATCH_UP_SECONDS, type Draft, type Format, type Warning } from '../../format.js';
import { digest } from '../../names.js';
import { blanked, secretsIn, secretsOfVariable } from '../../secrets.js';
import { MAX_COMMAND_BYTES, VARIABLE_NAME } from '../../shell.js';
import { requireFewJobs } from '../../source.js';
import { shellText, splitCommand } from './command.js';
import { readLines, type Entry } from './lines.js';
import { nameOf } from './name.js';
import { scheduleOf } from './times.js';
import { guessUserColumn } from './user-column.js';

/** Each command gets a copy of the variables, so the work grows faster than the file. */
const MAX_BYTES = 256 * 1024;

/** Cron acts on these, and none is a secret. */
const CRONS_OWN = /^(SHELL|PATH|HOME|TZ|CRON_TZ|RANDOM_DELAY|LANG|LC_\w+)$/;

interface Context {
  hasUsers: boolean;
  /** Those that the lines above have set. */
  variables: Map<string, string>;
  /** Those of the whole file. */
  secrets: string[];
}

export const crontab: Format = {
  noun: 'a crontab',

  recognises: ({ text, objects }) => !objects && /^[ \t-]*(@\w|[\d*~?H]\S*[^\S\n])/m.test(text),

  read(source, { userColumn, timezone }) {
    if (byteLength(source.text) > MAX_BYTES)
      throw new Failure(
        EXIT.mistake,
        `${source.name} is over 256 KiB, the most for a crontab. Import it in parts.`,
      );
    const lines = readLines(source.text);
    const entries = lines.filter((line) => line.kind === 'entry');
    requireFewJobs(source, entries.length);

    const { hasUsers, warnings } =
      userColumn === undefined ? guessUserColumn(entries, source) : { hasUsers: userColumn, warnings: [] };
    const ofVariables = lines.flatMap((line) =>
      line.kind === 'variable' && !CRONS_OWN.test(line.name) ? secretsOfVariable(line.name, line.value) : [],
    );
    const secrets = [...new Set([...ofVariables, ...entries.flatMap(({ rest }) => secretsIn(rest))])];
    const variables = new Map<string, string>();

    const jobs: Draft[] = [];
    for (const line of lines) {
      if (line.kind === 'entry') jobs.push(jobOf(line, { hasUsers, variables, secrets }));
      else if (line.kind === 'unreadable')
        warnings.push({ line: line.line, message: `This line is left out. ${line.reason}` });
      else {
        const message = aboutVariable(line.name, line.value, variables.get('CRON_TZ') || timezone);
        if (message) warnings.push({ line: line.line, message });
        if (VARIABLE_NAME.test(line.name) && line.name !== 'LOGNAME') variables.set(line.name, line.value);
      }
    }
    return { jobs, warnings };
  },
};

function aboutVariable(name: string, value: string, zone: string | undefined): string | undefined {
  if (!VARIABLE_NAME.test(name))
    return 'This variable is left out, since its name is not one that a shell can set.';
  if (name === 'LOGNAME') return 'LOGNAME is left out, since cron does not let a crontab set it.';
  if (/^(MAILTO|MAILFROM|CONTENT_TYPE|CONTENT_TRANSFER_ENCODING)$/.test(name) && value)
    return `${name} has no equivalent: no mail is sent. The output is the run's log, and a failure raises an alert.`;
  if (/^(MLS_LEVEL|XDG_SESSION_CLASS|CRON_WITHIN)$/.test(name))
    return `${name} has no equivalent. The commands still get it as a variable.`;
  if (name === 'RANDOM_DELAY' && jitterOf(value) === undefined && value !== '0')
    return 'RANDOM_DELAY has no effect, since it is not a number of minutes up to 1440.';
  if (name === 'TZ' && value !== zone)
    return "TZ sets the commands' clock and not when they run, as in cron. The schedules follow CRON_TZ or --timezone.";
  if (/\$\{?(PATH|HOME)\b|^~\//.test(value))
    return 'Cron expands neither $ nor ~ in a variable, so the commands get this value as it is written.';
  return undefined;
}

function jitterOf(minutes = ''): number | undefined {
  const seconds = /^\d+$/.test(minutes) ? Number(minutes) * 60 : 0;
  return seconds > 0 && seconds <= DAY_SECONDS ? seconds : undefined;
}

function jobOf(
  { line, times, rest, hasDash, comment }: Entry,
  { hasUsers, variables, secrets }: Context,
): Draft {
  const warnings: Warning[] = [];
  const warn = (message: string): void => void warnings.push({ line, message });
  const command = splitCommand(rest, hasUsers);
  const name = nameOf(command);
  const text = shellText(command, variables);

  if (command.user)
    warn(
      `Cron ran this as ${blanked(command.user, secrets)}. It will run as the worker's user, in that user's home folder.`,
    );
  if (hasDash || /[nq]/.test(command.options))
    warn(
      'The option that keeps this out of syslog or the mail has no equivalent. Each run is recorded with its log.',
    );
  if (command.input !== undefined)
    warn(
      'As in cron, the command ends at its first %, and the rest is its standard input. For a percent sign, write \\%.',
    );

  if (/(?<![&\\])&$/.test(command.text))
    warn('The worker stops what a command leaves in the background. Remove the & at its end.');

  const isEmpty = command.text === '';
  const fault = isEmpty
    ? 'It has no command.'
    : byteLength(text) > MAX_COMMAND_BYTES && 'The command and its variables are over 128 KiB.';
  const description = blanked(comment.replace(/\s+/g, ' '), secrets);
  return {
    line,
    name,
    group: digest(
      JSON.stringify([times, [...variables].map(([key, value]) => blanked(`${key}=${value}`, secrets))]),
    ),
    command: fault ? undefined : text,
    settings: {
      description: cut(description, 1024) || undefined,
      schedule: scheduleOf(times, name, warn),
      timezone: variables.get('CRON_TZ')?.replace(/^:/, '') || undefined,
      jitter_seconds: jitterOf(variables.get('RANDOM_DELAY')),
      // Cron sets no limit. The worker's heartbeats still tell of a run whose machine has gone.
      ttl_seconds: MAX_SECONDS,
      catch_up_seconds: BRIEF_CATCH_UP_SECONDS,
      ...(command.options.includes('s') && { exclusive: true, on_overlap: 'skip' }),
    },
    warnings,
    faults: fault ? [{ line, message: fault }] : [],
  };
}
