// ECS, as strict as its documentation says. It runs nothing: its user is told of each task, and makes it exit.

import { randomBytes } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type {
  ContainerDefinition,
  DescribeTasksRequest,
  ListTasksRequest,
  RunTaskRequest,
  StopTaskRequest,
  Task,
} from '@aws-sdk/client-ecs';
import { HOUR } from '../../contract/time.js';
import { arn, AwsError } from '../../local/aws/service.js';

export const CLUSTER = 'jobs';

/** By family. Each has revision 1 alone. */
const DEFINITIONS: Partial<
  Record<string, { networkMode: string; containerDefinitions: ContainerDefinition[] }>
> = {
  report: {
    networkMode: 'awsvpc',
    containerDefinitions: [
      { name: 'logs', essential: false },
      { name: 'app', essential: true },
    ],
  },
  pair: {
    networkMode: 'bridge',
    containerDefinitions: [
      { name: 'proxy', essential: true },
      { name: 'app', essential: true },
    ],
  },
};

export function definitionArn(family: string): string {
  return arn('ecs', `task-definition/${family}`);
}

const invalid = (message: string): AwsError => new AwsError('InvalidParameterException', message);

export class EcsTask {
  readonly taskArn = arn('ecs', `task/${CLUSTER}/${randomBytes(16).toString('hex')}`);
  readonly variables: Partial<Record<string, string>>;
  /** What DescribeTasks says. */
  readonly view: Task;
  stoppedAt?: number;

  constructor(
    readonly request: RunTaskRequest,
    taskDefinitionArn: string,
    containers: ContainerDefinition[],
    /** Until then ECS does not know it. */
    readonly knownFrom: number,
    private readonly now: () => number,
  ) {
    const { environment = [] } = request.overrides?.containerOverrides?.[0] ?? {};
    this.variables = Object.fromEntries(environment.map(({ name = '', value }) => [name, value]));
    const running = containers.map(({ name }) => ({ name, lastStatus: 'RUNNING' }));
    this.view = {
      taskArn: this.taskArn,
      taskDefinitionArn,
      lastStatus: 'RUNNING',
      containers: running,
      overrides: request.overrides,
    };
  }

  /** `app` exits, and the task stops. The other containers exit with 0, as sidecars do. No code means that none started. */
  exit(exitCode?: number, why: Pick<Task, 'stopCode' | 'stoppedReason'> = {}, reason?: string): void {
    if (this.stoppedAt !== undefined) return;
    this.stoppedAt = this.now();
    const usual = {
      stopCode: 'EssentialContainerExited',
      stoppedReason: 'Essential container in task exited',
    };
    Object.assign(this.view, usual, why, { lastStatus: 'STOPPED' });
    for (const container of this.view.containers ?? []) {
      const own =
        container.name === 'app'
          ? { exitCode, reason }
          : { exitCode: exitCode === undefined ? undefined : 0 };
      Object.assign(container, own, { lastStatus: 'STOPPED' });
    }
  }
}

export class Ecs {
  readonly tasks: EcsTask[] = [];
  /** For how long a new task is unknown. */
  lagMs = 0;
  /** While set, RunTask places nothing, for this reason. */
  noCapacity?: string;
  onTask?: (task: EcsTask) => void;
  readonly #tokens = new Map<string, { request: RunTaskRequest; task?: EcsTask; reason?: string }>();

  constructor(private readonly now: () => number) {}

  call(action: string, input: { cluster?: string; taskDefinition?: string }): object {
    if (action === 'DescribeTaskDefinition')
      return { taskDefinition: this.#definition(input.taskDefinition) };
    if (![CLUSTER, arn('ecs', `cluster/${CLUSTER}`)].includes(input.cluster ?? 'default'))
      throw new AwsError('ClusterNotFoundException', 'Cluster not found.');
    if (action === 'RunTask') return this.#run(input as RunTaskRequest);
    if (action === 'DescribeTasks') return this.#describe(input as DescribeTasksRequest);
    if (action === 'ListTasks') return this.#list(input);
    if (action === 'StopTask') return this.#stop(input as StopTaskRequest);
    throw new AwsError('UnknownOperationException', action);
  }

  #definition(given = ''): {
    taskDefinitionArn: string;
    networkMode: string;
    containerDefinitions: ContainerDefinition[];
  } {
    const [, family = ''] = /\/([\w-]+)(?::1)?$/.exec(given) ?? [];
    const definition = DEFINITIONS[family];
    if (!definition) throw new AwsError('ClientException', 'Unable to describe task definition.');
    return { ...definition, taskDefinitionArn: `${definitionArn(family)}:1` };
  }

