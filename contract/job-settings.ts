// Each setting of a job, with its bounds and default. job-conflicts.ts checks them against each other.

import * as z from 'zod';
import { dateOrTime, skipDates } from './date-fields.js';
import { blob, choice, fields, flag, integer, list, name, text } from './fields.js';
import { headers } from './headers.js';
import { MAX_PREDECESSORS, MAX_SECONDS } from './limits.js';
import { retrySchema } from './retry.js';
import { schedule, timezone } from './schedule-fields.js';
import { amqp, ecs, roleArn, secretUrl, target } from './target-fields.js';
import { INVOCATION_TYPES } from './target.js';
import { DAY_SECONDS } from './time.js';

const tags = z
  .record(
    text(128).regex(/^[^:]+$/, 'must not be empty or hold ":"'),
    text(256, 'text in quotes'),
    'must be an object such as {"team": "billing"}',
  )
  .refine((value) => Object.keys(value).length <= 50, 'must hold at most 50 tags');

/** Room for a yearly job, and more. */
const MAX_SILENCE_SECONDS = 800 * DAY_SECONDS;

const alert = fields({
  after_failures: integer(1, 1_000_000).default(1).describe('Failed executions in a row.'),
  no_success_seconds: integer(60, MAX_SILENCE_SECONDS)
    .optional()
    .describe('Alerts when an enabled job has had no success for this long.'),
  slow_seconds: integer(60, MAX_SECONDS)
    .optional()
    .describe('Alerts when an execution has run for this long.'),
  url: secretUrl.optional().describe('A Slack incoming webhook, or the like. Reads as ***.'),
});

export const settings = {
  invocation_target: target.describe('A URL, or the ARN of a queue, bus, function or task definition.'),
  schedule,
  invocation_type: choice(INVOCATION_TYPES).describe('It follows from invocation_target.'),
  role_arn: roleArn.optional().describe("The role in which the target is called, under the service's path."),
  body: choice(['webhook', 'payload'])
    .default('webhook')
    .describe('`payload` sends the payload alone, for a target that knows nothing of Job Manager.'),
  method: choice(['POST', 'GET', 'PUT', 'PATCH', 'DELETE']).default('POST'),
  sign_for: choice(['execute-api', 'lambda', 'vpc-lattice-svcs'])
    .optional()
    .describe('Signs the request for this AWS service, in role_arn.'),
  ecs: ecs.optional(),
  amqp: amqp.optional(),
  async: flag.default(true).describe("If false, the target's answer is the result."),
  enabled: flag.default(true).describe('While false, there are no scheduled runs.'),
  exclusive: flag.default(false).describe('The same as a max_concurrency of 1.'),
  payload: blob.default('').describe('Sent byte for byte. Any other JSON value is stored as its text.'),
  ttl_seconds: integer(1, MAX_SECONDS).default(300).describe('Time allowed for one attempt.'),
  heartbeat_interval_seconds: integer(0, MAX_SECONDS)
    .default(30)
    .describe('An attempt fails after twice this plus 5 seconds of silence. 0 turns it off.'),
  timezone: timezone.default('UTC'),
  precision: choice(['minute', 'second'])
    .default('minute')
    .describe('`second` starts runs on the second. A schedule that has seconds implies it.'),
  start_at: dateOrTime
    .optional()
    .describe(
      "No scheduled run is due before this. A rate first fires here. A date starts in the job's zone.",
    ),
  end_at: dateOrTime
    .optional()
    .describe("No scheduled run is due after this. A date lasts to its end in the job's zone."),
  skip_dates: skipDates.optional(),
  max_runs: integer(1, 1_000_000_000).optional().describe('The schedule ends after so many runs.'),
  jitter_seconds: integer(0, DAY_SECONDS)
    .default(0)
    .describe('Delays runs by less than this, alike each time.'),
  retry: retrySchema.optional(),
  max_concurrency: integer(1, 1000).optional().describe('How many executions may be live at once.'),
  on_overlap: choice(['fail', 'skip', 'queue', 'replace'])
    .default('fail')
    .describe('For a run that finds no slot.'),
  cooldown_seconds: integer(0, MAX_SECONDS)
    .default(0)
    .describe('Skips a scheduled run this soon after the last one ended.'),
  on_success: list(name, 10).optional().describe('Jobs of the same service to start next.'),
  on_failure: list(name, 10).optional().describe('Jobs of the same service to start next.'),
  after: list(name, MAX_PREDECESSORS)
    .optional()
    .describe('Jobs of the same service. This one runs each time that all of them have succeeded.'),
  pause_after_failures: integer(1, 1_000_000).optional().describe('Disables the job after so many in a row.'),
  pickup_seconds: integer(1, MAX_SECONDS)
    .default(3600)
    .describe('For a queue, bus, broker or asynchronous function: time allowed until the first callback.'),
  headers: headers
    .optional()
    .describe('Sent with each webhook. Values read as ***, which a PUT takes as unchanged.'),
  alert: alert.optional(),
  catch_up_seconds: integer(0, MAX_SECONDS)
    .default(3600)
    .describe('The latest missed time still runs if it is no older.'),
  description: text(1024).optional(),
  tags: tags.optional(),
};

export type JobSettings = z.output<z.ZodObject<typeof settings>>;
