// Compares what is or was in the table, and what the service and the other targets saw, with the runs that were owed.

import { paginateListExecutions, SFNClient } from '@aws-sdk/client-sfn';
import { jobPath } from '../../contract/names.js';
import type { ExecutionItem } from '../../lambdas/rules/execution/item.js';
import type { ActivityItem } from '../../lambdas/store/activity.js';
import type { Host } from './host.js';
import type { Ledger } from './ledger.js';
import { aimsAtAws, verdictOn, type SoakJob } from './plan.js';
import type { Service, Start } from './service.js';
import type { Targets } from './targets.js';

/** One line for each case. docs/testing.md has the definitions. */
export type Findings = Record<'lost' | 'doubled' | 'stuck', string[]>;

type Row = { pk: string } & (ExecutionItem | ActivityItem);

async function runningMachines(host: Host): Promise<string[]> {
  const { stateMachineArn } = await host.started;
  const client = new SFNClient(await host.sdkConfig());
  const running = { stateMachineArn, statusFilter: 'RUNNING' } as const;
  const machines: string[] = [];
  for await (const { executions = [] } of paginateListExecutions({ client }, running))
    machines.push(...executions.map(({ name = '' }) => name));
  return machines;
}

export async function audit(
  host: Host,
  ledger: Ledger,
  service: Service,
  targets: Targets,
  jobs: SoakJob[],
  owed: string[],
): Promise<Findings> {
  await ledger.read();
  const rows = ledger.items() as Row[];
  const machines = await runningMachines(host);
  const findings: Findings = {
    lost: ledger.vanished.map((key) => `${key} left the table before it expired`),
    doubled: Array.from({ length: service.overlaps }, () => 'Two runs of an exclusive job were at work'),
    stuck: machines.map((name) => `The state machine ${name} still runs`),
  };
  findings.doubled.push(
    ...targets.overlaps.map((task) => `${task} started beside an earlier attempt's task`),
  );
  findings.stuck.push(...targets.running().map((task) => `The task of ${task} still runs`));
  const starts = [...service.webhooks.values(), ...targets.starts];
  for (const job of jobs) auditJob(job, rows, starts, owed, findings);
  return findings;
}

function auditJob(job: SoakJob, rows: Row[], starts: Start[], owed: string[], findings: Findings): void {
  const path = jobPath(job);
  const note = (kind: keyof Findings, what: string): unknown => findings[kind].push(`${path}: ${what}`);
  const executions = rows.filter(({ pk }) => pk === path) as ExecutionItem[];
  const activity = rows.find(({ pk }) => pk === `${path}#activity`) as ActivityItem | undefined;

  const claimed = new Set<string>();
  for (const run of owed) {
    const sent = starts.filter((start) => jobPath(start) === path && start.run === run);
    const begun = new Set(sent.map(({ attempt }) => attempt));
    // A fault may cost a function or a task any number of attempts. Its last must have done the work, and none twice.
    const planned = job.job_name === 'retry' ? 2 : 1;
    const [attempts, mostStarts] = aimsAtAws(job.job_name)
      ? [Math.max(...begun), begun.size]
      : [planned, planned];
    const ids = new Set(sent.map(({ execution_id }) => execution_id));
    const own = executions.filter(({ execution_id }) => ids.has(execution_id));
    const isKept = ({ status, result, attempt }: ExecutionItem): boolean =>
      status === verdictOn(job.job_name, attempts) && result?.state === run && attempt === attempts;
    if (!own.some(isKept)) note('lost', `${run} is ${own[0]?.status ?? 'not delivered'}`);
    if (ids.size > 1 || sent.length > mostStarts) note('doubled', `${run} was started ${sent.length} times`);
    for (const id of ids) claimed.add(id);
  }

  for (const { execution_id, status, check_at } of executions) {
    // A missed row's due times are among the lost.
    if (!claimed.has(execution_id) && status !== 'missed') note('doubled', `${execution_id} was not owed`);
    if (status === 'pending' || status === 'processing' || check_at !== undefined)
      note('stuck', `${execution_id} is ${status}, and not settled`);
  }
  const { running = [], queue = [], backlog = [], promoted = [], cancelling = {}, stats } = activity ?? {};
  for (const id of new Set([...running, ...queue, ...backlog, ...promoted, ...Object.keys(cancelling)]))
    note('stuck', `${id} holds a slot or waits for one`);
  for (const outcome of ['success', 'fail'] as const) {
    const excess = (stats?.[outcome] ?? 0) - executions.filter(({ status }) => status === outcome).length;
    if (excess !== 0) note(excess > 0 ? 'doubled' : 'lost', `stats.${outcome} is off by ${excess}`);
  }
}
