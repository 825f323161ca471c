// From an entry's time fields to a schedule. Cron's rule for the two day fields is ours too.

import { DAYS, type FieldSpec } from '../../../../../contract/schedule/field.js';
import { CRON_FIELDS, withoutLongSteps } from '../../cron-fields.js';
import { digest } from '../../names.js';

type Warn = (message: string) => void;

/** `seed` picks the values that cron would draw at random, so that each import picks the same. */
export function scheduleOf(times: string[], seed: string, warn: Warn): string {
  const [first = ''] = times;
  if (first.toLowerCase() === '@reboot') {
    warn(
      '@reboot has no equivalent, so the schedule is manual. Start the command with a systemd unit, or with jobctl run.',
    );
    return 'manual';
  }
  if (first.startsWith('@')) return times.join(' ');

  const fields = CRON_FIELDS.map((spec, index) =>
    (times[index] ?? '')
      .split(',')
      .map((item) => {
        warnIfBackwards(item, spec, warn);
        return withoutChance(item, spec, seed, warn);
      })
      .join(),
  );
  return withoutLongSteps(fields, warn).join(' ');
}

/** cronie's 6~15 is one value in that range. With a step, as OpenBSD has it, the first value is drawn. */
function withoutChance(item: string, spec: FieldSpec, seed: string, warn: Warn): string {
  const [match, from, to, step] = /^(\w*)~(\w*)(?:\/(\d+))?$/.exec(item) ?? [];
  const low = from ? numberOf(from, spec) : spec.min;
  // Every month has 28 days.
  const high = to ? numberOf(to, spec) : spec === DAYS && !step ? Math.max(low, 28) : spec.max;
  const choices = Math.min(high - low + 1, Number(step ?? Infinity));
  if (!match || !(choices > 0)) return item;
  const value = low + (parseInt(digest(seed + spec.label), 16) % choices);
  const chosen = step ? `${value}-${high}/${step}` : String(value);
  warn(
    `For ${item}, cron draws the ${spec.label} anew each time that it reads the file. Here it is always ${chosen}.`,
  );
  return chosen;
}

function warnIfBackwards(item: string, spec: FieldSpec, warn: Warn): void {
  const [, from = '', to = ''] = /^(\w+)-(\w+)/.exec(item) ?? [];
  if (from && numberOf(from, spec) > numberOf(to, spec))
    warn(
      `The range ${item} runs backwards. Here it wraps round, but most crons refuse it or never match it.`,
    );
}

function numberOf(text: string, { names = [], min }: FieldSpec): number {
  const index = names.findIndex((name) => name.slice(0, 3).toLowerCase() === text.slice(0, 3).toLowerCase());
  return index >= 0 ? min + index : Number(text);
}
