import { Annotations, CfnDeletionPolicy, CfnResource, Fn, Lazy, Stack, Token } from 'aws-cdk-lib';
import {
  Connections,
  type ISecurityGroup,
  SecurityGroup,
  type SubnetSelection,
  SubnetType,
} from 'aws-cdk-lib/aws-ec2';
import {
  ContainerDefinition,
  type ICluster,
  type ITaskDefinition,
  LaunchType,
  NetworkMode,
  TaskDefinition,
} from 'aws-cdk-lib/aws-ecs';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { Construct, IDependable } from 'constructs';
import type { EcsSettings } from '../../../contract/target-fields.js';
import { isFargate } from '../../../contract/target.js';
import type { Binding } from './binding.js';

export interface EcsTargetProps {
  /** For `awsvpc`, an imported one needs its `vpc`. */
  readonly cluster: ICluster;

  /** An imported one needs its `networkMode`, and the `taskRole` and `executionRole` that it has. */
  readonly taskDefinition: ITaskDefinition;

  /** @default - the private subnets of the cluster's VPC, or the public ones with `assignPublicIp` */
  readonly subnets?: SubnetSelection;

  /** @default - a new one, which admits nothing and lets everything out */
  readonly securityGroups?: ISecurityGroup[];

  /** @default - true on Fargate in public subnets, where a task could not pull its image otherwise */
  readonly assignPublicIp?: boolean;

  /**
   * The name of the container that gets the variables, and whose exit code counts.
   *
   * @default - the definition's only essential container
   */
  readonly container?: string;

  /** @default - the container's own */
  readonly command?: string[];

  /** @default - `FARGATE` if the definition can run there, and otherwise what it is made for */
  readonly launchType?: LaunchType;

  /**
   * In place of `launchType`: the name of one of the cluster's capacity providers, such as `FARGATE_SPOT`.
   *
   * @default - none
   */
  readonly capacityProvider?: string;
}

/** A task takes a minute or more just to start, so the API's five minutes would stop much ordinary work. */
const TTL_SECONDS = 3600;

export function bindEcs(scope: Construct, props: EcsTargetProps): Binding {
  const { cluster, taskDefinition, command, capacityProvider } = props;
  const networkMode = ifImportedWith(() => taskDefinition.networkMode);
  if (!networkMode) {
    throw new Error(
      `${scope.node.path} needs the network mode of ${taskDefinition.node.path}. ` +
        'Import it with fromTaskDefinitionAttributes, and give networkMode, taskRole and executionRole.',
    );
  }
  const isAwsVpc = networkMode === NetworkMode.AWS_VPC;
  if (!isAwsVpc && (props.subnets || props.securityGroups || props.assignPublicIp)) {
    throw new Error(
      `${scope.node.path} cannot use subnets, securityGroups or assignPublicIp, since the network mode of ` +
        `${taskDefinition.node.path} is ${networkMode}. Leave them out, or use awsvpc.`,
    );
  }
  const launchType =
    props.launchType ?? (capacityProvider ? undefined : launchTypeOf(taskDefinition, isAwsVpc));
  const network = isAwsVpc ? placeInVpc(scope, props, launchType ?? capacityProvider) : undefined;

  return {
    defaults: {
      invocation_type: 'ecs',
      invocation_target: addressOf(scope, taskDefinition),
      ttl_seconds: TTL_SECONDS,
      ecs: {
        cluster: cluster.clusterArn,
        container: containerOf(scope, props),
        command,
        launch_type: launchType,
        capacity_provider: capacityProvider,
        ...network?.settings,
      },
    },
    grant: (role) => {
      for (const statement of statementsFor(scope, props)) role.addToPrincipalPolicy(statement);
    },
    // These hold the policies of the task's roles, and the cluster's capacity.
    dependencies: [taskDefinition, cluster, ...(network ? [network.routes] : [])],
    connections: network?.connections,
  };
}

/** An imported cluster or definition throws when it is asked for an attribute that it was not given. */
function ifImportedWith<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** Managed Instances have no launch type, and are left to the cluster's default strategy. */
function launchTypeOf(definition: ITaskDefinition, isAwsVpc: boolean): LaunchType | undefined {
  // An imported definition claims to suit Fargate unless it is told otherwise.
  if (definition.isFargateCompatible && isAwsVpc) return LaunchType.FARGATE;
  if (definition.isEc2Compatible) return LaunchType.EC2;
  return definition.isExternalCompatible ? LaunchType.EXTERNAL : undefined;
}

function placeInVpc(
  scope: Construct,
  { cluster, subnets, securityGroups, assignPublicIp }: EcsTargetProps,
  capacity = '',
): { settings: Partial<EcsSettings>; connections: Connections; routes: IDependable } {
  const vpc = ifImportedWith(() => cluster.vpc);
  if (!vpc) {
    throw new Error(
      `${scope.node.path} needs the VPC of ${cluster.node.path}. Import it with fromClusterAttributes, and give vpc.`,
    );
  }
  if (assignPublicIp && !isFargate(capacity) && !Token.isUnresolved(capacity))
    throw new Error(`${scope.node.path} has assignPublicIp, which ECS takes only on Fargate. Leave it out.`);

  const selected = vpc.selectSubnets(subnets ?? (assignPublicIp ? { subnetType: SubnetType.PUBLIC } : {}));
  const groups = securityGroups ?? [new SecurityGroup(scope, 'SecurityGroup', { vpc })];
  return {
    settings: {
      // Until the CLI has looked a VPC up and run the app again, CDK makes up ids that the API's rules refuse.
      subnets: selected.isPendingLookup ? ['subnet-pending'] : selected.subnetIds,
      security_groups: groups.map(({ securityGroupId }) => securityGroupId),
      assign_public_ip: assignPublicIp ?? (isFargate(capacity) && selected.hasPublic),
    },
    connections: new Connections({ securityGroups: groups }),
    routes: selected.internetConnectivityEstablished,
  };
}

