// Takes off what gets copied along with a schedule: its key and quotes, a time zone, a crontab's user and command.

import { quote } from '../error.js';
import { canonicalTimezone } from '../timezone.js';

export interface Unwrapped {
  text: string;
  timezone?: string;
  /** A sentence about each thing that was taken off. */
  findings: string[];
  /** False if something that decides the times was not understood, so that no advice could keep them. */
  isWhole: boolean;
}

const KEY = /^(?:- )?(?:OnCalendar|schedule|cron) ?[=:] ?/i;
const QUOTED = /^(?:cron ?\( ?)?["'`“‘]([^"'`“”‘’]+)["'`”’](?: ?\))?,?(?: #.*)?$/i;
const ZONE_VARIABLE = /^(?:CRON_TZ|TZ|timezone) ?= ?["']?([^\s"';]+)["']?;?(?: |$)/i;
const ZONE_LAST =
  /^(.+?)(?:,? (?:in )?(?:(?:CRON_TZ|TZ|timezone)=)?["']?([\w/+:-]+)["']?| ?[[(]([A-Z][\w/+-]+)[\])])$/i;
const WINDOWS_ZONE_LAST = /^(.+?) ((?:[A-Z][a-z]*\.? ){1,4}Time)$/;
/** What people take for a zone, though IANA may not: Europe/Olso, PST, UTC+5:30, Eastern Standard Time. */
const LIKE_A_ZONE =
  /^((Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|US)\/\S+|[a-z]{1,2}[sd]t|MSK|(UTC|GMT)[+-][\d:]+|[+-]\d\d:?\d\d|[a-z. ]+ time)$/i;
const NAME =
  '(sun|mon|tue|wed|thu|fri|sat)(day|s|sday|nesday|r|rs|rsday|urday)?L?|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|january|february|march|april|june|july|august|sept|september|october|november|december';
const LIKE_A_FIELD = new RegExp(`^([\\d*?]|~?/\\d|~(\\d|,|$)|(H|LW?|${NAME})([,#/(-]|$))`, 'i');

export function unwrap(written: string): Unwrapped {
  const lines = written.split(/[\r\n]+/).map((line) => line.trim());
  const kept = lines.filter((line) => line !== '' && !line.startsWith('#'));
  const text = kept.join(' ').replace(/\s+/g, ' ');
  if (kept.filter((line) => /^(@|OnCalendar=|(\S+\s+){4})/i.test(line)).length > 1)
    return {
      text,
      findings: ['A job has one schedule, and this holds several. Make a job of each line.'],
      isWhole: false,
    };
  const findings = lines.some((line) => line.startsWith('#')) ? ['A schedule holds no comment.'] : [];
  return [withoutQuoting, withoutZoneFirst, withoutCommand, withoutZoneLast].reduce<Unwrapped>(
    (unwrapped, step) => (unwrapped.isWhole ? step(unwrapped) : unwrapped),
    { text, findings, isWhole: true },
  );
}

function without(from: Unwrapped, text: string, finding: string): Unwrapped {
  return text === from.text ? from : { ...from, text, findings: [...from.findings, finding] };
}

function withoutQuoting(from: Unwrapped): Unwrapped {
  const value = from.text.replace(KEY, '').replace(QUOTED, '$1').trim();
  const bare = without(from, value, 'A schedule is the value alone, with no key or quotes around it.');
  const typed = value
    .replace(/[‐-―−]/g, '-')
    .replace(/[∗＊]/g, '*')
    .replace(/[\u200b\u2060]/g, '');
  return without(bare, typed.trim(), 'It holds a typographic dash or star, or an invisible space.');
}

function withoutZoneFirst(from: Unwrapped): Unwrapped {
  const [variable, value] = ZONE_VARIABLE.exec(from.text) ?? [];
  if (variable !== undefined && value !== undefined)
    return withZone(from, from.text.slice(variable.length), value, canonicalTimezone(value));
  const [first = '', ...rest] = from.text.split(' ');
  return rest.length > 0 && isMeantAsZone(first)
    ? withZone(from, rest.join(' '), first, zoneOf(first))
    : from;
}

function withoutZoneLast(from: Unwrapped): Unwrapped {
  const [, text, word, bracketed] = WINDOWS_ZONE_LAST.exec(from.text) ?? ZONE_LAST.exec(from.text) ?? [];
  const name = word ?? bracketed;
  if (from.timezone || text === undefined || name === undefined || !isMeantAsZone(name)) return from;
  return withZone(from, text, name, zoneOf(name));
}

function isMeantAsZone(word: string): boolean {
  return (
    canonicalTimezone(word) !== undefined || (LIKE_A_ZONE.test(word) && !/^(last|east|west)$/i.test(word))
  );
}

/** IANA has a zone for each offset of whole hours, with the sign reversed. */
function zoneOf(word: string): string | undefined {
  const [, sign, hours] = /^(?:UTC|GMT)?([+-])(\d\d?)(?::?00)?$/i.exec(word) ?? [];
  if (hours === undefined) return canonicalTimezone(word);
  return Number(hours) === 0
    ? 'UTC'
    : canonicalTimezone(`Etc/GMT${sign === '+' ? '-' : '+'}${Number(hours)}`);
}

function withZone(from: Unwrapped, text: string, written: string, timezone: string | undefined): Unwrapped {
  const finding = 'A schedule holds no time zone: that goes in the timezone field.';
  if (timezone) return { ...without(from, text, finding), timezone };
  const unknown = `${quote(written)} is no IANA time zone, so give one such as Europe/Berlin there.`;
  return { ...without(from, text, `${finding} ${unknown}`), isWhole: false };
}

function withoutCommand(from: Unwrapped): Unwrapped {
  const words = from.text.split(' ');
  const end = wordsBeforeCommand(words);
  const rest = words.slice(end).join(' ');
  if (end === undefined || !isCommand(rest)) return from;
  const text = words.slice(0, end).join(' ');
  if (rest.startsWith('#')) return without(from, text, 'A schedule holds no comment.');
  return without(
    from,
    text,
    'This is a line of a crontab, and a schedule is its times alone, without the user or command: invocation_target says what runs.',
  );
}

/** How many words the times take up, with a zone if one follows them. Undefined if they are no crontab's. */
function wordsBeforeCommand(words: string[]): number | undefined {
  const [first = '', second = ''] = words;
  if (/^@(every|each|at)$/i.test(first)) return /^\d\S*[a-z]$/i.test(second) ? 2 : undefined;
  const end = /^@[a-z]+$/i.test(first) ? 1 : words.findIndex((word) => !LIKE_A_FIELD.test(word));
  if (end < (first.startsWith('@') ? 1 : 5)) return undefined;
  const next = words[end] ?? '';
  return /^[A-Z]/.test(next) && canonicalTimezone(next) ? end + 1 : end;
}

/** Errs towards no: to drop a zone or a misspelt weekday as if it were a command would change the times. */
function isCommand(rest: string): boolean {
  const [first = '', ...others] = rest.replace(/^[[(](.*)[\])]$/, '$1').split(' ');
  if (isMeantAsZone(first) || LIKE_A_ZONE.test(rest) || /^[A-Z][A-Za-z ]*$/.test(rest)) return false;
  if (/^(to|and|or|through|except|at|in|on|every|timezone)$/i.test(first)) return false;
  // Before a command, TZ= is a variable of that command and moves no times.
  if (ZONE_VARIABLE.test(first)) return others.length > 0;
  if (others.length === 0 && /^[a-z-]+$/i.test(first))
    return /^(?!mon|tue|wed|thu|fri|sat|sun|week|noon|midnight)[a-z-]{4,}$/.test(first);
  return /^[a-z_/.~$([{"'#]/i.test(rest);
}
