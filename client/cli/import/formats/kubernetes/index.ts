// Kubernetes CronJobs, among whatever other manifests the file has.

import { MAX_ATTEMPTS, MAX_EXECUTION_DAYS, MAX_SECONDS } from '../../../../../contract/limits.js';
import { cut } from '../../../../../contract/text.js';
import { DAY_SECONDS } from '../../../../../contract/time.js';
import type { Mapping } from '../../../jobs-file/tree.js';
import { withoutLongSteps } from '../../cron-fields.js';
import { Fields } from '../../fields.js';
import type { Draft, Format, Settings, Warn, Warning } from '../../format.js';
import { requireFewJobs } from '../../source.js';
import { commandOf } from './container.js';

/** How Kubernetes retries a failed pod. */
const DEFAULT_BACKOFF_LIMIT = 6;
const DELAYS = { delay_seconds: 10, backoff: 2, max_delay_seconds: 360 };

/** What the cluster notes about an object. */
const BOOKKEEPING = [
  'uid',
  'resourceVersion',
  'generation',
  'creationTimestamp',
  'managedFields',
  'selfLink',
];

export const kubernetes: Format = {
  noun: 'Kubernetes CronJobs',

  recognises: ({ objects = [] }) => objects.some(isCronJob),

  read(source) {
    const { objects = [] } = source;
    const cronJobs = objects.filter(isCronJob);
    requireFewJobs(source, cronJobs.length);
    const warnings = objects
      .filter((object) => !isCronJob(object))
      .map((object) => {
        const kind = cut(new Fields(object, []).text('kind') ?? 'object', 64);
        return { line: object.line, message: `This ${kind} is left out, since it is not a CronJob.` };
      });
    return { jobs: cronJobs.map(jobOf), warnings };
  },
};

/** The items of a CronJobList have no kind. */
function isCronJob(object: Mapping): boolean {
  const manifest = new Fields(object, []);
  return manifest.has('kind')
    ? manifest.text('kind')?.trim() === 'CronJob'
    : manifest.object('spec').has('jobTemplate');
}

function jobOf(object: Mapping): Draft {
  const [warnings, faults]: [Warning[], Warning[]] = [[], []];
  const warn: Warn = (line, message) => void warnings.push({ line, message });
  const manifest = new Fields(object, faults);
  const [metadata, spec] = [manifest.object('metadata'), manifest.object('spec')];
  const template = spec.object('jobTemplate');
  const job = template.object('spec');
  const pod = job.object('template').object('spec');
  manifest.ignore('apiVersion', 'kind', 'status');
  for (const parent of [manifest, template, job.object('template')])
    parent.object('metadata').ignore(...BOOKKEEPING);
  // Either policy restarts a failed container, which is what the retry does.
  pod.ignore('restartPolicy');

  const namespace = metadata.text('namespace');
  // Kubernetes reads YAML 1.1, which has more words for true and false.
  const suspend = spec.choice('suspend', ['true', 'false', 'yes', 'no', 'on', 'off']) ?? 'false';
  const draft = {
    line: object.line,
    name: metadata.required('name'),
    group: namespace === 'default' ? undefined : namespace,
    settings: {
      ...timesOf(spec, warn),
      ...(['true', 'yes', 'on'].includes(suspend) && { enabled: false }),
      ...overlapOf(spec, warn),
      ...attemptsOf(job, pod, warn),
      // Without a deadline, Kubernetes starts the latest missed time however late it is.
      catch_up_seconds: secondsOf(spec, 'startingDeadlineSeconds', warn) ?? MAX_SECONDS,
    },
    lines: {
      schedule: spec.lineOf('schedule'),
      timezone: spec.lineOf('timeZone'),
      enabled: spec.lineOf('suspend'),
    },
    command: commandOf(pod, warn),
  };
  return { ...draft, warnings: [...warnings, ...manifest.notCarriedOver()], faults };
}