/** Each change to a definition is a new revision, with a new ARN. */
function addressOf(scope: Construct, definition: ITaskDefinition): string {
  if (!(definition instanceof TaskDefinition)) return definition.taskDefinitionArn;
  // CloudFormation lets no export change while it is imported. Without a revision, ECS runs the latest.
  if (definition.stack !== Stack.of(scope)) return familyArnOf(definition);

  // A run that waits or retries keeps its revision, and ECS starts none that CloudFormation has deregistered.
  const resource = definition.node.defaultChild;
  if (CfnResource.isCfnResource(resource)) {
    resource.cfnOptions.updateReplacePolicy ??= CfnDeletionPolicy.RETAIN;
    // This is the default, but validation warns of one policy without the other.
    resource.cfnOptions.deletionPolicy ??= CfnDeletionPolicy.DELETE;
  }
  return definition.taskDefinitionArn;
}

function familyArnOf(definition: ITaskDefinition): string {
  if (definition instanceof TaskDefinition)
    return definition.stack.formatArn({
      service: 'ecs',
      resource: 'task-definition',
      resourceName: definition.family,
    });
  // The seventh part, if there is one, is the revision. These functions also work on a token.
  return Fn.split(':', definition.taskDefinitionArn, 6).slice(0, 6).join(':');
}

/** Containers may still be added after the `Job`, so the definition is asked at synth. */
function containerOf(
  scope: Construct,
  { taskDefinition: definition, container }: EcsTargetProps,
): string | undefined {
  if (!(definition instanceof TaskDefinition)) return container;
  const name = (): string | undefined => container ?? definition.defaultContainer?.containerName;
  scope.node.addValidation({
    validate: () => {
      const wanted = name();
      if (wanted === undefined) return [`${definition.node.path} has no essential container. Add one.`];
      const essential = definition.node.children.filter(
        (child) => child instanceof ContainerDefinition && child.essential,
      );
      // CDK's default is just the first, which may be a sidecar.
      if (container === undefined && essential.length > 1)
        return [
          `${definition.node.path} has several essential containers. Give container, the name of the one whose exit code counts.`,
        ];
      return Token.isUnresolved(wanted) || definition.findContainer(wanted)
        ? []
        : [`${definition.node.path} has no container named ${wanted}. Give the name of one that it has.`];
    },
  });
  return name() ?? Lazy.uncachedString({ produce: name });
}

function statementsFor(scope: Construct, { cluster, taskDefinition }: EcsTargetProps): PolicyStatement[] {
  const inCluster = (actions: string[], resource: string): PolicyStatement =>
    new PolicyStatement({
      actions,
      resources: [resource],
      conditions: { ArnEquals: { 'ecs:cluster': cluster.clusterArn } },
    });
  const anyTask = `arn:${Stack.of(scope).partition}:ecs:*:*:task/${cluster.clusterName}/*`;
  const roleArns = roleArnsOf(scope, taskDefinition);
  const passRole = new PolicyStatement({
    actions: ['iam:PassRole'],
    resources: roleArns,
    conditions: { StringEquals: { 'iam:PassedToService': 'ecs-tasks.amazonaws.com' } },
  });
  return [
    // Every revision, since a run that was recorded before a deployment keeps the old one.
    inCluster(['ecs:RunTask'], `${familyArnOf(taskDefinition)}:*`),
    // A task's ARN does not tell its family, so the cluster is as narrow as this can be.
    inCluster(['ecs:DescribeTasks', 'ecs:StopTask'], anyTask),
    inCluster(['ecs:ListTasks'], '*'),
    // IAM lists no resource type for this call.
    new PolicyStatement({ actions: ['ecs:DescribeTaskDefinition'], resources: ['*'] }),
    ...(roleArns.length > 0 ? [passRole] : []),
  ];
}

function roleArnsOf(scope: Construct, definition: ITaskDefinition): string[] {
  if (definition instanceof TaskDefinition) {
    // CDK makes the execution role when a container first needs it, which may be after the `Job`, or never.
    const produce = (): string => (definition.executionRole ?? definition.taskRole).roleArn;
    return [definition.taskRole.roleArn, Lazy.uncachedString({ produce })];
  }
  const roles = {
    taskRole: ifImportedWith(() => definition.taskRole),
    executionRole: definition.executionRole,
  };
  const missing = Object.entries(roles).flatMap(([name, role]) => (role ? [] : name));
  if (missing.length > 0) {
    Annotations.of(scope).addWarningV2(
      'job-manager:unknownTaskRoles',
      `${definition.node.path} was imported without ${missing.join(' and ')}. If it has such a role, give it to ` +
        "fromTaskDefinitionAttributes. Otherwise the job's role may not pass it, and no task starts.",
    );
  }
  return Object.values(roles).flatMap((role) => role?.roleArn ?? []);
}
