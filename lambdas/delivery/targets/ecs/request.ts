// What RunTask is asked for.

import { createHmac } from 'node:crypto';
import type { KeyValuePair, RunTaskRequest, TaskDefinition, TaskOverride } from '@aws-sdk/client-ecs';
import { jobVariables, type TaskVariables } from '../../../../contract/job-variables.js';
import { MAX_OVERRIDES_BYTES } from '../../../../contract/limits.js';
import type { EcsSettings } from '../../../../contract/target-fields.js';
import { byteLength } from '../../../../contract/text.js';
import type { InputItem } from '../../../rules/execution/input.js';
import type { ExecutionItem } from '../../../rules/execution/item.js';
import { webhookOf, type Message } from '../../message.js';

/** ECS counts the overrides as it writes them, which may take more room than our JSON does. */
const SPARE_BYTES = 200;

/** The job's settings do not fit its task definition. */
export class Unfit extends Error {}

export function settingsIn({ ecs }: InputItem): EcsSettings {
  if (!ecs) throw new Unfit('the job has no ecs settings.');
  return ecs;
}

/** The same for every try of one attempt, and for no other attempt. It is the client token, and `startedBy`. */
export function markOf({ seed }: ExecutionItem, attempt: number): string {
  return `job-manager/${createHmac('sha256', seed).update(`task ${attempt}`).digest('hex').slice(0, 24)}`;
}

/** A guess among several could take a sidecar's exit code for the job's. */
export function mainContainer(definition: TaskDefinition, { container, subnets = [] }: EcsSettings): string {
  const { containerDefinitions: all = [], networkMode } = definition;
  if (networkMode === 'awsvpc' && subnets.length === 0)
    throw new Unfit('its network mode is awsvpc. Set ecs.subnets.');
  if (networkMode !== 'awsvpc' && subnets.length > 0)
    throw new Unfit('its network mode is not awsvpc. Remove ecs.subnets.');
  const fitting = all.filter(({ name, essential = true }) => (container ? name === container : essential));
  if (fitting.length === 1 && fitting[0]?.name) return fitting[0].name;
  const fault = container ? `it has no container ${container}` : 'it has several essential containers';
  throw new Unfit(`${fault}. Set ecs.container to one of ${all.map(({ name }) => name).join(', ')}.`);
}

export function runTaskRequest(
  message: Message,
  container: string,
): RunTaskRequest & { taskDefinition: string } {
  const { execution, input } = message;
  const {
    cluster,
    subnets = [],
    security_groups,
    assign_public_ip,
    launch_type,
    capacity_provider,
  } = settingsIn(input);
  const awsvpcConfiguration = {
    subnets,
    securityGroups: security_groups,
    assignPublicIp: assign_public_ip ? ('ENABLED' as const) : ('DISABLED' as const),
  };
  const mark = markOf(execution, execution.attempt);
  return {
    cluster,
    taskDefinition: input.invocation_target,
    count: 1,
    clientToken: mark,
    startedBy: mark,
    launchType: launch_type,
    capacityProviderStrategy: capacity_provider
      ? [{ capacityProvider: capacity_provider, weight: 1 }]
      : undefined,
    networkConfiguration: subnets.length > 0 ? { awsvpcConfiguration } : undefined,
    overrides: overridesFor(message, container),
  };
}

/** What the job's own settings put here fits, as the PUT has checked. What earlier runs handed on may not. */
function overridesFor(message: Message, name: string): TaskOverride {
  const webhook = webhookOf(message);
  const variables: Record<string, string | undefined> = {
    ...jobVariables(webhook),
    JOB_CALLBACK_URL: webhook.callback_url,
    JOB_PAYLOAD: webhook.payload,
  };
  const overrides = (more: typeof variables): TaskOverride => {
    const environment = Object.entries({ ...variables, ...more }).flatMap(([name, value]): KeyValuePair[] =>
      value === undefined ? [] : [{ name, value }],
    );
    return { containerOverrides: [{ name, command: settingsIn(message.input).command, environment }] };
  };

  const handedOn = {
    JOB_LAST_STATE: webhook.last_successful_execution.state,
    JOB_CHECKPOINT: webhook.checkpoint,
    JOB_UPSTREAM_STATE: webhook.upstream?.state,
  } satisfies TaskVariables;
  const omitted: string[] = [];
  for (const [variable, value] of Object.entries(handedOn)) {
    if (value === undefined) continue;
    const longest = overrides({ [variable]: value, JOB_OMITTED: Object.keys(handedOn).join() });
    const fits = byteLength(JSON.stringify(longest)) <= MAX_OVERRIDES_BYTES - SPARE_BYTES;
    if (fits && !value.includes('\0')) variables[variable] = value;
    else omitted.push(variable);
  }
  return overrides({ JOB_OMITTED: omitted.join() || undefined });
}
