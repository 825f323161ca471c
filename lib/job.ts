import {
  Annotations,
  CfnDeletionPolicy,
  type CfnResource,
  CustomResource,
  RemovalPolicies,
  type RemovalPolicy,
  Stack,
} from 'aws-cdk-lib';
import type { Connections, IConnectable } from 'aws-cdk-lib/aws-ec2';
import type { IRole } from 'aws-cdk-lib/aws-iam';
import { Construct } from 'constructs';
import { referencesOf } from '../contract/chains.js';
import type { JobProperties } from '../contract/job-resource.js';
import type { JobInput } from '../contract/job.js';
import { jobPath, type JobKey } from '../contract/names.js';
import type { IJobManager } from './jobs/imported.js';
import { JobOrder } from './jobs/order.js';
import { JobProvider, SERVICE_TIMEOUT } from './jobs/provider.js';
import { encode, faultsIn, warningsOf } from './jobs/settings.js';
import { JobTarget } from './jobs/target.js';
import { bindTarget, type BoundTarget, type GivenSettings } from './jobs/targets/binding.js';

/** A job's names and settings are spelled as in the API. */
export interface JobProps extends JobKey, JobInput {
  /** A `JobManager`, or what `JobManager.fromAttributes` returns. */
  readonly jobManager: IJobManager;

  /**
   * Takes over a job of this name that was made by hand or by another stack. Otherwise the deployment fails.
   *
   * @default false
   */
  readonly adopt?: boolean;

  /**
   * `RETAIN` leaves the job running, with its role, when the construct or its stack is removed. A new
   * `job_name` still deletes the job of the old name.
   *
   * @default RemovalPolicy.DESTROY
   */
  readonly removalPolicy?: RemovalPolicy;
}

export interface JobWithTargetProps extends Omit<JobProps, 'invocation_target'> {
  /** In place of `invocation_target`. It brings a role, and defaults over which the job's own settings win. */
  readonly target: JobTarget;
}

const SECRET_REFERENCE = /\{\{resolve:(secretsmanager|ssm-secure):/;

/** A job that is created, changed and deleted with the stack that declares it. */
export class Job extends Construct implements IConnectable {
  readonly serviceName: string;
  readonly jobName: string;
  /** The role that was made for `target`. There is none with `invocation_target` or `role_arn`. */
  readonly role?: IRole;
  readonly #connections?: Connections;

  constructor(scope: Construct, id: string, props: JobProps | JobWithTargetProps) {
    super(scope, id);
    const { jobManager, service_name, job_name, adopt = false, removalPolicy, ...given } = props;
    this.serviceName = service_name;
    this.jobName = job_name;

    const { settings, role, dependencies, connections } = resolveTarget(this, given, jobManager.name);
    this.role = role;
    this.#connections = connections;
    // A job that outlives its construct still needs its role and its security group.
    if (removalPolicy && role) RemovalPolicies.of(this.node.findChild('Target')).apply(removalPolicy);

    const faults = [...faultsIn({ service_name, job_name }, settings)];
    if (faults.length > 0) {
      const lines = faults.map(
        ({ field, message, suggestion }) =>
          `\n  ${field}: ${message}${suggestion ? `\n    Write instead: ${JSON.stringify(suggestion)}` : ''}`,
      );
      throw new Error(`The job ${this.node.path} is not valid:${lines.join('')}`);
    }

    // As a warning of CDK's, it would fail `cdk synth --strict` for a job that is valid and may be meant.
    for (const warning of warningsOf(settings, Date.now()))
      Annotations.of(this).addInfoV2('job-manager:schedule', `Warning for ${jobPath(props)}: ${warning}`);

    const provider = JobProvider.of(this, jobManager, service_name);
    const twin = provider.declared.get(job_name);
    if (twin) throw new Error(`${twin} and ${this.node.path} both declare ${service_name}/${job_name}.`);
    provider.declared.set(job_name, this.node.path);

    const { url, region, restApiId } = jobManager.apiAddress;
    const properties: JobProperties = {
      ApiUrl: url,
      ApiRegion: region,
      RestApiId: restApiId,
      ServiceName: service_name,
      JobName: job_name,
      Adopt: adopt ? 'true' : 'false',
      ...encode(settings),
    };
    // CloudFormation lets no resource change its service token, so another provider must mean another logical id.
    const resource = new CustomResource(this, provider.node.id, {
      resourceType: 'Custom::JobManagerJob',
      serviceToken: provider.serviceToken,
      serviceTimeout: SERVICE_TIMEOUT,
      properties,
      removalPolicy,
    });
    const cfnResource = resource.node.defaultChild as CfnResource;
    // A rename is a replacement, and RETAIN would leave the old job running beside the new one.
    cfnResource.cfnOptions.updateReplacePolicy = CfnDeletionPolicy.DELETE;
    // The provider's id tells one Job Manager's service from another's.
    const { id: service } = provider.node;
    JobOrder.of(this).jobs.set(`${service}/${job_name}`, {
      resource: cfnResource,
      references: referencesOf(service, settings),
    });
    // The URL refers only to the API's id. A PUT also needs its deployment, its functions and the state machine.
    resource.node.addDependency(jobManager, provider, ...dependencies);

    this.node.addValidation({
      validate: () =>
        SECRET_REFERENCE.test(JSON.stringify(Stack.of(this).resolve(properties)))
          ? [
              'CloudFormation does not resolve references to secrets for a custom resource. See docs/jobs-as-code.md.',
            ]
          : [],
    });
  }

  /** The security groups of an ECS target's tasks: `database.connections.allowDefaultPortFrom(job)`. */
  get connections(): Connections {
    if (this.#connections) return this.#connections;
    throw new Error(
      `The job ${this.node.path} has no security groups, since its target is no JobTarget.ecs with the network mode ` +
        'awsvpc. Use the connections of the function, service or cluster that does its work.',
    );
  }
}

function resolveTarget(
  job: Job,
  { target, ...given }: GivenSettings & { target?: JobTarget; invocation_target?: string },
  instance?: string,
): BoundTarget {
  const { invocation_target, ...settings } = given;
  const subject = `The job ${job.node.path}`;
  if (!target) {
    if (invocation_target === undefined)
      throw new Error(`${subject} has nothing to run. Give it target or invocation_target.`);
    // In the order given, since CloudFormation would take another order for a change, and write the job again.
    return { settings: { ...given, invocation_target }, dependencies: [] };
  }
  if (!(target instanceof JobTarget))
    throw new Error(`${subject} has a target that is no JobTarget. Wrap it, as in JobTarget.lambda(fn).`);
  if (invocation_target !== undefined)
    throw new Error(`${subject} has both target and invocation_target. Take one of them out.`);
  if (instance === undefined) {
    throw new Error(
      `${subject} has a target, whose role must be made under the name of its Job Manager. ` +
        "Give name to JobManager.fromAttributes. It is the Name output of Job Manager's stack.",
    );
  }
  return bindTarget(
    new Construct(job, 'Target'),
    target.bind,
    { instance, service_name: job.serviceName },
    settings,
  );
}
