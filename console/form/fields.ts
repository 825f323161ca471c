// The words and kind of each field of the form.

import type { Path } from './draft.js';

export interface FieldSpec {
  label: string;
  hint?: string;
  /** An example, or what applies if it is left empty. */
  placeholder?: string;
  kind?: 'number' | 'code' | 'lines';
  /** The least height of `lines`. */
  rows?: number;
  /** Values and their labels. The first is the API's default. */
  choices?: Record<string, string>;
  wide?: boolean;
}

const number = (label: string, placeholder: string, hint?: string): FieldSpec => ({
  label,
  placeholder,
  hint,
  kind: 'number',
});

const CHAIN_HINT = 'Jobs of the same service, with commas between.';

export const FIELDS: Record<Path, FieldSpec> = {
  service_name: { label: 'Service', placeholder: 'billing' },
  job_name: { label: 'Job name', placeholder: 'send-invoices' },
  invocation_target: {
    label: 'Target',
    placeholder: 'https://billing.internal/jobs',
    hint: 'An HTTP or AMQP URL, or the ARN of a queue, bus, Lambda function or ECS task definition.',
    kind: 'code',
    wide: true,
  },
  role_arn: {
    label: 'Role',
    hint: "The ARN of the role to call it in, under this service's path. A queue or bus that the stage lists needs none.",
    kind: 'code',
    wide: true,
  },
  body: {
    label: 'Body',
    hint: 'The payload alone has no callback URL, so the result must be the answer.',
    choices: { webhook: 'The webhook', payload: 'The payload alone' },
  },
  method: {
    label: 'Method',
    choices: { POST: 'POST', GET: 'GET', PUT: 'PUT', PATCH: 'PATCH', DELETE: 'DELETE' },
  },
  sign_for: {
    label: 'AWS signature',
    choices: {
      '': 'None',
      'execute-api': 'For API Gateway',
      lambda: 'For a function URL',
      'vpc-lattice-svcs': 'For VPC Lattice',
    },
  },
  'ecs.cluster': { label: 'Cluster', hint: 'Its name or ARN.', kind: 'code' },
  'ecs.container': {
    label: 'Container',
    placeholder: 'The only essential one',
    hint: 'Its exit code is the result.',
  },
  'ecs.command': {
    label: 'Command',
    placeholder: '["python", "report.py"]',
    hint: "A JSON list of words. Empty keeps the container's own.",
    kind: 'code',
    wide: true,
  },
  'ecs.launch_type': {
    label: 'Launch type',
    choices: { '': 'Not set', FARGATE: 'Fargate', EC2: 'EC2', EXTERNAL: 'External' },
  },
  'ecs.capacity_provider': {
    label: 'Capacity provider',
    hint: 'Such as FARGATE_SPOT, in place of a launch type.',
    kind: 'code',
  },
  'ecs.subnets': { label: 'Subnets', hint: 'Ids, with commas between. Fargate needs one.', kind: 'code' },
  'ecs.security_groups': { label: 'Security groups', hint: 'Ids, with commas between.', kind: 'code' },
  'ecs.assign_public_ip': { label: 'Public IP address', choices: { false: 'No', true: 'Yes' } },
  'amqp.exchange': { label: 'Exchange', kind: 'code' },
  'amqp.routing_key': { label: 'Routing key', hint: "Without an exchange, a queue's name.", kind: 'code' },
  'amqp.username': { label: 'User name', kind: 'code' },
  'amqp.password': { label: 'Password', hint: '*** keeps the stored one.', kind: 'code' },
  schedule: {
    label: 'Schedule',
    placeholder: '0 9 * * MON-FRI',
    hint: 'Cron, every 5m, @daily, an ISO time, or manual.',
    kind: 'code',
  },
  timezone: { label: 'Time zone', placeholder: 'UTC', hint: 'The clock that the schedule is read on.' },
  skip_dates: {
    label: 'Skip dates',
    hint: 'Nothing is due on these: 2027-12-24, 2027-12-24/2028-01-02, or 12-25 for each year. Put commas between.',
    kind: 'lines',
    rows: 1,
    wide: true,
  },
  description: { label: 'Description', wide: true },
  payload: { label: 'Payload', hint: 'Sent with each attempt, byte for byte.', kind: 'lines', wide: true },
  async: { label: 'Result', choices: { true: 'Comes by callback', false: 'Is the answer' } },
  ttl_seconds: number('Time limit (seconds)', '300', 'For one attempt.'),
  heartbeat_interval_seconds: number('Heartbeat interval (seconds)', '30', '0 turns heartbeats off.'),
  precision: {
    label: 'Precision',
    hint: 'A schedule that has seconds always runs on the second.',
    choices: { minute: 'Within the minute', second: 'On the second' },
  },
  jitter_seconds: number('Jitter (seconds)', '0', 'Delays runs by less than this.'),
  'retry.max_attempts': number('Attempts', '1', 'Counts the first. Empty turns retries off.'),
  'retry.delay_seconds': number('First delay (seconds)', '10'),
  'retry.backoff': number('Backoff factor', '2'),
  'retry.max_delay_seconds': number('Longest delay (seconds)', '3600'),
  max_concurrency: number('Executions at once', 'No limit'),
  on_overlap: {
    label: 'One too many',
    choices: { fail: 'Fails', skip: 'Is skipped', queue: 'Waits its turn', replace: 'Replaces the oldest' },
  },
  cooldown_seconds: number('Cooldown (seconds)', '0', 'Skips a scheduled run this soon after the last.'),
  pause_after_failures: number('Pause after failures', 'Never', 'Failed executions in a row.'),
  'alert.after_failures': number('Alert after failures', '1'),
  'alert.no_success_seconds': number(
    'Overdue after (seconds)',
    'Never',
    'Alerts after this long without a success.',
  ),
  'alert.slow_seconds': number('Slow after (seconds)', 'Never', 'Alerts when an execution runs this long.'),
  'alert.url': { label: 'Alert URL', hint: '*** keeps the stored one.', kind: 'code', wide: true },
  after: {
    label: 'Run after all of',
    hint: `${CHAIN_HINT} This job runs each time that all of them have succeeded, and on its schedule unless that is manual.`,
    wide: true,
  },
  on_success: { label: 'On success, start', hint: CHAIN_HINT },
  on_failure: { label: 'On failure, start', hint: CHAIN_HINT },
};

