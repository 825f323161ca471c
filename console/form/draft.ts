// From a job to the text in the form, and back.

import type { Job, JobInput } from '../../contract/job.js';
import { hasSeconds, parseSchedule } from '../../contract/schedule/index.js';
import { commandFrom, endsByExiting, KINDS, typeOfTarget } from '../../contract/target.js';

export type Pair = [key: string, value: string];

/** Keyed by the API's dotted paths, so that its errors find their fields. The API also reads the numbers. */
export type Texts = Record<(typeof PATHS)[number], string>;
export type Path = keyof Texts;

export interface Draft extends Texts {
  tags: Pair[];
  headers: Pair[];
}

const PATHS = [
  'service_name',
  'job_name',
  'invocation_target',
  'role_arn',
  'body',
  'method',
  'sign_for',
  'ecs.cluster',
  'ecs.subnets',
  'ecs.security_groups',
  'ecs.assign_public_ip',
  'ecs.container',
  'ecs.command',
  'ecs.launch_type',
  'ecs.capacity_provider',
  'amqp.exchange',
  'amqp.routing_key',
  'amqp.username',
  'amqp.password',
  'schedule',
  'timezone',
  'description',
  'payload',
  'async',
  'ttl_seconds',
  'heartbeat_interval_seconds',
  'precision',
  'jitter_seconds',
  'retry.max_attempts',
  'retry.delay_seconds',
  'retry.backoff',
  'retry.max_delay_seconds',
  'max_concurrency',
  'on_overlap',
  'cooldown_seconds',
  'pause_after_failures',
  'alert.after_failures',
  'alert.no_success_seconds',
  'alert.slow_seconds',
  'alert.url',
  'on_success',
  'on_failure',
] as const;

const LISTS: Path[] = ['on_success', 'on_failure', 'ecs.subnets', 'ecs.security_groups'];

/** The settings that the API refuses for some kinds of target. */
const OF_SOME_KINDS = ['role_arn', 'async', 'body', 'method', 'sign_for', 'headers', 'ecs', 'amqp'];

type Fields = Record<string, unknown>;

type Target = Pick<Texts, 'invocation_target' | 'sign_for'>;

/** Whether a setting, or a path into one, means anything for this target. */
export function applies(path: string, { invocation_target, sign_for }: Target): boolean {
  const type = typeOfTarget(invocation_target.trim());
  const [name] = path.split('.');
  switch (name) {
    case 'ecs':
    case 'amqp':
      return type === name;
    case 'method':
    case 'sign_for':
    case 'headers':
      return type === 'http';
    case 'async':
    case 'body':
      return KINDS[type].answers === true;
    case 'role_arn':
      return type === 'http' ? sign_for !== '' : type !== 'amqp';
    case 'heartbeat_interval_seconds':
      return !endsByExiting({ invocation_type: type, async: true });
    default:
      return true;
  }
}

export function impliesSeconds(schedule: string): boolean {
  try {
    return hasSeconds(parseSchedule(schedule));
  } catch {
    return false;
  }
}

function textAt(job: Fields, path: Path): string {
  const [name = '', inner] = path.split('.');
  const value = inner ? (job[name] as Fields | undefined)?.[inner] : job[name];
  if (path === 'ecs.command' && value) return JSON.stringify(value);
  return Array.isArray(value) ? value.join(', ') : ((value as string | number | undefined)?.toString() ?? '');
}

export function draftOf(job: Partial<Job>): Draft {
  const texts = Object.fromEntries(PATHS.map((path) => [path, textAt(job, path)])) as Texts;
  return {
    ...texts,
    ...(job.exclusive && { max_concurrency: '1' }),
    // Such a job reads as `second` whatever was asked for, so that is no choice to hand on to another schedule.
    ...(impliesSeconds(texts.schedule) && { precision: 'minute' }),
    tags: Object.entries(job.tags ?? {}),
    headers: Object.entries(job.headers ?? {}),
  };
}

function valueOf(path: Path, text: string): unknown {
  if (path === 'payload') return text;
  if (path === 'amqp.password') return text || undefined;
  if (text.trim() === '') return undefined;
  if (path === 'ecs.command') return commandFrom(text.trim());
  return LISTS.includes(path) ? text.split(/[\s,]+/).filter(Boolean) : text.trim();
}

/**
 * `stored` with the changes from `opened` to `draft`, and no others. So a field that the form does not show is
 * kept, and so is what somebody else has changed since the form opened. Only what the target has no use for is dropped.
 */
export function applyDraft(stored: Partial<Job>, opened: Draft, draft: Draft): JobInput {
  const job: Fields = { ...stored };
  const changed = new Set(PATHS.filter((path) => draft[path] !== opened[path] && applies(path, draft)));
  if (changed.has('schedule') && impliesSeconds(opened.schedule)) changed.add('precision');

  for (const path of changed) {
    const [name = '', inner] = path.split('.');
    const value = valueOf(path, draft[path]);
    job[name] = inner ? { ...(job[name] as Fields | undefined), [inner]: value } : value;
  }
  for (const name of ['tags', 'headers'] as const) {
    if (JSON.stringify(draft[name]) === JSON.stringify(opened[name])) continue;
    const pairs = draft[name]
      .filter(([key, value]) => key || value)
      .map(([key, value]) => [key.trim(), value]);
    job[name] = pairs.length > 0 ? Object.fromEntries(pairs) : undefined;
  }

  const emptied = (path: Path): boolean => changed.has(path) && draft[path].trim() === '';
  if (emptied('retry.max_attempts')) job.retry = undefined;
  if (job.alert && Object.values(job.alert).every((value) => value === undefined)) job.alert = undefined;
  if (changed.has('max_concurrency')) job.exclusive = false;

  const target = { invocation_target: textAt(job, 'invocation_target'), sign_for: textAt(job, 'sign_for') };
  for (const name of OF_SOME_KINDS) if (!applies(name, target)) job[name] = undefined;
  job.invocation_type = typeOfTarget(target.invocation_target);
  return job as unknown as JobInput;
}
