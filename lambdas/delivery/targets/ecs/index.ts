// An ECS task, whose container needs no code of ours: its exit code is the result.

import type { Task } from '@aws-sdk/client-ecs';
import { withoutSecrets } from '../../../../contract/blank-secrets.js';
import type { TestResult } from '../../../../contract/webhook.js';
import { describeDefinition, describeTask, findTask, runTask, stopTask } from '../../../aws/ecs.js';
import { mayPass, wasRefused } from '../../../aws/errors.js';
import { secretsIn } from '../../../rules/execution/report.js';
import type { Message } from '../../message.js';
import { spreadPause, untilTaken, type Try } from '../../repeat.js';
import { credentialsFor, inWords } from '../../role.js';
import { failed, type Delivery, type Sighting, type Subject, type Target } from '../../target.js';
import { exitOf, hasStopped, whyNotPlaced } from './exit.js';
import { mainContainer, markOf, runTaskRequest, settingsIn, Unfit } from './request.js';

export const target: Target = { send, test, control: { look, stop } };

/** Every try carries the same client token, so all of them together start one task. */
function send(message: Message): Promise<Delivery> {
  let mayHaveStarted = false;
  return untilTaken(message, async (tries): Promise<Try> => {
    let isAsking = false;
    try {
      const credentials = await credentialsFor(message);
      const request = runTaskRequest(message, await containerOf(message, message.input.invocation_target));
      isAsking = true;
      const { taskArn, failures } = await runTask(request, credentials);
      return taskArn ? { work_id: taskArn } : failed(whyNotPlaced(failures));
    } catch (error) {
      mayHaveStarted ||= isAsking && !wasRefused(error);
      const words = withoutSecrets(explain(error), secretsIn(message));
      const pause = !(error instanceof Unfit) && mayPass(error) ? spreadPause(tries) : undefined;
      return mayHaveStarted
        ? { unanswered: `ECS did not say whether the task was started: ${words}`, pause }
        : { ...failed(`The task was not started: ${words}`), pause };
    }
  });
}

/** RunTask has no dry run. This tries the role, the task definition and the cluster. */
async function test(message: Message): Promise<TestResult> {
  const { input } = message;
  try {
    const credentials = await credentialsFor(message);
    const definition = await describeDefinition(input.invocation_target, credentials);
    const settings = settingsIn(input);
    const { cluster } = settings;
    // This throws if the settings do not fit the definition.
    mainContainer(definition, settings);
    // No task has this ARN, but the role's policy is asked as it would be for one that does.
    const path = `task/${cluster.replace(/.*\//, '')}/${'0'.repeat(32)}`;
    await describeTask(input.invocation_target.replace(/task-definition\/.*/, path), cluster, credentials);
    return { reachable: true };
  } catch (error) {
    return { reachable: error instanceof Unfit, error: `The task would not start: ${explain(error)}` };
  }
}

async function look(subject: Subject): Promise<Sighting | undefined> {
  const id = await taskArnOf(subject);
  const { cluster } = settingsIn(subject.input);
  const task = id && (await describeTask(id, cluster, await credentialsFor(subject)));
  if (!task) return undefined;
  const words = `The task was ${task.lastStatus ?? 'not yet running'}.`;
  return { id, words, exit: await exitIfAny(task, subject), isOver: hasStopped(task) };
}

/** A container that is not essential may exit while its task goes on. */
async function exitIfAny(task: Task, subject: Subject): Promise<Sighting['exit']> {
  if (![task, ...(task.containers ?? [])].some(hasStopped)) return undefined;
  // RunTask gave variables to the job's container alone. Asking for the definition could fail, and lose the exit code.
  const name =
    task.overrides?.containerOverrides?.find(({ environment }) => environment?.length)?.name ??
    (await containerOf(subject, task.taskDefinitionArn ?? subject.input.invocation_target));
  return exitOf(task, name, Date.now());
}

async function stop(subject: Subject): Promise<boolean> {
  const { execution, input, work } = subject;
  const id = await taskArnOf(subject);
  if (!id) return false;
  const reason = `Job Manager: attempt ${work.attempt} of ${execution.execution_id} is over.`;
  return stopTask(id, settingsIn(input).cluster, reason, await credentialsFor(subject));
}

/** If RunTask's answer was lost, the task is found by its mark, for as long as it runs. */
async function taskArnOf(subject: Subject): Promise<string | undefined> {
  const { execution, input, work } = subject;
  if (work.id) return work.id;
  const mark = markOf(execution, work.attempt);
  return findTask(input.invocation_target, settingsIn(input).cluster, mark, await credentialsFor(subject));
}

async function containerOf(subject: Message | Subject, definitionArn: string): Promise<string> {
  const settings = settingsIn(subject.input);
  return (
    settings.container ??
    mainContainer(await describeDefinition(definitionArn, await credentialsFor(subject)), settings)
  );
}

/** By what ECS says: the advice. */
const REFUSALS: [said: RegExp, advice: string][] = [
  [/^ClusterNotFound/, 'Check ecs.cluster.'],
  [/No Container Instances/i, 'For Fargate, set ecs.launch_type to FARGATE.'],
  [/Network Configuration must be provided/i, 'Set ecs.subnets.'],
  [/Network Configuration is not valid/i, 'Remove ecs.subnets.'],
  [/is not a container in/i, 'Check ecs.container.'],
  [/TaskDefinition (not found|is inactive)|Unable to describe task def/i, 'Check invocation_target.'],
];

function explain(error: unknown): string {
  if (error instanceof Unfit) return error.message;
  const said = inWords(error);
  const advice = REFUSALS.find(([pattern]) => pattern.test(said))?.[1];
  return advice ? `${said.replace(/\.$/, '')}. ${advice}` : said;
}
