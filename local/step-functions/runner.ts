import { AwsError } from '../aws/service.js';
import type { Clock } from '../clock.js';
import type { Execution, OpenTask, Position } from './execution.js';
import { Failure, lambdaFailure } from './failure.js';
import { MAX_EXECUTION_MS } from './limits.js';
import type { Revisions } from './revisions.js';
import { statusChangeEvent, type StatusChangeEvent } from './status-change.js';
import type { Store } from './store.js';
import { ownerOfToken } from './task-token.js';
import { Transition, type Invocation } from './transition.js';

export interface Surroundings {
  clock: Clock;
  invoke(functionArn: string, payload: unknown): Promise<unknown>;
  onStatusChange(event: StatusChangeEvent): void;
}

/** A running execution, as it was last saved. */
interface Run {
  execution: Execution;
  /** Undefined before the first save and after the last. */
  position?: Position;
  /** The end of the line in which everything that happens to this execution waits its turn. */
  line: Promise<unknown>;
  /** In memory only: a heartbeat costs no write, and a restart starts its clock again. */
  heartbeatDue?: number;
  cancelAlarm?: () => void;
}

/** Drives the running executions: saves each transition, then makes its Lambda call and sets its alarm. */
export class Runner {
  readonly #runs = new Map<string, Run>();
  readonly #inFlight = new Set<Promise<unknown>>();
  readonly #restored = new Map<Run, Position>();
  #closed = false;

  constructor(
    private readonly revisions: Revisions,
    private readonly store: Store,
    private readonly host: Surroundings,
  ) {}

  async restore(): Promise<void> {
    for await (const [execution, position] of this.store.running()) {
      const run = { execution, position, line: Promise.resolve() };
      this.#runs.set(execution.name, run);
      this.#restored.set(run, position);
    }
  }

