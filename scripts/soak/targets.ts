import { setTimeout as sleep } from 'node:timers/promises';
import { jobPath } from '../../contract/names.js';
import type { Webhook } from '../../contract/webhook.js';
import { definitionArn, type EcsTask } from '../target-stand-ins/ecs.js';
import type { TargetStandIns } from '../target-stand-ins/index.js';
import type { Host } from './host.js';
import { seeded } from './random.js';
import { runOf, WORK_MS, type Service, type Start } from './service.js';

/** The share of runs whose first attempt's task never exits, so that the product must stop it. */
const HANGING = 0.2;

interface Work extends Start {
  task?: EcsTask;
  hangs?: boolean;
}

const executionOf = (start: Start): string => `${jobPath(start)}/${start.execution_id}`;
const nameOf = (start: Start): string => `attempt ${start.attempt} of ${executionOf(start)}`;
const isRunning = ({ task }: Work): boolean => task !== undefined && task.stoppedAt === undefined;

/** The function and the tasks behind the jobs that aim at AWS. Unlike the service, they work each time that they are started. */
export class Targets {
  readonly arns: Record<'function' | 'task', string>;
  readonly starts: Work[] = [];
  /** The attempts whose task started while another of the same execution ran. */
  readonly overlaps: string[] = [];
  readonly #random: () => number;

  constructor(
    private readonly host: Host,
    private readonly service: Service,
    { lambda, ecs }: TargetStandIns,
    seed: string,
  ) {
    this.#random = seeded(`${seed}/tasks`);
    this.arns = {
      function: lambda.add((event) => this.#invoke(event as Webhook)),
      task: definitionArn('report'),
    };
    ecs.onTask = (task) => service.track(this.#run(task));
  }

  running(): string[] {
    return this.starts.filter(isRunning).map(nameOf);
  }

  /** Retries are allowed to these jobs, so this says how often one was needed, and what it cost. */
  summary(): string {
    const lines = ['function', 'task'].map((kind) => {
      const starts = this.starts.filter(({ job_name }) => job_name === kind);
      const last = [...new Map(starts.map((start) => [executionOf(start), start])).values()];
      const repeated = last.reduce((sum, { attempt }) => sum + attempt - 1, 0);
      const hung = starts.filter(({ hangs }) => hangs).length;
      const done = starts.length - last.length - hung;
      return (
        `${last.length} runs of a ${kind} repeated ${repeated} attempts: ${hung} that hung, ` +
        `${repeated - hung - done} that never began, and ${done} whose work was done but whose result was lost`
      );
    });
    return lines.join('\n');
  }

  async #invoke(event: Webhook): Promise<object> {
    const run = runOf(event);
    this.starts.push({ ...event, run });
    // A kill is set off by this event, and so may come while the product waits for the answer.
    this.service.emit('webhook');
    await sleep(WORK_MS);
    return { status: 'success', state: run };
  }

  async #run(task: EcsTask): Promise<void> {
    const variable = (name: string): string => task.variables[`JOB_${name}`] ?? '';
    const attempt = Number(variable('ATTEMPT'));
    const work: Work = {
      service_name: variable('SERVICE'),
      job_name: variable('NAME'),
      execution_id: variable('EXECUTION_ID'),
      attempt,
      // Only a run by hand has a payload.
      run: variable('PAYLOAD') || variable('SCHEDULED_TIME'),
      task,
      hangs: attempt === 1 && this.#random() < HANGING,
    };
    if (this.starts.some((other) => isRunning(other) && executionOf(other) === executionOf(work)))
      this.overlaps.push(nameOf(work));
    this.starts.push(work);
    this.service.emit('webhook');
    if (work.hangs) return;
    await this.host.request('POST', variable('CALLBACK_URL'), { status: 'success', state: work.run });
    task.exit(0);
  }
}
