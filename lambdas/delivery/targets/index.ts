import { typeOfTarget, type InvocationType } from '../../../contract/target.js';
import type { InputItem } from '../../rules/execution/input.js';
import type { Target } from '../target.js';
import { target as http } from './http/index.js';

/** Most runs go to a URL, so every other kind and its client stay out of the cold start. */
const KINDS: Record<InvocationType, () => Promise<{ target: Target }>> = {
  http: () => Promise.resolve({ target: http }),
  sqs: () => import('./sqs.js'),
  eventbridge: () => import('./eventbridge.js'),
  lambda: () => import('./lambda.js'),
  ecs: () => import('./ecs/index.js'),
  amqp: () => import('./amqp.js'),
};

export async function targetOf({ invocation_target }: InputItem): Promise<Target> {
  return (await KINDS[typeOfTarget(invocation_target)]()).target;
}
