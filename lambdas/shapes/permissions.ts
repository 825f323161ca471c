// Every AWS call that each handler makes. The stack makes each role's policy of this, and local mode refuses any
// other call, so a missing permission fails on a laptop before it can on AWS.

import type { FunctionName } from './functions.js';

export type Resource =
  | 'jobs'
  | 'jobs/by_guid'
  | 'jobs/by_sweep_time'
  | 'executions'
  | 'executions/by_service'
  | 'executions/by_time'
  | 'executions/unsettled'
  | 'executions/unsettled_by_job'
  /** Those in the stage's group. */
  | 'schedules'
  | 'scheduler-role'
  | 'state-machine'
  /** The state machine's executions. */
  | 'machines'
  | 'tasks'
  | 'alert-topic'
  | 'event-bus'
  /** Those that the stage's settings name. */
  | 'target-queues'
  | 'target-buses'
  /** The roles that jobs name, under this instance's path. */
  | 'target-roles';

type Calls = Partial<Record<Resource, string[]>>;

/**
 * Whoever sends a job an event may have to pause it, cancel a run and stop its ECS task, start a queued or chained run,
 * or delete its activity.
 */
const ENDS_RUNS: Calls = {
  jobs: ['GetItem', 'PutItem'],
  executions: ['GetItem', 'PutItem', 'UpdateItem', 'DeleteItem', 'BatchGetItem'],
  'state-machine': ['StartExecution'],
  machines: ['StopExecution'],
  'target-roles': ['AssumeRole'],
};

const WRITES_SCHEDULES: Calls = {
  schedules: ['GetSchedule', 'CreateSchedule', 'UpdateSchedule', 'DeleteSchedule'],
  'scheduler-role': ['PassRole'],
};

const PUBLISHES: Calls = { 'target-queues': ['SendMessage'], 'target-buses': ['PutEvents'] };

/** Whoever stores a result tells the task that waits for it. */
const SIGNALS: Calls = { tasks: ['SendTaskSuccess', 'SendTaskFailure'] };

/** It deletes the chunks that a log outgrows. */
const WRITES_LOGS: Calls = { executions: ['DeleteItem'] };

const ANNOUNCES: Calls = { 'alert-topic': ['Publish'], 'event-bus': ['PutEvents'] };

function all(...parts: Calls[]): Calls {
  const calls: Record<string, string[]> = {};
  for (const [resource, actions] of parts.flatMap((part) => Object.entries(part)))
    calls[resource] = [...(calls[resource] ?? []), ...actions];
  return calls;
}

const ADMITS = all(ENDS_RUNS, SIGNALS, { executions: ['Query'], machines: ['DescribeExecution'] });

export const PERMISSIONS: Record<FunctionName, Calls> = {
  admin: all(ENDS_RUNS, WRITES_SCHEDULES, PUBLISHES, SIGNALS, {
    jobs: ['BatchGetItem', 'Query', 'Scan'],
    'jobs/by_guid': ['Query'],
    executions: ['Query'],
    'executions/by_service': ['Query'],
    'executions/by_time': ['Query'],
    'executions/unsettled_by_job': ['Query'],
  }),
  callback: all(WRITES_LOGS, {
    executions: ['GetItem', 'PutItem', 'UpdateItem'],
    tasks: ['SendTaskSuccess', 'SendTaskFailure', 'SendTaskHeartbeat'],
    machines: ['DescribeExecution'],
  }),
  begin: ADMITS,
  invoke: all(ADMITS, PUBLISHES, WRITES_LOGS),
  finish: all(ADMITS, ANNOUNCES),
  close: all(ENDS_RUNS, ANNOUNCES, { executions: ['Query'] }),
  sweep: all(ENDS_RUNS, ANNOUNCES, WRITES_SCHEDULES, SIGNALS, {
    jobs: ['DeleteItem'],
    'jobs/by_sweep_time': ['Query'],
    executions: ['Query'],
    'executions/unsettled': ['Query'],
    machines: ['DescribeExecution'],
  }),
};

/** How the partition key of a service's signing secrets ends. They share the executions table. */
export const SECRET_KEY_SUFFIX = '/#secret';

/** Those that sign webhooks. Every other role is denied those items, above all that of the public callback route. */
export const SIGNERS: FunctionName[] = ['admin', 'invoke'];
