// Jenkins's H, a value that a hash of the job's name picks, and OpenBSD's ~, which is picked at random. Jitter does
// the same: it starts each run of a job late by one amount. So the translation takes the first value of each range,
// and a jitter as long as the range.

import { DAYS, HOURS, MINUTES, MONTHS, parseValue, UNIX_WEEKDAYS, type FieldSpec } from '../field.js';
import { splitFields } from '../parse-cron.js';
import { writeCron } from '../write-cron.js';
import { matchingBothDays, type Translation } from './translation.js';

const HASHED = /^H(?:\((\d+)-(\d+)\))?(?:\/(\d+))?$/;
const RANDOM = /^(\d*)~(\d*)(\/\d+)?$/;

interface Picked {
  /** The field with the first value that could be picked. */
  text: string;
  /** Among how many consecutive values the pick is made. 1 for a field that has none. */
  choices: number;
  /** Whether every pick is the first one shifted, as jitter would shift it. */
  isShift: boolean;
}

export function jenkins(text: string): Translation | undefined {
  const fields = splitFields(text);
  const items = fields.flatMap((field) => field.split(','));
  const isJenkins = items.some((item) => HASHED.test(item));
  if (fields.length < 5 || !(isJenkins || items.some((item) => RANDOM.test(item)))) return undefined;
  const finding = isJenkins
    ? "H is Jenkins's way to spread jobs out, which jitter_seconds does here."
    : "~ is OpenBSD's and cronie's way to spread jobs out, which jitter_seconds does here.";
  if (fields.length > 5) return { finding: `${finding} Put a number in its place.`, options: [] };

  const at = (index: number, spec: FieldSpec): Picked => pick(fields[index] ?? '', spec);
  const [minute, hour] = [at(0, MINUTES), at(1, HOURS)];
  const [day, month, weekday] = [at(2, DAYS), at(3, MONTHS), at(4, UNIX_WEEKDAYS)];
  // A delay of hours also moves the minute, so it fits only where any minute will do.
  const spansHours = minute.choices === 60 && hour.isShift;
  const minutes = spansHours ? hour.choices * 60 : minute.choices;
  const isExact =
    minute.isShift &&
    (spansHours || hour.choices === 1) &&
    [hour, day, month, weekday].every(({ isShift }) => isShift) &&
    [day, month, weekday].every(({ choices }) => choices === 1);

  const cron = {
    second: '0',
    minute: minute.text,
    hour: hour.text,
    day: day.text,
    month: month.text,
    weekday: weekday.text,
    year: '*',
  };
  const translation: Translation = isJenkins
    ? matchingBothDays(finding, cron)
    : { finding, options: [{ schedule: writeCron(cron) }] };
  const jitter = minutes > 1 ? { jitter_seconds: minutes * 60 } : {};
  const options = translation.options.map((option) => ({ ...option, ...jitter }));
  if (isExact) return { ...translation, options };
  return {
    finding: `${translation.finding} Jitter is one delay of up to a day, and cannot make the same choice as these fields.`,
    options: options.map((option) => ({ purpose: 'or the like, with values of your choice', ...option })),
  };
}

function pick(field: string, spec: FieldSpec): Picked {
  const picks = field.split(',').map((item) => pickItem(item, spec));
  const choices = Math.max(...picks.map((item) => item.choices));
  return {
    text: picks.map(({ text }) => text).join(','),
    choices,
    // Each item of a list is picked by itself.
    isShift: picks.every(({ isShift }) => isShift) && (picks.length === 1 || choices === 1),
  };
}

function pickItem(item: string, spec: FieldSpec): Picked {
  const [match, from, to, stepText] = HASHED.exec(item) ?? RANDOM.exec(item) ?? [];
  if (match === undefined) return { text: item, choices: 1, isShift: true };
  const first = from ? parseValue(from, spec) : spec.min;
  const last = to ? parseValue(to, spec) : spec.max;
  const size = last - first + 1;
  const step = stepText === undefined ? size : Number(stepText.replace('/', ''));
  if (size < 1 || step === size)
    return { text: String(first), choices: Math.max(size, 1), isShift: size > 0 };
  const range = first === spec.min && last === spec.max ? '*' : `${first}-${last}`;
  // Jenkins reads H/1 as H, though its authors mean every value.
  return { text: `${range}/${step}`, choices: step, isShift: step > 1 && size % step === 0 };
}