  #run(request: RunTaskRequest): object {
    const { clientToken = '', startedBy = '', overrides = {}, networkConfiguration, launchType } = request;
    const { taskDefinitionArn, networkMode, containerDefinitions } = this.#definition(request.taskDefinition);
    if (!/^[!-~]{1,64}$/.test(clientToken) || !/^[\w/-]{0,128}$/.test(startedBy))
      throw invalid('clientToken or startedBy is not valid.');
    if (Buffer.byteLength(JSON.stringify(overrides)) > 8192)
      throw invalid('Container Overrides length must be at most 8192');
    for (const { name } of overrides.containerOverrides ?? [])
      if (!containerDefinitions.some((each) => each.name === name))
        throw invalid(
          `Override for container named ${String(name)} is not a container in the TaskDefinition.`,
        );
    if (networkMode === 'awsvpc' && !networkConfiguration)
      throw invalid("Network Configuration must be provided when networkMode 'awsvpc' is specified.");
    if (networkMode !== 'awsvpc' && networkConfiguration)
      throw invalid('Network Configuration is not valid for the given networkMode of this task definition.');
    if (launchType && request.capacityProviderStrategy)
      throw invalid('Specifying both a launch type and capacity provider strategy is not supported.');

    let first = this.#tokens.get(clientToken);
    if (first && !isDeepStrictEqual(first.request, request)) {
      const resourceIds = first.task ? [first.task.taskArn] : [];
      throw new AwsError('ConflictException', 'The clientToken is in use with other parameters.', 400, {
        resourceIds,
      });
    }
    if (!first) {
      const { noCapacity: reason, lagMs, now } = this;
      const task = reason
        ? undefined
        : new EcsTask(request, taskDefinitionArn, containerDefinitions, now() + lagMs, now);
      this.#tokens.set(clientToken, (first = { request, task, reason }));
      if (task) {
        this.tasks.push(task);
        this.onTask?.(task);
      }
    }
    const { task, reason } = first;
    return task
      ? { tasks: [{ taskArn: task.taskArn }], failures: [] }
      : { tasks: [], failures: [{ reason }] };
  }

  #known(): EcsTask[] {
    const now = this.now();
    return this.tasks.filter(
      ({ knownFrom, stoppedAt = Infinity }) => knownFrom <= now && now < stoppedAt + HOUR,
    );
  }

  #describe({ tasks: wanted = [] }: DescribeTasksRequest): object {
    if (wanted.length === 0 || wanted.length > 100) throw invalid('Tasks must hold 1 to 100 ids.');
    const tasks = this.#known().filter(({ taskArn }) => wanted.includes(taskArn));
    const missing = wanted.filter((id) => !tasks.some(({ taskArn }) => taskArn === id));
    return {
      tasks: tasks.map(({ view }) => view),
      failures: missing.map((id) => ({ arn: id, reason: 'MISSING' })),
    };
  }

  #list({ startedBy, ...others }: ListTasksRequest): object {
    if (Object.keys(others).some((name) => name !== 'cluster'))
      throw invalid('startedBy must be the only filter.');
    const found = this.#known().filter(
      ({ request, stoppedAt }) => request.startedBy === startedBy && !stoppedAt,
    );
    return { taskArns: found.map(({ taskArn }) => taskArn) };
  }

  #stop({ task: id, reason = '' }: StopTaskRequest): object {
    if (reason.length > 255) throw invalid('Reason is too long.');
    const task = this.#known().find(({ taskArn }) => taskArn === id);
    if (!task) throw invalid('The referenced task was not found.');
    task.exit(143, { stopCode: 'UserInitiated', stoppedReason: reason });
    return { task: task.view };
  }
}