  resume(): void {
    for (const [run, position] of this.#restored) {
      this.#inBackground(run, async () => {
        if (run.position !== position) return;
        if (position.pause.phase !== 'invoking') {
          this.#restartClocks(run);
          return;
        }
        const cause = 'The Lambda call was cut off by a restart.';
        await this.#move(run, (next) =>
          next.closeTask(new Failure({ error: 'Lambda.ServiceException', cause })),
        );
      });
    }
    this.#restored.clear();
  }

  /** Returns the execution that has the name: the new one, or a running one with the same input. */
  async start(execution: Execution): Promise<Execution> {
    const { name, input, executionArn } = execution;
    const twin = this.#runs.get(name);
    if (twin?.execution.input === input) return this.#inTurn(twin, () => twin.execution);
    if (twin ?? this.store.execution(name)) {
      throw new AwsError('ExecutionAlreadyExists', `Execution Already Exists: '${executionArn}'`);
    }
    const run = { execution, line: Promise.resolve() };
    this.#runs.set(name, run);
    await this.#inTurn(run, () => this.#move(run, (next) => next.start()));
    return execution;
  }

  /** Leaves an execution that has ended as it is. */
  async stop(name: string, reason: { error?: string; cause?: string }): Promise<void> {
    const run = this.#runs.get(name);
    if (!run) return;
    await this.#inTurn(run, () => run.position && this.#move(run, (next) => next.end('ABORTED', reason)));
  }

  heartbeat(token: string): Promise<void> {
    return this.#withTask(token, (run) => this.#restartClocks(run));
  }

  /** Ends a callback task with its result, or with a `Failure`. */
  callBack(token: string, outcome: unknown): Promise<void> {
    return this.#withTask(token, (run, task) =>
      this.#move(run, async (next) => {
        if (task.phase === 'invoking') await next.submitTask(task);
        await next.closeTask(outcome);
      }),
    );
  }

  async idle(): Promise<void> {
    while (!this.#closed) {
      // After a jump of the clock, an alarm can be due without having rung yet.
      for (const run of this.#runs.values()) {
        if (run.cancelAlarm && this.#isDue(run)) this.#inBackground(run, () => this.#passTime(run));
      }
      if (this.#inFlight.size === 0) return;
      await Promise.allSettled(this.#inFlight);
    }
  }

  /** Waits for the writes that have begun, but for no Lambda. */
  async close(): Promise<void> {
    this.#closed = true;
    const runs = [...this.#runs.values()];
    for (const run of runs) run.cancelAlarm?.();
    await Promise.all(runs.map(({ line }) => line));
  }

  async #withTask(token: string, work: (run: Run, task: OpenTask) => Promise<void> | void): Promise<void> {
    const name = ownerOfToken(token);
    if (name === undefined) throw new AwsError('InvalidToken', "Invalid Token: 'Invalid token'");
    const closed = (): AwsError =>
      new AwsError('TaskTimedOut', "Task Timed Out: 'Provided task does not exist anymore'");
    const run = this.#runs.get(name);
    if (!run)
      throw this.store.execution(name) ? closed() : new AwsError('TaskDoesNotExist', 'Task Does Not Exist');
    await this.#inTurn(run, async () => {
      await this.#passTime(run);
      const task = openTask(run);
      if (task?.token !== token) throw closed();
      await work(run, task);
    });
  }

  async #move(run: Run, step: (next: Transition) => Promise<void> | void): Promise<void> {
    const { execution: before, position: from } = run;
    const next = new Transition(this.revisions.definitionOf(before), before, from, this.host.clock.now());
    await step(next);
    const { execution, position, events, invocation } = next;
    await this.store.save(execution, position, events);
    run.execution = execution;
    run.position = position;
    if (!position) this.#runs.delete(execution.name);
    if (this.#closed) return;

    const task = openTask(run);
    if (task?.phase === 'submitted') this.#setAlarm(run);
    else this.#restartClocks(run);
    if (!from) this.host.onStatusChange(statusChangeEvent(before));
    if (!position) this.host.onStatusChange(statusChangeEvent(execution));
    if (task && invocation) this.#track(this.#invoke(run, task, invocation));
  }

  async #invoke(run: Run, task: OpenTask, { FunctionName, Payload = {} }: Invocation): Promise<void> {
    let outcome: unknown;
    try {
      const payload = await this.host.invoke(FunctionName, Payload);
      outcome = { ExecutedVersion: '$LATEST', Payload: payload ?? null, StatusCode: 200 };
    } catch (error) {
      outcome = lambdaFailure(error);
    }
    this.#inBackground(run, async () => {
      await this.#passTime(run);
      // A callback, a timeout or StopExecution may have closed the task meanwhile.
      if (openTask(run)?.id !== task.id) return;
      const awaitsCallback = task.token !== undefined && !(outcome instanceof Failure);
      await this.#move(run, (next) =>
        awaitsCallback ? next.submitTask(task, outcome) : next.closeTask(outcome),
      );
    });
  }

  #restartClocks(run: Run): void {
    const seconds = openTask(run)?.heartbeatSeconds;
    run.heartbeatDue = seconds === undefined ? undefined : this.host.clock.now() + seconds * 1000;
    this.#setAlarm(run);
  }

  #setAlarm(run: Run): void {
    run.cancelAlarm?.();
    if (!run.position || this.#closed) return;
    run.cancelAlarm = this.host.clock.at(deadline(run), () =>
      this.#inBackground(run, () => this.#passTime(run)),
    );
  }

  #isDue(run: Run): boolean {
    return deadline(run) <= this.host.clock.now();
  }

  /** Acts on the earliest deadline, if it has passed. */
  async #passTime(run: Run): Promise<void> {
    if (!run.position || !this.#isDue(run)) return;
    const { pause } = run.position;
    const time = deadline(run);
    if (time === run.execution.startDate + MAX_EXECUTION_MS) {
      return this.#move(run, (next) => next.end('TIMED_OUT', { error: 'States.Timeout' }));
    }
    await this.#move(run, (next) => {
      if ('until' in pause) return pause.phase === 'waiting' ? next.endWait() : next.retryTask();
      const kind = time === pause.timeoutAt ? 'States.Timeout' : 'States.HeartbeatTimeout';
      return next.closeTask(new Failure({ error: 'States.Timeout' }, kind));
    });
  }

  #inTurn<Result>(run: Run, work: () => Promise<Result> | Result): Promise<Result> {
    const result = run.line.then(() => {
      if (this.#closed) throw shuttingDown();
      return work();
    });
    run.line = result.catch(() => undefined);
    this.#track(run.line);
    return result;
  }

  /** A write that fails here has no caller to tell. It is left to end the process, whose restart resumes the run. */
  #inBackground(run: Run, work: () => Promise<void>): void {
    void this.#inTurn(run, work).catch((error: unknown) => {
      if (!this.#closed) throw error;
    });
  }

  #track(work: Promise<unknown>): void {
    this.#inFlight.add(work);
    void work.finally(() => this.#inFlight.delete(work));
  }
}

export function shuttingDown(): AwsError {
  return new AwsError('ServiceUnavailable', 'Step Functions is shutting down.', 503);
}

function openTask({ position }: Run): OpenTask | undefined {
  return position && 'timeoutAt' in position.pause ? position.pause : undefined;
}

function deadline({ execution, position, heartbeatDue = Infinity }: Run): number {
  if (!position) return Infinity;
  const { pause } = position;
  const own = 'until' in pause ? pause.until : pause.timeoutAt;
  return Math.min(own, heartbeatDue, execution.startDate + MAX_EXECUTION_MS);
}
