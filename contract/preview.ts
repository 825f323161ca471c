import * as z from 'zod';
import { fields, integer, time } from './fields.js';
import { schedule, timezone } from './job-settings.js';

export const previewRequestSchema = fields({
  schedule,
  timezone: timezone.default('UTC'),
  from: time.optional().describe('Now, if absent.'),
  count: integer(1, 100).default(5),
});
export type PreviewRequest = z.output<typeof previewRequestSchema>;

export const previewSchema = z.object({
  description: z.string(),
  next: z
    .array(z.string())
    .describe('Due times strictly after `from`. Fewer than `count` if the schedule ends.'),
  warnings: z.array(z.string()),
});
export type Preview = z.output<typeof previewSchema>;
