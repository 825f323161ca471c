// Reads of the history that cross jobs, or go by an index.

import { jobPath, type ExecutionKey, type JobKey } from '../../contract/names.js';
import { invalid } from '../../contract/problem.js';
import type { ExecutionSearch, Found } from '../../contract/search.js';
import { Items } from '../aws/dynamodb.js';
import { timeStamp } from '../rules/execution/id.js';
import type { ExecutionItem } from '../rules/execution/item.js';
import { isKept } from './expiry.js';
import { SHARDS } from './keys.js';

const executions = new Items<ExecutionItem>('EXECUTIONS_TABLE');

// A search by status reads on to fill its page, up to these bounds. Past them it returns a short page.
const MAX_ROUNDS = 4;
const ROWS_PER_FILTERED_ROUND = 500;

/** Newest first. The cursor is the sort key of the last row passed, which no two rows share. */
export async function searchExecutions(
  search: ExecutionSearch,
  cursor?: string,
): Promise<Found<ExecutionItem>> {
  const source = sourceOf(search);
  const matches = ({ status }: ExecutionItem): boolean =>
    !search.status?.length || search.status.includes(status);
  const from = timeStamp(search.since ? Date.parse(search.since) : 0);
  const until = search.until ? `${timeStamp(Date.parse(search.until))}~` : '~';
  if (from > until) throw invalid({ field: 'until', message: 'must not be before since' });

  // Shards are uneven, so each is asked for twice its share. One more row tells whether the page is the last.
  const share = Math.min(search.limit, Math.ceil((2 * search.limit) / source.partitions.length)) + 2;
  const batch = search.status?.length ? Math.ceil(ROWS_PER_FILTERED_ROUND / source.partitions.length) : share;

  const found: Entry[] = [];
  let below: string | undefined = cursor && cursor < until ? cursor : until;
  for (let round = 0; below && found.length <= search.limit && round < MAX_ROUNDS; round++) {
    const { entries, horizon } = await readBelow(source, from, below, batch);
    found.push(...entries.filter(matches));
    below = horizon;
  }

  const entries = found.slice(0, search.limit);
  const items = source.index ? await executions.getMany(entries.map(({ pk, sk }) => ({ pk, sk }))) : entries;
  return {
    rows: items.filter((item) => isKept(item)).filter(matches),
    cursor: found.length > search.limit ? entries.at(-1)?.[source.sortKey] : below,
  };
}

/** Partitions that are each sorted by scheduled time, and together hold every row that could match. */
interface Source {
  index?: string;
  partitionKey: string;
  partitions: string[];
  sortKey: 'sk' | 'position';
}

/** A row of the table or of an index. An index holds its keys and the status. */
type Entry = ExecutionItem & { pk: string; sk: string };

function sourceOf({ service_name, job_name }: ExecutionSearch): Source {
  if (service_name && job_name)
    return { partitionKey: 'pk', partitions: [jobPath({ service_name, job_name })], sortKey: 'sk' };
  if (service_name)
    return {
      index: 'by_service',
      partitionKey: 'service_name',
      partitions: [service_name],
      sortKey: 'position',
    };
  if (job_name) throw invalid({ field: 'service_name', message: 'is required with job_name' });
  return { index: 'by_time', partitionKey: 'shard', partitions: SHARDS, sortKey: 'position' };
}

/**
 * Merges the partitions' next rows. One that stopped early may hold more just under its last row, so only what
 * lies above every such stop, the horizon, is known to be complete. No horizon means that nothing is left.
 */
async function readBelow(
  { index, partitionKey, partitions, sortKey }: Source,
  from: string,
  below: string,
  limit: number,
): Promise<{ entries: Entry[]; horizon?: string }> {
  if (below <= from) return { entries: [] };
  const where = `#${partitionKey} = :partition AND #${sortKey} BETWEEN :from AND :below`;
  const slices = await Promise.all(
    partitions.map((partition) =>
      executions.query({ index, where, values: { partition, from, below }, limit, descending: true }),
    ),
  );
  const horizon = slices
    .flatMap(({ last }) => last?.[sortKey] ?? [])
    .sort()
    .at(-1);
  const entries = (slices.flatMap(({ items }) => items) as Entry[])
    .filter((entry) => entry[sortKey] < below && entry[sortKey] >= (horizon ?? from))
    .sort((a, b) => (a[sortKey] < b[sortKey] ? 1 : -1));
  return { entries, horizon };
}

/** What the sweep should look into by `now`, longest due first: executions, and jobs with alerts to send or a run to record. */
export async function* unsettledBy(
  shard: string,
  now: number,
): AsyncGenerator<((ExecutionKey | JobKey) & { check_at: number })[]> {
  const where = '#shard = :shard AND #check_at <= :now';
  for await (const entries of executions.pages({ index: 'unsettled', where, values: { shard, now } })) {
    // The index holds the table's keys, and not the names that they are made of.
    yield (entries as (Entry & { check_at: number })[]).map(({ pk, sk: execution_id, check_at }) => {
      const [service_name = '', job_name = '', kind] = pk.split(/[/#]/);
      return { service_name, job_name, check_at, ...(!kind && { execution_id }) };
    });
  }
}
