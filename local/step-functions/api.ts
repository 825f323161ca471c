import { randomUUID } from 'node:crypto';
import { arn, AwsError } from '../aws/service.js';
import type { Clock } from '../clock.js';
import { ROLE_ARN, type Execution, type ExecutionSummary } from './execution.js';
import { Failure } from './failure.js';
import { withoutData } from './history.js';
import { readPage } from './paging.js';
import { checkName, parseData, type Action, type Request } from './requests.js';
import type { Runner } from './runner.js';
import type { Store } from './store.js';

export type Api = { [Name in Action]: (request: Request<Name>) => Promise<object> | object };

interface Machine {
  name: string;
  definition: string;
  definitionDigest: string;
  createdAt: number;
}

export function createApi(machine: Machine, store: Store, runner: Runner, clock: Clock): Api {
  const stateMachineArn = arn('states', `stateMachine:${machine.name}`);
  const executionPrefix = arn('states', `execution:${machine.name}:`);
  const listing = {
    stateMachineArn,
    name: machine.name,
    type: 'STANDARD',
    creationDate: machine.createdAt / 1000,
  };
  let sequence = 0;

  function checkMachine(given: string): void {
    if (given === stateMachineArn) return;
    checkArn(given, 'stateMachine');
    throw new AwsError('StateMachineDoesNotExist', `State Machine Does Not Exist: '${given}'`);
  }

  function find(given: string): Execution {
    checkArn(given, 'execution');
    const execution =
      given.startsWith(executionPrefix) && store.execution(given.slice(executionPrefix.length));
    if (!execution) throw new AwsError('ExecutionDoesNotExist', `Execution Does Not Exist: '${given}'`);
    return execution;
  }

  return {
    ListStateMachines: () => ({ stateMachines: [listing] }),

    DescribeStateMachine(request) {
      checkMachine(request.stateMachineArn);
      return {
        ...listing,
        status: 'ACTIVE',
        definition: machine.definition,
        roleArn: ROLE_ARN,
        loggingConfiguration: { level: 'OFF', includeExecutionData: false },
        tracingConfiguration: { enabled: false },
      };
    },

    async StartExecution({ name = randomUUID(), input, ...request }) {
      checkMachine(request.stateMachineArn);
      checkName(name);
      parseData(input, 'InvalidExecutionInput');
      const { executionArn, startDate } = await runner.start({
        executionArn: executionPrefix + name,
        stateMachineArn,
        name,
        status: 'RUNNING',
        startDate: clock.now(),
        sequence: sequence++,
        definitionDigest: machine.definitionDigest,
        input,
      });
      return { executionArn, startDate: startDate / 1000 };
    },

    async StopExecution({ executionArn, ...reason }) {
      await runner.stop(find(executionArn).name, reason);
      return { stopDate: summarize(find(executionArn)).stopDate };
    },

    DescribeExecution({ executionArn }) {
      const execution = find(executionArn);
      const { input, output, error, cause } = execution;
      const outputDetails = output === undefined ? undefined : { included: true };
      return {
        ...summarize(execution),
        input,
        inputDetails: { included: true },
        output,
        outputDetails,
        error,
        cause,
      };
    },

    async ListExecutions({ statusFilter, ...request }) {
      checkMachine(request.stateMachineArn);
      const { items, nextToken } = await readPage([stateMachineArn, statusFilter], request, (range) =>
        store.list(statusFilter, { ...range, reverse: true }),
      );
      return { executions: items.map(summarize), nextToken };
    },

    async GetExecutionHistory({ executionArn, reverseOrder, includeExecutionData, ...request }) {
      const { name } = find(executionArn);
      const { items, nextToken } = await readPage([name, reverseOrder], request, (range) =>
        store.history(name, { ...range, reverse: reverseOrder }),
      );
      return { events: includeExecutionData ? items : items.map(withoutData), nextToken };
    },

    async SendTaskSuccess({ taskToken, output }) {
      await runner.callBack(taskToken, parseData(output, 'InvalidOutput'));
      return {};
    },

    async SendTaskFailure({ taskToken, ...reason }) {
      await runner.callBack(taskToken, new Failure(reason));
      return {};
    },

    async SendTaskHeartbeat({ taskToken }) {
      await runner.heartbeat(taskToken);
      return {};
    },
  };
}

function checkArn(given: string, resourceType: string): void {
  const [, type] = /^arn:[\w-]+:states:[\w-]+:\d{12}:(\w+):./.exec(given) ?? [];
  if (type !== resourceType) throw new AwsError('InvalidArn', `Invalid Arn: '${given}'`);
}

function summarize(execution: ExecutionSummary): ExecutionSummary {
  const { executionArn, stateMachineArn, name, status, startDate, stopDate } = execution;
  return {
    executionArn,
    stateMachineArn,
    name,
    status,
    startDate: startDate / 1000,
    stopDate: stopDate && stopDate / 1000,
  };
}
