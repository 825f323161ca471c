// The tables' keys and indexes, for the stack and for local mode. docs/storage.md describes the items.

export interface KeyShape {
  name: string;
  type: 'S' | 'N';
}

export interface IndexShape {
  partitionKey: KeyShape;
  sortKey?: KeyShape;
  /** Attributes projected beside the keys. Each change to one of them is a billed write to the index. */
  include?: string[];
}

export interface TableShape {
  partitionKey: KeyShape;
  sortKey: KeyShape;
  timeToLive?: string;
  indexes: Record<string, IndexShape>;
}

const text = (name: string): KeyShape => ({ name, type: 'S' });
const number = (name: string): KeyShape => ({ name, type: 'N' });

export const TABLES: Record<'jobs' | 'executions', TableShape> = {
  jobs: {
    partitionKey: text('service_name'),
    sortKey: text('job_name'),
    indexes: {
      by_guid: { partitionKey: text('job_guid') },
      by_sweep_time: { partitionKey: text('sweep_shard'), sortKey: number('sweep_at') },
    },
  },
  executions: {
    partitionKey: text('pk'),
    sortKey: text('sk'),
    timeToLive: 'expires_at',
    indexes: {
      by_service: { partitionKey: text('service_name'), sortKey: text('position'), include: ['status'] },
      by_time: { partitionKey: text('shard'), sortKey: text('position'), include: ['status'] },
      unsettled: { partitionKey: text('shard'), sortKey: number('check_at') },
      unsettled_by_job: { partitionKey: text('pk'), sortKey: number('check_at'), include: ['status'] },
    },
  },
};
