import { jobPath, type JobKey } from '../../contract/names.js';
import { isLive } from '../../contract/status.js';
import { Items } from '../aws/dynamodb.js';
import type { ExecutionItem } from '../rules/execution/item.js';

export type LiveEntry = Pick<ExecutionItem, 'execution_id' | 'status'>;

const entries = new Items<Pick<ExecutionItem, 'status'> & { sk: string }>('EXECUTIONS_TABLE');

/**
 * The job's live executions, by an index that may lag a moment. Undefined while DynamoDB builds that index, which
 * goes on after the deployment that adds it has ended.
 */
export async function listLive(job: JobKey): Promise<LiveEntry[] | undefined> {
  // An entry that moves within the index meanwhile may be read twice.
  const found = new Map<string, LiveEntry>();
  const query = { index: 'unsettled_by_job', where: '#pk = :pk', values: { pk: jobPath(job) } };
  try {
    for await (const page of entries.pages(query))
      for (const { sk, status } of page.filter(isLive)) found.set(sk, { execution_id: sk, status });
    return [...found.values()];
  } catch (error) {
    if (error instanceof Error && ['ValidationException', 'ResourceNotFoundException'].includes(error.name))
      return undefined;
    throw error;
  }
}
