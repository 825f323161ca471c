// The contract's zod schemas as JSON Schema. Zod sees through neither preprocess nor transform, so this mends both.

import * as z from 'zod';
import { callbackAnswerSchema, callbackSchema } from './callback.js';
import {
  backfillRequestSchema,
  backfillSchema,
  cancellationSchema,
  cancelRequestSchema,
  deleteRequestSchema,
  executionSchema,
  runRequestSchema,
} from './execution.js';
import { IGNORED_FIELDS, jobSchema, jobSettingsSchema, savedJobSchema } from './job.js';
import { logRequestSchema, logSchema } from './log.js';
import { previewRequestSchema, previewSchema } from './preview.js';
import type { ProblemBody } from './problem.js';
import { executionSearchSchema, jobSearchSchema } from './search.js';
import { signingSecretSchema } from './signing.js';
import { testResultSchema, webhookSchema } from './webhook.js';

export type JsonSchema = z.core.JSONSchema.BaseSchema;

const suggestionSchema = z
  .object({ schedule: z.string(), timezone: z.string().optional(), jitter_seconds: z.int().optional() })
  .describe('The fields to send instead. They are accepted, and mean the same times.');

const problemSchema = z.object({
  type: z.string(),
  title: z.string().optional(),
  status: z
    .int()
    .optional()
    .describe("It and the title are absent from a few of API Gateway's own refusals."),
  detail: z.string(),
  errors: z
    .array(z.object({ field: z.string(), message: z.string(), suggestion: suggestionSchema.optional() }))
    .optional()
    .describe('For a 400, what is wrong with each field.'),
}) satisfies z.ZodType<Partial<ProblemBody>>;

const TAKEN = {
  JobSettings: jobSettingsSchema,
  RunRequest: runRequestSchema,
  BackfillRequest: backfillRequestSchema,
  CancelRequest: cancelRequestSchema,
  DeleteRequest: deleteRequestSchema,
  LogRequest: logRequestSchema,
  JobSearch: jobSearchSchema,
  ExecutionSearch: executionSearchSchema,
  PreviewRequest: previewRequestSchema,
  Callback: callbackSchema,
};

const SENT = {
  Job: jobSchema,
  SavedJob: savedJobSchema,
  Execution: executionSchema,
  Backfill: backfillSchema,
  Cancellation: cancellationSchema,
  Log: logSchema,
  TestResult: testResultSchema,
  SigningSecret: signingSecretSchema,
  Preview: previewSchema,
  CallbackAnswer: callbackAnswerSchema,
  Webhook: webhookSchema,
  Problem: problemSchema,
  OpenApi: z.looseObject({ openapi: z.string() }),
};

export type RequestName = keyof typeof TAKEN | 'JobPatch';
export type AnswerName = keyof typeof SENT | 'JobPage' | 'ExecutionPage';
export type Schemas = Record<RequestName | AnswerName, JsonSchema>;

export function ref(name: keyof Schemas): JsonSchema {
  return { $ref: `#/components/schemas/${name}` };
}

/** Zod describes what a preprocess hands on, which is narrower than what it takes. */
function widen(schema: z.core.$ZodPipe, json: JsonSchema): void {
  if (json.format === 'date-time') {
    // `format` applies to strings alone. The integer is epoch milliseconds.
    json.type = ['string', 'integer'];
  } else if (json.type === 'array') {
    const { minItems, maxItems } = json;
    const items = json.items as JsonSchema;
    // A command may be one word by itself, but not a line of several.
    const isWordOnly = z.safeParse(schema, ['a b']).success && !z.safeParse(schema, 'a b').success;
    json.anyOf = [
      isWordOnly ? { ...items, pattern: '^\\S+$' } : items,
      { type: 'array', items, minItems, maxItems },
    ];
    delete json.type;
    delete json.items;
    delete json.minItems;
    delete json.maxItems;
  } else if (json.type === 'string' && z.safeParse(schema, {}).success) {
    // Any JSON value, which is kept as its text.
    delete json.type;
  }
}

function mend(schema: z.core.$ZodTypes, json: JsonSchema, io: 'input' | 'output'): void {
  const { def } = schema._zod;
  // Zod's pattern for a time refuses offsets, and its bounds for any integer are noise.
  if (json.format === 'date-time') delete json.pattern;
  if (json.minimum === Number.MIN_SAFE_INTEGER) delete json.minimum;
  if (json.maximum === Number.MAX_SAFE_INTEGER) delete json.maximum;

  const alsoADate = json['x-also-a-date'];
  delete json['x-also-a-date'];

  if (io === 'input') {
    if (def.type === 'default') json.default = def.defaultValue;
    if (def.type === 'pipe' && def.in._zod.def.type === 'transform') widen(schema as z.core.$ZodPipe, json);
    if (alsoADate) {
      json.anyOf = [{ format: 'date-time' }, { format: 'date' }];
      delete json.format;
    }
    return;
  }
  // The contract's transforms fill in values and keep the shape.
  if (def.type === 'pipe' && def.out._zod.def.type === 'transform') Object.assign(json, convert(def.in, io));
  // A generated client should go on working when an answer gains a field.
  if (json.additionalProperties === false) delete json.additionalProperties;
}

function convert(schema: z.core.$ZodType, io: 'input' | 'output'): JsonSchema {
  const json: JsonSchema = z.toJSONSchema(schema, {
    io,
    unrepresentable: 'any',
    override: ({ zodSchema, jsonSchema }) => mend(zodSchema, jsonSchema, io),
  });
  delete json.$schema;
  return json;
}

function pageOf(row: AnswerName): JsonSchema {
  const more: JsonSchema = { type: 'string', description: 'Gets the next page. Absent on the last.' };
  return {
    type: 'object',
    properties: {
      count: { type: 'integer' },
      results: { type: 'array', items: ref(row) },
      paging: { type: 'object', properties: { more } },
    },
    required: ['count', 'results', 'paging'],
  };
}

/** In a merge patch nothing is required or has a default, and null removes a member. */
function patchOf(whole: JsonSchema): JsonSchema {
  const member = (schema: z.core.JSONSchema._JSONSchema): z.core.JSONSchema._JSONSchema => {
    if (typeof schema === 'boolean' || schema.readOnly) return schema;
    const { description, ...value } = patchOf(schema);
    return { description, anyOf: [value, { type: 'null' }] };
  };
  const { properties, additionalProperties } = whole;
  return {
    ...whole,
    required: undefined,
    default: undefined,
    properties:
      properties &&
      Object.fromEntries(Object.entries(properties).map(([name, schema]) => [name, member(schema)])),
    additionalProperties: additionalProperties && member(additionalProperties),
  };
}

export function componentSchemas(): Schemas {
  const schemas = Object.fromEntries([
    ...Object.entries(TAKEN).map(([name, schema]) => [name, convert(schema, 'input')]),
    ...Object.entries(SENT).map(([name, schema]) => [name, convert(schema, 'output')]),
    ['JobPage', pageOf('Job')],
    ['ExecutionPage', pageOf('Execution')],
  ]) as Schemas;

  const { properties: settings = {} } = schemas.JobSettings;
  for (const field of IGNORED_FIELDS)
    settings[field] ??= {
      readOnly: true,
      description: 'Ignored, so that a job that was read can be put back.',
    };
  return { ...schemas, JobPatch: patchOf(schemas.JobSettings) };
}
