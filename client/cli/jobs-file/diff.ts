// What differs between two versions of a job, and how that is printed.

import { isDeepStrictEqual } from 'node:util';
import { HIDDEN } from '../../../contract/headers.js';
import type { JobSettings } from '../../../contract/job.js';
import { jobPath, type JobKey } from '../../../contract/names.js';
import { flatten, isSecret, withoutDefaults, type Value } from './settings.js';

/** It holds no secret. */
export interface FieldChange {
  field: string;
  from?: Value;
  to?: Value;
}

export interface Step {
  key: JobKey;
  action: 'create' | 'update' | 'delete';
  fields: FieldChange[];
}

const SIGNS = { create: '+', update: '~', delete: '-' };
const LONGEST_SHOWN = 100;

/** The API shows no secret, so one that the file gives in full always counts as a change. */
export function changedFields(stored: JobSettings | undefined, wanted: JobSettings): FieldChange[] {
  const before = flatten(stored ?? {});
  const after = flatten(stored ? wanted : withoutDefaults(wanted));
  return [...new Set([...after.keys(), ...before.keys()])]
    .map((field) => ({ field, from: before.get(field), to: after.get(field) }))
    .filter(({ from, to }) => !isDeepStrictEqual(from, to))
    .map((change) =>
      isSecret(change.field) && change.to !== undefined ? { ...change, to: HIDDEN } : change,
    );
}

export function diffLines({ key, action, fields }: Step): string[] {
  return [`${SIGNS[action]} ${jobPath(key)}`, ...fields.map((change) => `    ${changeLine(change)}`)];
}

function changeLine({ field, from, to }: FieldChange): string {
  if (from === undefined) return `+ ${field}: ${shown(to)}`;
  if (to === undefined) return `- ${field}: ${shown(from)}`;
  if (isSecret(field)) return `~ ${field}: sent again, since a secret cannot be compared`;
  // Two long payloads may differ only near their ends.
  const [before, after] = [JSON.stringify(from), JSON.stringify(to)];
  let alike = 0;
  while (alike < before.length && before[alike] === after[alike]) alike++;
  const start = Math.max(before.length, after.length) > LONGEST_SHOWN ? Math.max(alike - 20, 0) : 0;
  return `~ ${field}: ${shown(from, start)} -> ${shown(to, start)}`;
}

function shown(value: Value | undefined, start = 0): string {
  const text = JSON.stringify(value);
  const end = start + LONGEST_SHOWN;
  return `${start > 0 ? '…' : ''}${text.slice(start, end)}${text.length > end ? '…' : ''}`;
}

export function tally(steps: Step[], unchanged: number, dryRun: boolean): string {
  const counts = Object.keys(SIGNS).map((action) => {
    const { length } = steps.filter((step) => step.action === action);
    return dryRun ? `${length} to ${action}` : `${length} ${action}d`;
  });
  return `${counts.join(', ')}, ${unchanged} unchanged`;
}
