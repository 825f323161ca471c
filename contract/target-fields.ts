// The settings that say where a job's message goes, and how. target-conflicts.ts checks them against each other.

import * as z from 'zod';
import { choice, fields, flag, list, text } from './fields.js';
import { HIDDEN } from './headers.js';
import { ROLE_ARN } from './roles.js';
import { byteLength } from './text.js';
import { typeOfTarget } from './target.js';

const USE_HEADERS =
  'send them in headers, as {"Authorization": "Basic <user:password in base64>"}, whose values are kept secret';

/** `instead` says where a user name and password can go. */
function urlFault(value: string, instead: string): string | undefined {
  const url = /^https?:\/\/[^\s/]\S*$/i.test(value) && URL.canParse(value) ? new URL(value) : undefined;
  // A password with a slash, a # or a space in it makes the whole URL unreadable.
  const hasLogin = url
    ? url.username || url.password
    : /^(https?:\/\/)?[^/:@]+:(?!\/\/|\d+\/)[^@]*@/i.test(value);
  if (hasLogin) return `must not hold a user name or password; ${instead}`;
  return url
    ? undefined
    : 'must be an absolute http or https URL without spaces, such as https://billing.internal/jobs';
}

function brokerFault(value: string): string | undefined {
  if (/^[^/]+\/\/[^/]*@/.test(value))
    return 'must not hold a user name or password; give amqp.username and amqp.password';
  const isWellFormed = /^amqps?:\/\/[^\s/?#\\]+(\/([^\s/?#%\\]|%[\da-f]{2}){0,255})?$/i.test(value);
  return isWellFormed && URL.canParse(value) && URL.canParse(value.replace(/^amqps?/i, 'http'))
    ? undefined
    : 'must be a host, with a port and a virtual host if need be, such as amqps://mq.internal:5671/billing; write a slash in the virtual host as %2F';
}

function targetFault(value: string): string | undefined {
  const type = typeOfTarget(value);
  if (type === 'amqp') return brokerFault(value);
  const fault = urlFault(value, USE_HEADERS);
  if (!value.startsWith('arn:'))
    return fault && !/[/@]/.test(value) ? `${fault}; a function, task, queue or bus goes by its ARN` : fault;
  return type === 'http'
    ? 'must be the ARN of an SQS queue or an EventBridge bus, or of a Lambda function or an ECS task definition'
    : undefined;
}

function checked(meaning: string, faultOf: (value: string) => string | undefined): z.ZodString {
  return text(2048, meaning)
    .trim()
    .check(({ value, issues }) => {
      const message = faultOf(value);
      if (message) issues.push({ code: 'custom', input: value, message });
    });
}

export const target = checked(
  'an absolute http, https, amqp or amqps URL, or the ARN of a queue, bus, function or task definition',
  targetFault,
);

export const secretUrl = checked('an absolute http or https URL', (value) =>
  value === HIDDEN
    ? undefined
    : urlFault(value, 'use a URL with a token in its path or query, which is kept secret'),
);

function matching(pattern: RegExp, meaning: string): z.ZodString {
  return text(1024, meaning).trim().regex(pattern, `must be ${meaning}`);
}

export const roleArn = matching(
  ROLE_ARN,
  "a role's ARN, such as arn:aws:iam::111122223333:role/job-manager/job-manager-prod/billing/report",
);

const ECS_NAME = /^[\w-]{1,255}$/;

// As one word, a line with spaces would be taken for the name of a program, and fail only when the task starts.
const COMMAND_RULE = 'must be a list of words, such as ["python", "report.py"]';
const command = z.preprocess(
  (value) => (typeof value === 'string' && /^\S+$/.test(value) ? [value] : value),
  z.array(text(8192, 'text in quotes'), COMMAND_RULE).min(1, COMMAND_RULE),
);

export const ecs = fields({
  cluster: matching(
    /^(arn:aws[a-z-]*:ecs:[a-z\d-]+:\d{12}:cluster\/)?[\w-]{1,255}$/,
    "a cluster's name or ARN",
  ),
  subnets: list(matching(/^subnet-\w+$/, "a subnet's id, such as subnet-0a1b2c3d"), 16)
    .optional()
    .describe('For a task definition whose network mode is awsvpc, as any on Fargate is.'),
  security_groups: list(matching(/^sg-\w+$/, "a security group's id, such as sg-0a1b2c3d"), 5).optional(),
  assign_public_ip: flag.optional(),
  container: matching(ECS_NAME, "a container's name")
    .optional()
    .describe(
      'The one that gets the variables, and whose exit code counts. By default the only essential one.',
    ),
  command: command.optional().describe("Replaces the container's."),
  launch_type: choice(['FARGATE', 'EC2', 'EXTERNAL']).optional(),
  capacity_provider: matching(ECS_NAME, "a capacity provider's name, such as FARGATE_SPOT").optional(),
});
export type EcsSettings = z.output<typeof ecs>;

const shortString = text(255, 'text in quotes').refine(
  (value) => byteLength(value) <= 255,
  'must be at most 255 bytes',
);

export const amqp = fields({
  exchange: shortString.optional().describe('Without one, routing_key names a queue.'),
  routing_key: shortString.optional(),
  username: text(255, 'text in quotes').optional(),
  password: text(1024, 'text in quotes').optional().describe('Reads as ***, which a PUT takes as unchanged.'),
});
export type AmqpSettings = z.output<typeof amqp>;
