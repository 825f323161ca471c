// Compares what is in the table, and what the service saw, with the runs that were owed.

import { DynamoDBClient, paginateScan } from '@aws-sdk/client-dynamodb';
import { paginateListExecutions, SFNClient } from '@aws-sdk/client-sfn';
import { unmarshall } from '@aws-sdk/util-dynamodb';
import { jobPath } from '../../contract/names.js';
import type { ActivityItem } from '../../lambdas/store/activity.js';
import type { ExecutionItem } from '../../lambdas/rules/execution/item.js';
import { REGION } from '../../local/aws/service.js';
import { tableName } from '../../local/names.js';
import type { Host } from './host.js';
import { verdictOn, type SoakJob } from './plan.js';
import { runOf, type Service } from './service.js';

/** One line for each case. docs/testing.md has the definitions. */
export type Findings = Record<'lost' | 'doubled' | 'stuck', string[]>;

type Row = { pk: string } & (ExecutionItem | ActivityItem);

// The SDK's notice about Node 20 would land in the middle of the report.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';

async function read(host: Host): Promise<{ rows: Row[]; machines: string[] }> {
  const { awsUrl, stateMachineArn } = await host.started;
  const credentials = { accessKeyId: 'soak', secretAccessKey: 'soak' };
  const config = { endpoint: awsUrl, region: REGION, credentials };
  const [dynamodb, states] = [new DynamoDBClient(config), new SFNClient(config)];
  const [rows, machines]: [Row[], string[]] = [[], []];
  for await (const { Items = [] } of paginateScan(
    { client: dynamodb },
    { TableName: tableName('executions') },
  ))
    rows.push(...Items.map((item) => unmarshall(item) as Row));
  const running = { stateMachineArn, statusFilter: 'RUNNING' } as const;
  for await (const { executions = [] } of paginateListExecutions({ client: states }, running))
    machines.push(...executions.map(({ name = '' }) => name));
  return { rows, machines };
}

export async function audit(
  host: Host,
  service: Service,
  jobs: SoakJob[],
  owed: string[],
): Promise<Findings> {
  const { rows, machines } = await read(host);
  const findings: Findings = {
    lost: [],
    doubled: Array.from({ length: service.overlaps }, () => 'Two runs of an exclusive job were at work'),
    stuck: machines.map((name) => `The state machine ${name} still runs`),
  };
  for (const job of jobs) auditJob(job, rows, service, owed, findings);
  return findings;
}

function auditJob(job: SoakJob, rows: Row[], service: Service, owed: string[], findings: Findings): void {
  const path = jobPath(job);
  const note = (kind: keyof Findings, what: string): unknown => findings[kind].push(`${path}: ${what}`);
  const executions = rows.filter(({ pk }) => pk === path) as ExecutionItem[];
  const activity = rows.find(({ pk }) => pk === `${path}#activity`) as ActivityItem | undefined;
  const webhooks = [...service.webhooks.values()].filter((webhook) => jobPath(webhook) === path);
  const attempts = job.job_name === 'retry' ? 2 : 1;

  const claimed = new Set<string>();
  for (const run of owed) {
    const sent = webhooks.filter((webhook) => runOf(webhook) === run);
    const ids = new Set(sent.map(({ execution_id }) => execution_id));
    const own = executions.filter(({ execution_id }) => ids.has(execution_id));
    const isKept = ({ status, result, attempt }: ExecutionItem): boolean =>
      status === verdictOn(job.job_name, attempts) && result?.state === run && attempt === attempts;
    if (!own.some(isKept)) note('lost', `${run} is ${own[0]?.status ?? 'not delivered'}`);
    if (ids.size > 1 || sent.length > attempts) note('doubled', `${run} was started ${sent.length} times`);
    for (const id of ids) claimed.add(id);
  }

  for (const { execution_id, status, check_at } of executions) {
    // A missed row's due times are among the lost.
    if (!claimed.has(execution_id) && status !== 'missed') note('doubled', `${execution_id} was not owed`);
    if (status === 'pending' || status === 'processing' || check_at !== undefined)
      note('stuck', `${execution_id} is ${status}, and not settled`);
  }
  const { running = [], queue = [], stats } = activity ?? {};
  for (const id of [...running, ...queue]) note('stuck', `${id} holds a slot or waits for one`);
  for (const outcome of ['success', 'fail'] as const) {
    const excess = (stats?.[outcome] ?? 0) - executions.filter(({ status }) => status === outcome).length;
    if (excess !== 0) note(excess > 0 ? 'doubled' : 'lost', `stats.${outcome} is off by ${excess}`);
  }
}
