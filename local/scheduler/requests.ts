// Patterns and lengths follow Scheduler's service model.
import * as z from 'zod';
import { isJson, parseJson } from '../../contract/values.js';
import { AwsError } from '../aws/service.js';

const MAX_INPUT_BYTES = 256 * 1024;

const name = z.string().regex(/^[\w.-]{1,64}$/);
const state = z.enum(['ENABLED', 'DISABLED']);
const arn = (pattern: RegExp): z.ZodString => z.string().max(1600).regex(pattern);

const target = z
  .strictObject({
    Arn: arn(
      /^arn:aws(-[a-z]+)?:(scheduler:::aws-sdk:[a-z\d]+:[a-z]\w+$|(?!scheduler:)[a-z]+:[a-z\d-]+:\d{12}:.)/,
    ),
    RoleArn: arn(/^arn:aws(-[a-z]+)?:iam::\d{12}:role\/[\w+=,.@/-]+$/),
    Input: z
      .string()
      .min(1)
      .refine((text) => Buffer.byteLength(text) <= MAX_INPUT_BYTES, 'Must be at most 256 KB')
      .optional(),
    DeadLetterConfig: z
      .object({ Arn: arn(/^arn:aws(-[a-z]+)?:sqs:[a-z\d-]+:\d{12}:[\w-]+$/).optional() })
      .optional(),
    RetryPolicy: z
      .object({
        MaximumEventAgeInSeconds: z.int().min(60).max(86_400).default(86_400),
        MaximumRetryAttempts: z.int().min(0).max(185).default(185),
      })
      .prefault({}),
  })
  .refine(({ Arn, Input = '{}' }) => !/^arn:[^:]+:(lambda|states|events):/.test(Arn) || isJson(Input), {
    path: ['Input'],
    error: 'Must be well-formed JSON for this target',
  })
  // Of a universal target's input, AWS checks that the required members are there. Bad values fail when it fires.
  .refine(({ Arn, Input = '' }) => !Arn.endsWith(':aws-sdk:sfn:startExecution') || namesStateMachine(Input), {
    path: ['Input'],
    error: 'Must be a JSON request with the field StateMachineArn',
  });

export const keyRequest = z.object({ Name: name, GroupName: name.default('default') });

export const writeRequest = keyRequest.extend({
  ScheduleExpression: z.string().min(1).max(256),
  ScheduleExpressionTimezone: z.string().min(1).max(50).default('UTC'),
  StartDate: z.number().optional(),
  EndDate: z.number().optional(),
  State: state.default('ENABLED'),
  ActionAfterCompletion: z.enum(['NONE', 'DELETE']).default('NONE'),
  Description: z.string().max(512).optional(),
  FlexibleTimeWindow: z.discriminatedUnion('Mode', [
    z.strictObject({ Mode: z.literal('OFF') }),
    z.strictObject({ Mode: z.literal('FLEXIBLE'), MaximumWindowInMinutes: z.int().min(1).max(1440) }),
  ]),
  Target: target,
  KmsKeyArn: arn(/^arn:aws(-[a-z]+)?:kms:[a-z\d-]+:\d{12}:(key|alias)\/[\w-]*$/).optional(),
});

export const listRequest = z.object({
  GroupName: name.optional(),
  NamePrefix: name.optional(),
  State: state.optional(),
  // It travels in the query string, so it may still be text.
  MaxResults: z.coerce.number().int().min(1).max(100).default(100),
  NextToken: z.string().min(1).max(2048).optional(),
});

export type KeyRequest = z.output<typeof keyRequest>;
export type WriteRequest = z.output<typeof writeRequest>;
export type ListRequest = z.output<typeof listRequest>;

export function parseRequest<Request>(schema: z.ZodType<Request>, input: unknown): Request {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const problems = result.error.issues.map(
    ({ path, message }) => `${path.join('.') || 'Request'}: ${message}`,
  );
  throw new AwsError('ValidationException', problems.join('; '));
}

function namesStateMachine(input: string): boolean {
  return z.object({ StateMachineArn: z.string() }).safeParse(parseJson(input)).success;
}
