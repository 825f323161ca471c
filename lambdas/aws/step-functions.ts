import {
  DescribeExecutionCommand,
  SendTaskFailureCommand,
  SendTaskHeartbeatCommand,
  SendTaskSuccessCommand,
  SFNClient,
  StartExecutionCommand,
  StopExecutionCommand,
  type ExecutionStatus,
} from '@aws-sdk/client-sfn';
import { setting } from '../settings.js';
import { CLIENT_OPTIONS, unless } from './client.js';
import { pace } from './pace.js';

// "Machine" is short for one execution of the state machine, since "execution" is taken.

const client = new SFNClient(CLIENT_OPTIONS);

/** TaskTimedOut also means "already closed". */
const TASK_CLOSED = ['TaskTimedOut', 'TaskDoesNotExist'];

export function machineArn(name: string): string {
  return `${setting('STATE_MACHINE_ARN').replace(':stateMachine:', ':execution:')}:${name}`;
}

/** The sweep's share of StartExecution, which takes 150 calls a second in most regions. The rest is for the ticks. */
export const paceStart = pace(100);
/** The sweep's share of DescribeExecution's 10 calls a second. Admission and the callbacks need a few. */
export const paceDescribe = pace(8);

/**
 * A name starts once, so this can be repeated. True if the machine now runs with this input, whichever call started
 * it. False if it has ended, or has another input.
 */
export async function startMachine(name: string, input: object): Promise<boolean> {
  const stateMachineArn = setting('STATE_MACHINE_ARN');
  const command = new StartExecutionCommand({ stateMachineArn, name, input: JSON.stringify(input) });
  return (await unless(['ExecutionAlreadyExists'], client.send(command))) !== undefined;
}

export async function stopMachine(executionArn: string, error: string, cause: string): Promise<void> {
  await unless(
    ['ExecutionDoesNotExist'],
    client.send(new StopExecutionCommand({ executionArn, error, cause })),
  );
}

/** Undefined if Step Functions does not know it. */
export async function machineStatus(executionArn: string): Promise<ExecutionStatus | undefined> {
  const command = new DescribeExecutionCommand({ executionArn });
  return (await unless(['ExecutionDoesNotExist'], client.send(command)))?.status;
}

/** False if the task is closed. */
export async function keepTaskAlive(taskToken: string): Promise<boolean> {
  return (await unless(TASK_CLOSED, client.send(new SendTaskHeartbeatCommand({ taskToken })))) !== undefined;
}

export async function completeTask(taskToken: string, output: object): Promise<void> {
  await unless(
    TASK_CLOSED,
    client.send(new SendTaskSuccessCommand({ taskToken, output: JSON.stringify(output) })),
  );
}

/** False if the task is closed. */
export async function failTask(taskToken: string, error: string, cause: string): Promise<boolean> {
  const command = new SendTaskFailureCommand({ taskToken, error, cause });
  return (await unless(TASK_CLOSED, client.send(command))) !== undefined;
}