/** How the target is called. The form shows those that apply to it. */
export const DELIVERY: Path[] = [
  'async',
  'body',
  'method',
  'sign_for',
  'role_arn',
  'ecs.cluster',
  'ecs.container',
  'ecs.command',
  'ecs.launch_type',
  'ecs.capacity_provider',
  'ecs.subnets',
  'ecs.security_groups',
  'ecs.assign_public_ip',
  'amqp.exchange',
  'amqp.routing_key',
  'amqp.username',
  'amqp.password',
];

export const SECTIONS: { title: string; about: string; paths: Path[] }[] = [
  {
    title: 'Timing',
    about: 'Time limit, heartbeats, precision',
    paths: ['ttl_seconds', 'heartbeat_interval_seconds', 'precision', 'jitter_seconds'],
  },
  {
    title: 'Retries',
    about: 'Attempts and the delays between them',
    paths: ['retry.max_attempts', 'retry.delay_seconds', 'retry.backoff', 'retry.max_delay_seconds'],
  },
  {
    title: 'Overlap',
    about: 'When the last run is still going',
    paths: ['max_concurrency', 'on_overlap', 'cooldown_seconds'],
  },
  {
    title: 'Alerts',
    about: 'When it fails, is overdue or is slow',
    paths: [
      'alert.after_failures',
      'pause_after_failures',
      'alert.no_success_seconds',
      'alert.slow_seconds',
      'alert.url',
    ],
  },
  {
    title: 'Chains',
    about: 'Jobs to wait for, and to start next',
    paths: ['after', 'on_success', 'on_failure'],
  },
];
