import { Token } from 'aws-cdk-lib';
import { check, name } from '../../contract/fields.js';
import { CLAIM_PREFIX, type Placeholder, VALUE_INDEX } from '../../contract/job-resource.js';
import { type JobInput, jobSettingsSchema } from '../../contract/job.js';
import { jobWarnings } from '../../contract/job-warnings.js';
import type { JobKey } from '../../contract/names.js';
import { type FieldError, Problem } from '../../contract/problem.js';
import { isRoleOf, ROLE_ARN, rolePath } from '../../contract/roles.js';
import { INVOCATION_TYPES, type InvocationType, KINDS, regionOf } from '../../contract/target.js';
import { isRecord } from '../../contract/values.js';

/** The API takes 50, and a job that moves has two claims for a while. */
const MAX_TAGS = 48;

/** In the place of values that are not known yet, so that the rules between fields are still checked. */
const SAMPLES: Partial<Record<string, unknown>> = {
  schedule: 'manual',
  ttl_seconds: 1,
  role_arn: 'arn:aws:iam::111122223333:role/role',
  sign_for: 'lambda',
  'ecs.cluster': 'cluster',
  'ecs.subnets': 'subnet-0',
  'ecs.security_groups': 'sg-0',
  'ecs.container': 'container',
  'ecs.launch_type': 'EC2',
  'ecs.capacity_provider': 'provider',
};

/** What the API would refuse, but for the values that are known only at deployment. */
export function* faultsIn(key: JobKey, settings: JobInput): Generator<FieldError> {
  if (Token.isUnresolved(key.service_name))
    yield { field: 'service_name', message: 'must be known at synth, since it decides what the role may do' };
  for (const [field, value] of Object.entries(key) as [string, string][]) {
    const message = Token.isUnresolved(value) ? undefined : name.safeParse(value).error?.issues[0]?.message;
    if (message) yield { field, message };
  }

  const members = [...membersOf(settings)];
  for (const { field } of members.filter((member) => Token.isUnresolved(member.key)))
    yield { field, message: 'its name must be known at synth' };
  const tags = Object.keys(settings.tags ?? {});
  if (tags.length > MAX_TAGS || tags.some((tag) => tag.startsWith(CLAIM_PREFIX)))
    yield { field: 'tags', message: `must be at most ${MAX_TAGS}, and none may start with ${CLAIM_PREFIX}` };

  const unknown = members.filter(({ value }) => Token.isUnresolved(value)).map(({ field }) => field);
  const sample = withSamples(settings) as JobInput;
  const targets = unknown.includes('invocation_target')
    ? sampleTargets(sample)
    : [settings.invocation_target];
  // A target that is not known yet may be of any kind, so the settings need only suit one.
  const [fewest = []] = targets
    .map((invocation_target) =>
      refusalsOf({ ...sample, invocation_target }).filter(
        ({ field }) => !unknown.some((path) => `${field}.`.startsWith(`${path}.`)),
      ),
    )
    .sort((one, other) => one.length - other.length);
  yield* fewest;
  yield* faultsInRole(key, settings.role_arn);
}

/** For settings that have no faults. Nothing can be said of times that are known only at deployment. */
export function warningsOf(settings: JobInput, now: number): string[] {
  const { schedule, timezone, start_at, end_at, skip_dates } = settings;
  const times = { schedule, timezone, start_at, end_at, skip_dates };
  if ([...membersOf(times)].some(({ value }) => Token.isUnresolved(value))) return [];
  const { data } = jobSettingsSchema.safeParse({ ...times, invocation_target: 'https://example.com' });
  return data ? jobWarnings(data, now) : [];
}

function refusalsOf(settings: JobInput): FieldError[] {
  try {
    check(jobSettingsSchema, settings);
    return [];
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    return error.errors ?? [];
  }
}

/** The name of an imported Job Manager may be a guess, so that part of the path is left to the API. */
function* faultsInRole({ service_name }: JobKey, arn = ''): Generator<FieldError> {
  if (!ROLE_ARN.test(arn) || isRoleOf({ instance: arn.split('/')[2] ?? '', service_name }, arn)) return;
  const path = rolePath({ instance: "<Job Manager's name>", service_name });
  yield { field: 'role_arn', message: `must be a role under the path ${path}` };
}

/** The items of a list go by the list's own field. One sample also does for a whole list. */
function withSamples(value: unknown, field = ''): unknown {
  if (Token.isUnresolved(value)) return SAMPLES[field] ?? value;
  if (Array.isArray(value)) return value.map((item) => withSamples(item, field));
  if (!isRecord(value) || !['', 'ecs'].includes(field)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [key, withSamples(inner, field ? `${field}.${key}` : key)]),
  );
}

/** An address of the kind that the settings point to, or one of each kind if they point to none. */
function sampleTargets({ invocation_target, invocation_type, ecs, amqp, sign_for }: JobInput): string[] {
  // A task's definition must be in its cluster's region.
  const place = `${regionOf(ecs?.cluster ?? '') || 'us-east-1'}:111122223333`;
  const samples: Record<InvocationType, string> = {
    http: 'https://example.com',
    sqs: `arn:aws:sqs:${place}:queue`,
    eventbridge: `arn:aws:events:${place}:event-bus/bus`,
    lambda: `arn:aws:lambda:${place}:function:function`,
    ecs: `arn:aws:ecs:${place}:task-definition/family`,
    amqp: 'amqps://example.com',
  };
  const type =
    // A URL's scheme is often known when its host is not.
    INVOCATION_TYPES.find((each) => KINDS[each].address.test(invocation_target)) ??
    INVOCATION_TYPES.find((each) => each === invocation_type) ??
    (ecs && 'ecs') ??
    (amqp && 'amqp') ??
    (sign_for && 'http');
  return type ? [samples[type]] : Object.values(samples);
}

function* membersOf(parent: unknown, prefix = ''): Generator<{ field: string; key: string; value: unknown }> {
  if (typeof parent !== 'object' || parent === null || Token.isUnresolved(parent)) return;
  for (const [key, value] of Object.entries(parent)) {
    yield { field: prefix + key, key, value };
    yield* membersOf(value, `${prefix}${key}.`);
  }
}

/** Splits the settings into JSON text and the values that CloudFormation has yet to fill in. */
export function encode(settings: JobInput): { Settings: string; Values: unknown[] } {
  const Values: unknown[] = [];
  const Settings = JSON.stringify(settings, function (this: Record<string, unknown>, key, value: unknown) {
    // `value` has been through `toJSON`, which makes a token unrecognizable.
    const original = this[key];
    if (!Token.isUnresolved(original)) return value;
    return {
      [VALUE_INDEX]: Values.push(original) - 1,
      isNumber: typeof original === 'number',
    } satisfies Placeholder;
  });
  return { Settings, Values };
}
