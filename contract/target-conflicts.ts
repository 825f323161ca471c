// What each kind of target needs of a job's other settings, and what it has no use for.

import type { JobSettings } from './job-settings.js';
import { MAX_SYNC_TTL_SECONDS, MAX_TASK_INPUT_BYTES } from './limits.js';
import type { FieldError } from './problem.js';
import type { AmqpSettings, EcsSettings } from './target-fields.js';
import { isFargate, KINDS, regionOf, typeOfTarget } from './target.js';
import { byteLength } from './text.js';
import { isJson } from './values.js';

type Faults = Generator<FieldError>;

export function* targetConflictsIn(job: JobSettings): Faults {
  const type = typeOfTarget(job.invocation_target);
  const { noun, answers } = KINDS[type];
  const since = `since invocation_target is ${noun}`;
  if (type !== job.invocation_type) {
    const message = `must be ${type}, ${since}`;
    yield {
      field: 'invocation_type',
      message: type === 'http' ? `${message}; a queue, bus, function or task goes by its ARN` : message,
    };
  }

  if (!job.async && !answers)
    yield { field: 'async', message: `must be true, since ${noun} gives no answer` };
  else if (!job.async && job.ttl_seconds > MAX_SYNC_TTL_SECONDS) {
    const message = `must be at most ${MAX_SYNC_TTL_SECONDS} when async is false, because a Lambda waits for the answer and runs for at most 15 minutes`;
    yield { field: 'ttl_seconds', message };
  }
  if (job.body === 'payload' && !answers) yield { field: 'body', message: `must be webhook, ${since}` };
  else if (job.body === 'payload' && job.async)
    yield { field: 'body', message: 'is payload, which has no callback URL and so needs "async": false' };

  if (type === 'http') yield* inRequest(job);
  else {
    if (Object.keys(job.headers ?? {}).length > 0)
      yield { field: 'headers', message: `must be absent, since ${noun} takes none` };
    if (job.method !== 'POST') yield { field: 'method', message: `must be absent, ${since}` };
    if (job.sign_for) yield { field: 'sign_for', message: `must be absent, ${since}` };
  }

  if (!job.role_arn && (type === 'lambda' || type === 'ecs'))
    yield { field: 'role_arn', message: `is required, ${since}` };
  if (job.role_arn && type === 'amqp') yield { field: 'role_arn', message: `must be absent, ${since}` };

  if (type === 'ecs') yield* inTask(job.ecs, job.invocation_target);
  else if (job.ecs) yield { field: 'ecs', message: `must be absent, ${since}` };
  if (type === 'amqp') yield* inMessage(job.amqp);
  else if (job.amqp) yield { field: 'amqp', message: `must be absent, ${since}` };

  const message = payloadFault(job, job.payload);
  if (message) yield { field: job.payload || type !== 'ecs' ? 'payload' : 'ecs.command', message };
}

function* inRequest({ method, async, body, sign_for, role_arn, headers = {} }: JobSettings): Faults {
  if (method === 'GET' && async)
    yield { field: 'method', message: 'is GET, which has no callback URL and so needs "async": false' };
  if (sign_for && !role_arn) yield { field: 'role_arn', message: 'is required, since sign_for is set' };
  if (role_arn && !sign_for)
    yield {
      field: 'sign_for',
      message: 'is required, since a request to a URL has no other use for role_arn',
    };

  for (const name of Object.keys(headers)) {
    const field = `headers.${name}`;
    if (/^content-type$/i.test(name) && body !== 'payload')
      yield { field, message: 'its name is one that Job Manager sets, unless body is payload' };
    if (sign_for && /^(authorization|x-amz-(date|security-token|content-sha256))$/i.test(name))
      yield { field, message: 'its name is one that sign_for sets' };
  }
}

function* inTask(ecs: EcsSettings | undefined, definition: string): Faults {
  if (!ecs) {
    yield { field: 'ecs.cluster', message: 'is required, since invocation_target is an ECS task' };
    return;
  }
  const { cluster, subnets = [], security_groups = [], launch_type, capacity_provider } = ecs;
  if (cluster.startsWith('arn:') && regionOf(cluster) !== regionOf(definition))
    yield { field: 'ecs.cluster', message: `must be in ${regionOf(definition)}, as the task definition is` };
  if (launch_type && capacity_provider)
    yield { field: 'ecs.capacity_provider', message: 'must be absent, since ecs.launch_type is set' };
  if (subnets.length > 0) return;
  if (isFargate(launch_type ?? capacity_provider))
    yield { field: 'ecs.subnets', message: 'is required on Fargate' };
  else if (security_groups.length > 0 || ecs.assign_public_ip)
    yield { field: 'ecs.subnets', message: 'is required with security_groups or assign_public_ip' };
}

function* inMessage({ exchange, routing_key, username, password }: AmqpSettings = {}): Faults {
  if (!exchange && !routing_key)
    yield {
      field: 'amqp.routing_key',
      message: "is required unless amqp.exchange is set; give a queue's name",
    };
  if (username && password === undefined)
    yield { field: 'amqp.password', message: 'is required, since amqp.username is set' };
  if (!username && password !== undefined)
    yield { field: 'amqp.username', message: 'is required, since amqp.password is set' };
}

/** Why the job's target could not be sent this payload, which may be the job's own or that of one run. */
export function payloadFault(job: JobSettings, payload: string): string | undefined {
  const type = typeOfTarget(job.invocation_target);
  if (type === 'http' && job.method === 'GET' && payload)
    return "must be empty, since a GET has no body; put it in invocation_target's query";
  if (type === 'lambda' && job.body === 'payload' && payload && !isJson(payload))
    return "must be JSON, since it is the function's event";
  if (type !== 'ecs') return undefined;

  if (payload.includes('\0')) return 'must not hold a NUL character, since it is an environment variable';
  const bytes = byteLength(JSON.stringify(payload) + JSON.stringify(job.ecs?.command ?? []));
  return bytes > MAX_TASK_INPUT_BYTES
    ? `does not fit ECS's overrides: as JSON, the payload and ecs.command take ${bytes} bytes, and may take ${MAX_TASK_INPUT_BYTES}; send a reference to the data`
    : undefined;
}
