import { Problem } from '../../contract/problem.js';
import type { ExecutionItem } from '../rules/execution/item.js';
import { settle } from '../run/dispatch.js';
import { cancel } from '../run/end.js';
import { endIfExited } from '../run/work.js';

export async function cancelOnRequest(execution: ExecutionItem): Promise<ExecutionItem> {
  const error = 'It was cancelled by request.';
  const { execution: ended } = await settle(
    await cancel(await endIfExited(execution), {
      status: 'cancelled',
      reason: 'requested',
      error,
      at: Date.now(),
    }),
  );
  if (ended.status === 'cancelled') return ended;
  throw new Problem(409, `${ended.execution_id} has already ended as ${ended.status}.`);
}