function timesOf(spec: Fields, warn: Warn): Settings {
  const line = spec.lineOf('schedule');
  const words = spec.required('schedule').trim().split(/\s+/);
  const prefixed = /^(?:CRON_)?TZ=(.+)/.exec(words[0] ?? '')?.[1];
  const fields = prefixed ? words.slice(1) : words;
  const zone = spec.text('timeZone');
  const timezone = prefixed ?? (zone || undefined);

  if (fields[0] === '@every')
    warn(
      line,
      'The file does not say at which times this interval fires. It will count from start_at, or else from when the job is applied.',
    );
  if (fields.length !== 5) {
    // We would read six fields as starting with seconds.
    if (!fields[0]?.startsWith('@') && spec.has('schedule'))
      spec.fault('schedule', 'must have five fields, or be a macro');
    return { schedule: fields.join(' '), timezone };
  }
  const inOurDialect = withOurDayRule(fields.map((field) => field.replaceAll('?', '*')));
  return { schedule: withoutLongSteps(inOurDialect, (message) => warn(line, message)).join(' '), timezone };
}

/**
 * A day needs to match only one of the two day fields, unless one of them has a star. For Kubernetes a star with a step
 * does not count as one, and a star anywhere in a list does. For us only the field's first character counts.
 */
function withOurDayRule([minute = '', hour = '', day = '', month = '', weekday = '']: string[]): string[] {
  const [days = '', weekdays = ''] = [day, weekday].map((field) =>
    /(^|,)\*(\/1)?(,|$)/.test(field) ? '*' : field,
  );
  return days === '*' || weekdays === '*'
    ? [minute, hour, days, month, weekdays]
    : [minute, hour, days.replace(/^\*/, '1-31'), month, weekdays.replace(/^\*/, '0-6')];
}

function overlapOf(spec: Fields, warn: Warn): Settings {
  const policy = spec.choice('concurrencyPolicy', ['Allow', 'Forbid', 'Replace']);
  if (policy === 'Replace') return { exclusive: true, on_overlap: 'replace' };
  if (policy !== 'Forbid') return {};
  warn(
    spec.lineOf('concurrencyPolicy'),
    'A run that is due during another is skipped. Kubernetes may start the last such run late; to run them all, set on_overlap to queue.',
  );
  return { exclusive: true, on_overlap: 'skip' };
}

function attemptsOf(job: Fields, pod: Fields, warn: Warn): Settings {
  // The job's deadline is for all its attempts together, and the pod's is for one.
  const [forAll = Infinity, forOne = Infinity] = [job, pod].map((of) =>
    secondsOf(of, 'activeDeadlineSeconds', warn),
  );
  const allowed = (job.count('backoffLimit') ?? DEFAULT_BACKOFF_LIMIT) + 1;

  let attempts = 1;
  for (let waited = 0; attempts < Math.min(allowed, MAX_ATTEMPTS); attempts++) {
    waited += Math.min(DELAYS.delay_seconds * DELAYS.backoff ** (attempts - 1), DELAYS.max_delay_seconds);
    if (waited >= forAll) break;
  }
  if (attempts === MAX_ATTEMPTS && allowed > attempts)
    warn(
      job.lineOf('backoffLimit'),
      `backoffLimit allows more than ${MAX_ATTEMPTS} attempts, which is the most here.`,
    );
  if (attempts > 1 && forAll < Infinity)
    warn(
      job.lineOf('activeDeadlineSeconds'),
      `activeDeadlineSeconds limits all attempts together, but ttl_seconds limits each of the ${attempts}. For a strict limit, remove retry.`,
    );

  // A day for each attempt is left for its delay, and for its wait in a queue.
  const longest = Math.min(MAX_SECONDS, (Math.floor(MAX_EXECUTION_DAYS / attempts) - 1) * DAY_SECONDS);
  const wanted = Math.min(forAll, forOne);
  if (wanted > longest && wanted < Infinity)
    warn(
      job.line,
      `With ${attempts} attempts, each can have at most ${longest} seconds, which is less than the deadline.`,
    );
  return {
    ttl_seconds: Math.min(wanted, longest),
    retry: attempts > 1 ? { max_attempts: attempts, ...DELAYS } : undefined,
  };
}

function secondsOf(fields: Fields, key: string, warn: Warn): number | undefined {
  const seconds = fields.count(key);
  if (seconds === undefined || seconds <= MAX_SECONDS) return seconds;
  warn(fields.lineOf(key), `${key} is cut to 30 days, which is the most here.`);
  return MAX_SECONDS;
}
