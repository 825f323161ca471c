// From a job to the text in the form. patch.ts goes the other way.

import type { Job } from '../../contract/job.js';
import { hasSeconds, parseSchedule } from '../../contract/schedule/index.js';
import { endsByExiting, KINDS, typeOfTarget } from '../../contract/target.js';

export type Pair = [key: string, value: string];

/** Keyed by the API's dotted paths, so that its errors find their fields. The API also reads the numbers. */
export type Texts = Record<(typeof PATHS)[number], string>;
export type Path = keyof Texts;

export interface Draft extends Texts {
  tags: Pair[];
  headers: Pair[];
}

export const PATHS = [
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
  'skip_dates',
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
  'after',
  'on_success',
  'on_failure',
] as const;

export const LISTS: Path[] = [
  'skip_dates',
  'after',
  'on_success',
  'on_failure',
  'ecs.subnets',
  'ecs.security_groups',
];

/** The entries in the text of one of `LISTS`. */
export function entriesOf(text: string): string[] {
  return text.split(/[\s,]+/).filter(Boolean);
}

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
