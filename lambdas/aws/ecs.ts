import {
  ConflictException,
  DescribeTaskDefinitionCommand,
  DescribeTasksCommand,
  ECSClient,
  ListTasksCommand,
  RunTaskCommand,
  StopTaskCommand,
  type Failure,
  type RunTaskRequest,
  type Task,
  type TaskDefinition,
} from '@aws-sdk/client-ecs';
import { CLIENT_OPTIONS, perRegion, type Credentials } from './client.js';
import { pace } from './pace.js';

const clientFor = perRegion((options) => new ECSClient({ ...CLIENT_OPTIONS, ...options }));
/** The SDK's own retry would hide that an earlier try may have started the task. */
const starterFor = perRegion((options) => new ECSClient({ ...CLIENT_OPTIONS, ...options, maxAttempts: 1 }));

/** DescribeTasks takes 20 calls a second, which the account's other users share. */
const paceDescribe = pace(15);

export async function runTask(
  request: RunTaskRequest & { taskDefinition: string },
  credentials?: Credentials,
): Promise<{ taskArn?: string; failures: Failure[] }> {
  try {
    const answer = await starterFor(request.taskDefinition, credentials).send(new RunTaskCommand(request));
    return { taskArn: answer.tasks?.[0]?.taskArn, failures: answer.failures ?? [] };
  } catch (error) {
    // The token has started a task with other variables, as when a state was saved between two tries.
    const taskArn = error instanceof ConflictException ? error.resourceIds?.[0] : undefined;
    if (taskArn) return { taskArn, failures: [] };
    throw error;
  }
}

export async function describeDefinition(
  taskDefinition: string,
  credentials?: Credentials,
): Promise<TaskDefinition> {
  const command = new DescribeTaskDefinitionCommand({ taskDefinition });
  return (await clientFor(taskDefinition, credentials).send(command)).taskDefinition ?? {};
}

/** Undefined for a task that is very new, or that stopped over an hour ago. */
export async function describeTask(
  task: string,
  cluster: string,
  credentials?: Credentials,
): Promise<Task | undefined> {
  await paceDescribe();
  const command = new DescribeTasksCommand({ cluster, tasks: [task] });
  return (await clientFor(task, credentials).send(command)).tasks?.[0];
}

/** `startedBy` must be the only filter, so this finds no task that has been told to stop. */
export async function findTask(
  taskDefinition: string,
  cluster: string,
  startedBy: string,
  credentials?: Credentials,
): Promise<string | undefined> {
  const command = new ListTasksCommand({ cluster, startedBy });
  return (await clientFor(taskDefinition, credentials).send(command)).taskArns?.[0];
}

/** False if ECS does not know the task. */
export async function stopTask(
  task: string,
  cluster: string,
  reason: string,
  credentials?: Credentials,
): Promise<boolean> {
  try {
    await clientFor(task, credentials).send(new StopTaskCommand({ cluster, task, reason }));
    return true;
  } catch (error) {
    if (error instanceof Error && /^InvalidParameterException: .*not found/i.test(String(error)))
      return false;
    throw error;
  }
}
