import type { ExecutionKey } from '../../contract/names.js';
import { Items, type Key } from '../aws/dynamodb.js';
import type { InputItem } from '../rules/execution/input.js';
import type { Origin } from '../rules/execution/item.js';
import type { JobItem } from '../rules/job/item.js';
import { partsExpiry } from './expiry.js';
import { IS_NEW, sideKey } from './keys.js';

export type OwnInput = Partial<Pick<InputItem, 'payload' | 'upstream' | 'upstreams'>>;

const inputs = new Items<InputItem>('EXECUTIONS_TABLE');

type InputKey = ExecutionKey & Pick<Origin, 'input_id'>;

export function inputKey(key: InputKey): Key {
  return sideKey(key, 'input', key.input_id ?? key.execution_id);
}

export function newInput(
  { settings }: JobItem,
  { payload = settings.payload, upstream, upstreams }: OwnInput = {},
  expires_at = partsExpiry(Date.now()),
): InputItem {
  const { invocation_target, schedule, headers, role_arn, body, method, sign_for, ecs, amqp } = settings;
  return {
    ...{ invocation_target, schedule, payload, headers, upstream, upstreams, role_arn, sign_for, ecs, amqp },
    // A write is billed by its size, so the usual values are left out.
    body: body === 'webhook' ? undefined : body,
    method: method === 'POST' ? undefined : method,
    expires_at,
  };
}

export function getInput(key: InputKey): Promise<InputItem | undefined> {
  return inputs.get(inputKey(key));
}

/** An input never changes, so a second write under the same key does nothing, and returns false. */
export function saveInput(key: InputKey, input: InputItem): Promise<boolean> {
  return inputs.put(inputKey(key), input, IS_NEW);
}
