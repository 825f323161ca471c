// From a schedule's target to a job's. A templated target is a resource's ARN. A universal one names an API call,
// and its Input is the request. Scheduler limits the time of nothing that it starts, so each ttl is the longest.

import { MAX_SECONDS, MAX_SYNC_TTL_SECONDS } from '../../../../../contract/limits.js';
import { isRoleOf, rolePath } from '../../../../../contract/roles.js';
import { typeOfTarget } from '../../../../../contract/target.js';
import { cut } from '../../../../../contract/text.js';
import type { Fields } from '../../fields.js';
import type { Options, Settings, Warn } from '../../format.js';
import { validName } from '../../names.js';

interface Context extends Options {
  name: string;
  scheduleArn?: string;
  warn: Warn;
}

export function targetOf(target: Fields, context: Context): Settings {
  const { warn } = context;
  const arn = target.required('Arn');
  const placeholders = new Set(target.text('Input')?.match(/<aws\.scheduler\.[a-z-]{1,20}>/g));
  if (placeholders.size > 0)
    warn(
      target.lineOf('Input'),
      `Nothing is filled in for ${[...placeholders].join(' or ')}. A webhook has scheduled_time, execution_id and attempt, and a task has them as variables.`,
    );

  const call = /^arn:[\w-]+:scheduler:::aws-sdk:(.+)/.exec(arn)?.[1];
  const known = call ? universal(call, target, context) : templated(arn, target, context);
  const settings = known ? { ...known, role_arn: roleOf(target, context) } : elsewhere(arn, target, context);
  return { ...settings, ...latenessOf(target.object('RetryPolicy'), warn) };
}

function templated(arn: string, target: Fields, { warn }: Context): Settings | undefined {
  if (/^arn:[\w-]+:ecs:.*:cluster\//.test(arn)) {
    const task = target.object('EcsParameters');
    return taskOf(task.required('TaskDefinitionArn'), arn, task, target.embedded('Input'), warn);
  }
  const type = typeOfTarget(arn);
  if (type !== 'lambda' && type !== 'sqs' && type !== 'eventbridge') return undefined;
  const payload = target.text('Input') || undefined;
  if (type !== 'lambda') return messageOf(arn, payload, target.lineOf('Arn'), warn);
  if (!payload)
    warn(target.line, "With no Input, the function's event is {} and not Scheduler's default notification.");
  return functionOf(arn, payload, true, target.lineOf('Arn'), warn);
}

function universal(call: string, target: Fields, { scheduleArn = '', warn }: Context): Settings | undefined {
  if (!/^(lambda:invoke|sqs:sendMessage|eventbridge:putEvents|ecs:runTask)$/.test(call)) return undefined;
  const request = target.embedded('Input');
  const line = target.lineOf('Arn');
  // A request may give a bare name, which means a resource in the schedule's own region and account.
  const [, partition = 'aws', , region = '', account = ''] = scheduleArn.split(':');
  const arnOf = (service: string, kind: string, name: string): string =>
    name.startsWith('arn:') ? name : `arn:${partition}:${service}:${region}:${account}:${kind}${name}`;

  if (call === 'lambda:invoke') {
    const name = [request.required('FunctionName'), request.text('Qualifier')].filter(Boolean).join(':');
    const isEvent = request.choice('InvocationType', ['Event', 'RequestResponse']) === 'Event';
    return functionOf(arnOf('lambda', 'function:', name), request.text('Payload'), isEvent, line, warn);
  }
  if (call === 'sqs:sendMessage') {
    const url = request.required('QueueUrl');
    const [, inRegion, owner, queue] = /^https:\/\/sqs\.([\w-]+)\.[^/]+\/(\d{12})\/([^/]+)/.exec(url) ?? [];
    if (url && !queue)
      request.fault('QueueUrl', 'must be like https://sqs.eu-west-1.amazonaws.com/111122223333/jobs');
    const arn = ['arn', partition, 'sqs', inRegion, owner, queue].join(':');
    return messageOf(arn, request.text('MessageBody'), line, warn);
  }
  if (call === 'eventbridge:putEvents') {
    const [entry, another] = request.objects('Entries');
    if (!entry || another) request.fault('Entries', 'must hold one event, since a job sends one');
    const arn = arnOf('events', 'event-bus/', entry?.text('EventBusName') ?? 'default');
    return messageOf(arn, entry?.text('Detail'), line, warn);
  }
  const definition = arnOf('ecs', 'task-definition/', request.required('TaskDefinition'));
  return taskOf(definition, request.text('Cluster') ?? 'default', request, request.object('Overrides'), warn);
}

