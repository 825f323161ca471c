// The fields that a refusal suggests, spelled so that they can be pasted where the refused ones were.

import type { Suggestion } from '../../contract/problem.js';

function membersOf(suggestion: Suggestion): [string, string | number][] {
  return (Object.entries(suggestion) as [string, string | number | undefined][]).flatMap(([field, value]) =>
    value === undefined ? [] : [[field, value]],
  );
}

function shellWord(text: string): string {
  return /^[\w@=/:.,+-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** For `jobs put`. */
export function asAssignments(suggestion: Suggestion): string {
  return membersOf(suggestion)
    .map(([field, value]) => shellWord(`${field}=${value}`))
    .join(' ');
}

/** For a jobs file. */
export function asYamlLines(suggestion: Suggestion): string[] {
  return membersOf(suggestion).map(([field, value]) => `${field}: ${JSON.stringify(value)}`);
}

export function asScheduleCommand({ schedule, timezone, jitter_seconds }: Suggestion): string {
  const zone = timezone ? ` --timezone ${shellWord(timezone)}` : '';
  const jitter = jitter_seconds ? `  # and give the job jitter_seconds=${jitter_seconds}` : '';
  return `jobctl schedule ${shellWord(schedule)}${zone}${jitter}`;
}
