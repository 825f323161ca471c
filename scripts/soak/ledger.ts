import { DynamoDBClient, paginateScan, type ScanInput } from '@aws-sdk/client-dynamodb';
import { paginateListExecutions, SFNClient } from '@aws-sdk/client-sfn';
import { unmarshall } from '@aws-sdk/util-dynamodb';
import { jobPath } from '../../contract/names.js';
import { SECOND } from '../../contract/time.js';
import type { Activity } from '../../lambdas/rules/activity/item.js';
import type { ExecutionItem } from '../../lambdas/rules/execution/item.js';
import type { JobItem } from '../../lambdas/rules/job/item.js';
import { tableName } from '../../local/names.js';
import type { Host } from './host.js';

/** The fields of an execution that the audit reads. The rest would only fill the memory. */
const FIELDS = [
  'execution_id',
  'status',
  'trigger',
  'created_at',
  'promoted_at',
  'started_at',
  'invoked_at',
  'attempt',
  'failed_attempts',
  'result',
  'outcome',
  'limits',
  'missed',
  'caught_up',
  'upstream',
  'upstreams',
  'check_at',
  'expires_at',
] as const;

export type Row = Pick<ExecutionItem, (typeof FIELDS)[number]> & {
  /** It left the table although it had not expired. */
  hasVanished?: true;
};

/** The tables, together with the executions that have expired from them, each as it was last read. */
export class Ledger {
  expired = 0;
  /** When an execution last ended, as of the last read. */
  lastEnd = 0;
  /** These three are by the job's path. */
  readonly executions = new Map<string, Map<string, Row>>();
  readonly activities = new Map<string, Partial<Activity>>();
  readonly pausedItselfAt = new Map<string, number>();
  #present = new Set<Row>();

  constructor(
    private readonly host: Host,
    private readonly now: () => number,
  ) {}

  /** Must be called more than once within `HISTORY`, so that each execution is read in its final state. */
  async readExecutions(): Promise<void> {
    const present = new Set<Row>();
    const scan = {
      TableName: tableName('executions'),
      FilterExpression: 'attribute_exists(#trigger)',
      ProjectionExpression: ['pk', ...FIELDS.map((field) => `#${field}`)].join(),
      ExpressionAttributeNames: Object.fromEntries(FIELDS.map((field) => [`#${field}`, field])),
    };
    for await (const { pk, ...row } of this.#scan<Row & { pk: string }>(scan)) {
      const rows = this.executions.get(pk) ?? new Map<string, Row>();
      this.#present.delete(rows.get(row.execution_id) ?? row);
      this.executions.set(pk, rows.set(row.execution_id, row));
      present.add(row);
      this.lastEnd = Math.max(this.lastEnd, row.outcome?.at ?? 0);
    }
    for (const gone of this.#present) {
      if ((gone.expires_at ?? Infinity) * SECOND <= this.now() + SECOND) this.expired += 1;
      else gone.hasVanished = true;
    }
    this.#present = present;
  }

  /** For the end of the soak. */
  async readJobs(): Promise<void> {
    const activities = {
      TableName: tableName('executions'),
      FilterExpression: 'sk = :activity',
      ExpressionAttributeValues: { ':activity': { S: 'activity' } },
    };
    for await (const activity of this.#scan<Activity & { pk: string }>(activities))
      this.activities.set(activity.pk.replace(/#.*/, ''), activity);
    // The soak edits no job's timing, so that last changed with the pause.
    for await (const job of this.#scan<JobItem>({ TableName: tableName('jobs') }))
      if (job.paused_reason) this.pausedItselfAt.set(jobPath(job), job.timing_since);
  }

  async runningMachines(): Promise<string[]> {
    const { stateMachineArn } = await this.host.started;
    const client = new SFNClient(await this.host.sdkConfig());
    const running = { stateMachineArn, statusFilter: 'RUNNING' } as const;
    const machines: string[] = [];
    for await (const { executions = [] } of paginateListExecutions({ client }, running))
      machines.push(...executions.map(({ name = '' }) => name));
    client.destroy();
    return machines;
  }

  async *#scan<Item>(input: ScanInput): AsyncGenerator<Item> {
    const client = new DynamoDBClient(await this.host.sdkConfig());
    for await (const { Items = [] } of paginateScan({ client }, input))
      for (const item of Items) yield unmarshall(item) as Item;
    client.destroy();
  }
}
