import * as z from 'zod';
import { dateOrTime, skipDates, withDatesAsTimes } from './date-fields.js';
import { fields, integer } from './fields.js';
import { schedule, timezone } from './schedule-fields.js';
import { DAY_SECONDS } from './time.js';

export const previewRequestSchema = z.preprocess(
  (request) => withDatesAsTimes(request),
  fields({
    schedule,
    timezone: timezone.default('UTC'),
    skip_dates: skipDates.optional(),
    jitter_seconds: integer(0, DAY_SECONDS)
      .optional()
      .describe('Taken so that a suggestion can be previewed as it is. Due times leave the jitter out.'),
    from: dateOrTime.optional().describe('Now, if absent.'),
    count: integer(1, 100).default(5),
  }),
);
export type PreviewRequest = z.output<typeof previewRequestSchema>;

export const previewSchema = z.object({
  description: z.string(),
  next: z
    .array(z.string())
    .describe('Due times strictly after `from`. Fewer than `count` if the schedule ends.'),
  warnings: z.array(z.string()),
});
export type Preview = z.output<typeof previewSchema>;