/** Only a synchronous function can get the payload alone.  */
function functionOf(
  arn: string,
  payload: string | undefined,
  wasAsync: boolean,
  line: number,
  warn: Warn,
): Settings {
  if (wasAsync)
    warn(
      line,
      `The function is now waited for, for up to ${MAX_SYNC_TTL_SECONDS} seconds. retry stands for Lambda's two retries of an asynchronous call, so remove it if the function has them turned off.`,
    );
  return {
    invocation_target: arn,
    async: false,
    body: 'payload',
    payload,
    ttl_seconds: MAX_SYNC_TTL_SECONDS,
    retry: wasAsync ? { max_attempts: 3, delay_seconds: 60 } : undefined,
  };
}

function messageOf(arn: string, payload: string | undefined, line: number, warn: Warn): Settings {
  const forBus =
    typeOfTarget(arn) === 'eventbridge'
      ? ' Rules must match the source job-manager and the detail type Job Due.'
      : '';
  warn(
    line,
    `Change the consumer first: the message is now a webhook's body with the input as its payload, and a run fails unless the consumer calls back.${forBus}`,
  );
  return { invocation_target: arn, payload, ttl_seconds: MAX_SECONDS };
}

function taskOf(definition: string, cluster: string, task: Fields, overrides: Fields, warn: Warn): Settings {
  const network = task.object('NetworkConfiguration').object('AwsvpcConfiguration');
  const [provider, ...otherProviders] = task.objects('CapacityProviderStrategy');
  if (otherProviders.length === 0) provider?.ignore('Weight', 'Base');
  const [container] = overrides.objects('ContainerOverrides');
  for (const key of ['TaskCount', 'Count'])
    if ((task.count(key) ?? 1) !== 1)
      warn(task.lineOf(key), `${key} is not carried over: a run starts one task.`);
  if (container?.has('Environment'))
    warn(container.line, 'The container will lack the variables of Input. Put them in the task definition.');
  container?.ignore('Environment');
  return {
    invocation_target: definition,
    ecs: {
      cluster,
      launch_type: task.choice('LaunchType', ['FARGATE', 'EC2', 'EXTERNAL']),
      capacity_provider: provider?.text('CapacityProvider'),
      subnets: network.texts('Subnets'),
      security_groups: network.texts('SecurityGroups'),
      assign_public_ip: network.choice('AssignPublicIp', ['ENABLED', 'DISABLED']) === 'ENABLED' || undefined,
      container: container?.text('Name'),
      command: container?.texts('Command'),
    },

    ttl_seconds: MAX_SECONDS,
  };
}

/** For a target that we cannot call. */
function elsewhere(arn: string, target: Fields, { target: invocation_target, warn }: Context): Settings {
  const cannot = `is ${cut(arn, 200)}, which a job cannot call`;
  if (invocation_target)
    warn(
      target.lineOf('Arn'),
      `The target ${cannot}. The job is aimed at --target, which must make that call with the payload.`,
    );
  else if (arn) target.fault('Arn', `${cannot}. Give --target for a service or worker that makes that call`);
  return {
    invocation_target: invocation_target ?? arn,
    payload: target.text('Input') || undefined,
    ttl_seconds: MAX_SECONDS,
  };
}

/** IAM cannot move a role to another path, and its name is taken whatever the path, so a new one is named. */
function roleOf(target: Fields, { instance, service, name, warn }: Context): string {
  const old = target.required('RoleArn');
  const owner = { instance, service_name: service };
  if (isRoleOf(owner, old)) return old;
  const account = old.split(':').slice(0, 5).join(':');
  warn(
    target.lineOf('RoleArn'),
    `Create the role in role_arn, as docs/targets.md shows. ${cut(old, 200)} cannot be used, since it is not under ${rolePath(owner)}. For another stage than ${instance}, give --instance.`,
  );
  return `${account}:role${rolePath(owner)}${validName(`${service}-${name}`)}`;
}

/** Scheduler repeats a call that AWS refused. Our `retry` also repeats work that failed, so it is no equivalent. */
function latenessOf(policy: Fields, warn: Warn): Settings {
  const [retries, age] = [policy.count('MaximumRetryAttempts'), policy.count('MaximumEventAgeInSeconds')];
  if (retries)
    warn(
      policy.lineOf('MaximumRetryAttempts'),
      'MaximumRetryAttempts is not carried over. It repeats only a call that AWS refused, while retry also repeats work that failed.',
    );
  return { catch_up_seconds: age };
}
