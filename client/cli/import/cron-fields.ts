// What a crontab and Kubernetes accept in the five time fields, and we do not.

import { DAYS, HOURS, MINUTES, MONTHS, UNIX_WEEKDAYS } from '../../../contract/schedule/field.js';

export const CRON_FIELDS = [MINUTES, HOURS, DAYS, MONTHS, UNIX_WEEKDAYS];

/** A step that is longer than its field, such as 90 for minutes, only ever matches its first value. */
export function withoutLongSteps(fields: string[], warn: (message: string) => void): string[] {
  return CRON_FIELDS.map((spec, index) =>
    (fields[index] ?? '').replace(
      /(?<=^|,)(\*|\w+)(?:-\w+)?\/(\d+)(?=,|$)/g,
      (item, from: string, step: string) => {
        const size = spec.max - spec.min + 1;
        if (Number(step) <= size) return item;
        const first = from === '*' ? String(spec.min) : from;
        const advice = spec.instead ? ` If an interval was meant, write ${spec.instead(Number(step))}.` : '';
        warn(
          `${item} is a longer step than the ${spec.label} field has room for, so it has only matched ${first}. That is kept.${advice}`,
        );
        // In a day field the star also decides whether one of the two fields must match, or both.
        return from === '*' && (spec === DAYS || spec === UNIX_WEEKDAYS) ? `*/${size}` : first;
      },
    ),
  );
}
