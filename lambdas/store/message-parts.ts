import type { LastSuccess } from '../../contract/webhook.js';
import { Items } from '../aws/dynamodb.js';
import type { InputItem } from '../rules/execution/input.js';
import type { ExecutionItem } from '../rules/execution/item.js';
import type { InvokeStep } from '../rules/execution/steps.js';
import { checkpointKey, type CheckpointItem } from './checkpoints.js';
import { executionItemKey } from './executions.js';
import { inputKey } from './inputs.js';
import { lastSuccessKey, type LastSuccessItem } from './last-success.js';
import { getSecret, secretKey, type SecretItem } from './signing-secrets.js';

/** What the table holds of one attempt's webhook. */
export interface MessageParts {
  execution: ExecutionItem;
  input: InputItem;
  signer: SecretItem;
  lastSuccess?: LastSuccess;
  checkpoint?: string;
}

const anyItems = new Items<object>('EXECUTIONS_TABLE');

/** One call, since the service is waiting. */
export async function getMessageParts({
  execution: key,
  input_id,
  attempt,
}: InvokeStep): Promise<MessageParts> {
  const keys = [
    executionItemKey(key),
    inputKey({ ...key, input_id }),
    lastSuccessKey(key),
    secretKey(key.service_name),
  ];
  const items = await anyItems.getMany(attempt > 1 ? [...keys, checkpointKey(key)] : keys);
  const [execution, input, last, secret, saved] = items as [
    ExecutionItem?,
    InputItem?,
    LastSuccessItem?,
    SecretItem?,
    CheckpointItem?,
  ];
  if (!execution || !input) throw new Error(`${key.execution_id} or its input is gone from the table.`);
  const signer = secret ?? (await getSecret(key.service_name));
  return { execution, input, signer, lastSuccess: last?.success, checkpoint: saved?.checkpoint };
}
