// What each Lambda needs from whoever hosts it: the stack, or local mode.

/** Every environment variable that a handler reads, beside those that Lambda sets. */
export type Variable =
  | 'JOBS_TABLE'
  | 'EXECUTIONS_TABLE'
  | 'STATE_MACHINE_ARN'
  | 'SCHEDULE_GROUP'
  | 'SCHEDULER_ROLE_ARN'
  | 'DEAD_LETTER_QUEUE_ARN'
  /** Where services reach the API, with no trailing slash. */
  | 'API_URL'
  | 'HISTORY_DAYS'
  /** Where the web console is served, with no trailing slash. If it is empty, links lead to the Step Functions console. */
  | 'WEB_CONSOLE_URL'
  /** The queues and buses that jobs may name without a role, separated by commas. */
  | 'TARGET_ARNS'
  /** The hosts that webhooks and alerts may go to, separated by commas. Empty for all. */
  | 'ALLOWED_HOSTS'
  /** A PEM file of the authorities to trust beside the public ones. Empty for none. */
  | 'TRUSTED_CERTIFICATES_FILE'
  | 'ALERT_TOPIC_ARN'
  /** Where each ended execution goes. Empty for nowhere. */
  | 'EVENT_BUS_ARN'
  /** `true` gives each job metrics of its own. */
  | 'JOB_METRICS'
  /** `true` lets webhooks go to loopback addresses. */
  | 'ALLOW_LOOPBACK';

/** AWS does not promise that a variable with an empty value reaches the function, so these read as empty if absent. */
export const MAY_BE_EMPTY: Variable[] = [
  'TARGET_ARNS',
  'ALLOWED_HOSTS',
  'TRUSTED_CERTIFICATES_FILE',
  'EVENT_BUS_ARN',
  'WEB_CONSOLE_URL',
];

export interface FunctionShape {
  description: string;
  timeoutSeconds: number;
  variables: Variable[];
  /** Environment that Node itself reads as it starts. Local mode's functions share one process, and go without. */
  runtime?: Record<string, string>;
}

const ENDS_RUNS: Variable[] = [
  'JOBS_TABLE',
  'EXECUTIONS_TABLE',
  'STATE_MACHINE_ARN',
  'HISTORY_DAYS',
  'EVENT_BUS_ARN',
  'JOB_METRICS',
  'WEB_CONSOLE_URL',
];
const POSTS: Variable[] = ['ALLOW_LOOPBACK', 'ALLOWED_HOSTS', 'TRUSTED_CERTIFICATES_FILE'];
const DELIVERS: Variable[] = [...POSTS, 'API_URL'];
const ANNOUNCES: Variable[] = [...ENDS_RUNS, ...POSTS, 'ALERT_TOPIC_ARN'];
const SCHEDULER: Variable[] = ['SCHEDULE_GROUP', 'SCHEDULER_ROLE_ARN', 'DEAD_LETTER_QUEUE_ARN'];

/** Each has its entry in `lambdas/handlers/<name>.ts` and its bundle in `dist/handlers/<name>/index.mjs`. */
export const FUNCTIONS = {
  admin: {
    description: 'Serves the admin routes',
    timeoutSeconds: 29,
    variables: [...ENDS_RUNS, ...SCHEDULER, ...DELIVERS, 'TARGET_ARNS'],
  },
  callback: {
    description: 'Takes heartbeats and results from services',
    timeoutSeconds: 15,
    variables: ['EXECUTIONS_TABLE', 'HISTORY_DAYS'],
  },
  begin: {
    description: 'Admits an execution whose state machine started with the definition of format 1',
    timeoutSeconds: 30,
    variables: ENDS_RUNS,
  },
  invoke: {
    description: 'Admits an execution and sends its webhook, or starts its function or task',
    // It waits for the answer of a synchronous job.
    timeoutSeconds: 900,
    variables: [...ENDS_RUNS, ...DELIVERS],
  },
  finish: {
    description: 'Records how an attempt ended',
    timeoutSeconds: 60,
    variables: ANNOUNCES,
  },
  close: {
    description: 'Closes executions whose state machine was stopped or died',
    timeoutSeconds: 60,
    variables: ANNOUNCES,
  },
  sweep: {
    description: 'Each minute, starts what Scheduler cannot and repairs what was left half done',
    timeoutSeconds: 120,
    variables: [...ANNOUNCES, ...SCHEDULER],
    // Half of these threads look up names. By default that is two, and two users' names that hang would stall the SDK.
    runtime: { UV_THREADPOOL_SIZE: '128' },
  },
} satisfies Record<string, FunctionShape>;

export type FunctionName = keyof typeof FUNCTIONS;

export const FUNCTION_NAMES = Object.keys(FUNCTIONS) as FunctionName[];

/** `begin` is `Begin` in the construct tree. */
export function functionId(name: FunctionName): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

/** The definition writes a function's ARN as `${InvokeFunction}`, which its host fills in. */
export function placeholder(name: FunctionName): string {
  return `${functionId(name)}Function`;
}

/** The state machine statuses for which the status change rule calls `close`. */
export const CLOSE_ON = ['ABORTED', 'FAILED', 'TIMED_OUT'];

/** The schedule that calls `sweep`. A pass that is lost is not repeated, since the next does its work. */
export const SWEEP_SCHEDULE = {
  expression: 'cron(* * * * ? *)',
  maximumEventAgeInSeconds: 60,
  maximumRetryAttempts: 2,
};
