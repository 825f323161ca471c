// From an entry's command to shell text that does under `jobctl worker` what cron did.

import { quoted } from '../../shell.js';

export interface Command {
  user?: string;
  /** The letters of -n, -q and -s, which cronie and the BSDs take before a command. */
  options: string;
  text: string;
  /** What follows the first %, with a line end for each later one. */
  input?: string;
}

export function splitCommand(rest: string, hasUser: boolean): Command {
  const [userColumn = '', user] = hasUser ? (/^(\S+)\s*/.exec(rest) ?? []) : [];
  const [options = ''] = /^(?:-[nqs]+\s+)+/.exec(rest.slice(userColumn.length)) ?? [];
  // Cron knows nothing of quotes. A backslash protects the next character, and is dropped only before a %.
  const [text = '', ...lines] = rest
    .slice(userColumn.length + options.length)
    .replace(/\\.|%/gs, (match) => (match === '%' ? '\n' : match === '\\%' ? '%' : match))
    .split('\n');
  const input = lines.length > 0 ? lines.join('\n').replace(/[^\n]$/, '$&\n') : undefined;
  // A space after a backslash is part of a word.
  return { user, options, text: text.trimEnd().endsWith('\\') ? text : text.trimEnd(), input };
}

/**
 * Cron starts a command in the home folder, and expands nothing in a variable. The input stays here and is not made
 * the job's payload, since it may be a secret, or a script for the command to run.
 */
export function shellText({ text, input }: Command, variables: Map<string, string>): string {
  const shell = variables.get('SHELL') || '/bin/sh';
  const inShell = `${quoted(shell)} -c ${quoted(text)}`;
  const withoutInput = shell === '/bin/sh' ? text : `exec ${inShell}`;
  return [
    ...[...variables].map(([name, value]) => `export ${name}=${quoted(value)}`),
    'cd "$HOME" || exit',
    input ? `printf %s ${quoted(input)} | ${inShell}` : withoutInput,
  ].join('\n');
}
