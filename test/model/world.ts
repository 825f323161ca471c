// One job's tables and Lambdas in memory, around the real reducer. Each Lambda or request is a generator that yields
// between its reads and writes, so that a test can stall it there, kill it, or run it twice. `dispatch` and `carryOut`
// follow lambdas/run/dispatch.ts, and `sendAlerts` follows lambdas/run/alerts.ts.

import { endsByExiting } from '../../contract/target.js';
import { runsAtOnce } from '../../lambdas/rules/activity/admission.js';
import { executionsToRead } from '../../lambdas/rules/activity/decide.js';
import { NO_ACTIVITY } from '../../lambdas/rules/activity/item.js';
import { claimedBy, claimNext, recordTry } from '../../lambdas/rules/activity/outbox.js';
import { scheduledTimeOf } from '../../lambdas/rules/execution/id.js';
import { isClosed, isOwner, limitsOf, phaseOf, slowAt } from '../../lambdas/rules/execution/item.js';
import { LOOKAHEAD, overdueCheckAt } from '../../lambdas/rules/job/agenda.js';
import { pausedItself, replaceJob } from '../../lambdas/rules/job/edit.js';
import { AfterPromises } from './after-promises.js';
import { AlertPromises } from './alert-promises.js';
import { Promises } from './promises.js';

export const KEY = { service_name: 'billing', job_name: 'send-invoices' };

export class World {
  now = Date.parse('2027-01-04T09:00:05Z');
  job;
  /** The last job that was deleted. */
  formerJob;
  /** Another job, which may name this one in its `after`. */
  follower;
  activity = NO_ACTIVITY;
  /** Rows are replaced and never changed, so a task keeps what it has read. */
  rows = new Map();
  /** The machines that were stopped or have died. */
  lostMachines = new Set();
  /** The tasks that have not ended, and all that there have been. */
  inFlight = [];
  history = [];
  /** Whether a request has died or raced with a decision, which leaves work to the sweep. */
  needsSweep = false;
  /** The channels that take no alerts, and what comes of a try. */
  downChannels = new Map();
  /** The ECS tasks that run, by execution, and the results of those that have exited with nobody told. */
  ecsTasks = new Set();
  exits = new Map();
  refusesToStop = false;
  promises = new Promises(this);
  alertPromises = new AlertPromises(this);
  afterPromises = new AfterPromises(this);
  #machines = new Set();
  /** The machines that are in a Wait state, by execution. */
  #sleeping = new Map();
  #senders = 0;

  constructor(decide, settings) {
    this.decide = decide;
    this.save(settings);
  }

  // Tasks

  /** Step Functions retries a task that dies. Nobody repeats a request. */
  spawn(body, { retried = true, machine, isPredecessor } = {}) {
    const task = { body, retried, machine, isPredecessor, steps: body() };
    this.inFlight.push(task);
    this.history.push(task);
    return task;
  }

  request(event) {
    return this.spawn(() => this.dispatch(event), { retried: false });
  }

  advance(task, steps = Infinity) {
    for (let step = 0; step < steps; step++) {
      if (step > 5000) throw new Error('A task does not end.');
      if (task.steps.next().done) return this.#drop(task);
    }
  }

  kill(task) {
    // Its retry may not come back to another machine's execution that it had ended.
    if ([...this.rows.values()].some((row) => phaseOf(row) === 'decided' && row.machine_arn !== task.machine))
      this.needsSweep = true;
    // A predecessor's retry is not told of the run to start, if it has succeeded again since.
    if (task.isPredecessor) this.needsSweep = true;
    if (task.retried && !this.lostMachines.has(task.machine)) task.steps = task.body();
    else {
      this.#drop(task);
      this.needsSweep = true;
    }
  }

  /** Runs every task to its end but those given, and the tasks that they start. */
  runAllBut(stalled = []) {
    for (let task; (task = this.inFlight.find((each) => !stalled.includes(each)));) this.advance(task);
  }

  #drop(task) {
    this.inFlight = this.inFlight.filter((other) => other !== task);
  }

  // The job

  save(settings) {
    if (this.inFlight.length > 0) this.needsSweep = true;
    this.#setJob(replaceJob(KEY, this.job, settings, this.now));
  }

  delete() {
    if (this.inFlight.length > 0) this.needsSweep = true;
    this.formerJob = this.job;
    this.#setJob(undefined);
  }

  /** As `clearRemains` does. */
  *clearRemains() {
    yield* this.dispatch({ type: 'job changed' });
    const isAhead = ([id, row]) => row.deferred && !isClosed(row) && scheduledTimeOf(id) >= this.now;
    const ids = [...this.rows].filter(isAhead).map(([id]) => id);
    if (ids.length > 0) yield* this.dispatch({ type: 'deferred found', ids });
  }

  /** A predecessor's Finish, as far as it concerns this job. */
  *tellOfSuccess(success) {
    const event = { type: 'predecessor succeeded', success, chain: [success.job_name] };
    const { execution_id } = (yield* this.#dispatch(event)).successor ?? {};
    yield;
    if (this.rows.has(execution_id)) this.startMachine(execution_id, execution_id);
  }

  #setJob(job) {
    const before = this.job;
    this.job = job;
    this.promises.jobChanged(before, job);
    this.alertPromises.jobChanged(before, job);
  }

  // Executions

  record(execution_id, trigger, more = {}, job = this.job) {
    const limits = limitsOf(job.settings);
    const row = {
      ...KEY,
      execution_id,
      trigger,
      status: 'pending',
      attempt: 1,
      created_at: this.now,
      job_created_at: job.created_at,
      limits,
    };
    const isTask = endsByExiting(job.settings);
    this.rows.set(execution_id, { ...row, isTask, check_at: this.now, ...more });
    this.promises.recorded(execution_id, job);
  }

  update(id, changes) {
    this.rows.set(id, { ...this.rows.get(id), ...changes });
  }

  /** The first outcome wins. */
  end(id, outcome) {
    if (!this.rows.get(id).outcome) this.update(id, { outcome: { ...outcome, at: this.now } });
  }

  /** A name starts once. */
  startMachine(id, machine) {
    if (this.#machines.has(machine)) return;
    this.#machines.add(machine);
    this.#admit(id, machine);
  }

  #admit(id, machine) {
    const admission = { id, hasTimedOut: false };
    return Object.assign(
      this.spawn(() => this.#run(id, machine, admission), { machine }),
      { admission },
    );
  }

  /** The task's Lambda goes on, though nothing follows from its end. The machine does as `finish` tells it. */
  timeOut(task) {
    const { admission, machine } = task;
    const { id } = admission;
    admission.hasTimedOut = true;
    task.retried = false;
    const { outcome, started_at, machine_arn } = this.rows.get(id);
    if (machine_arn !== machine || !(outcome ?? started_at)) return this.#admit(id, machine);
    return outcome && this.finish(id);
  }

  wakeMachines() {
    for (const [id, machine] of this.#sleeping) {
      if (scheduledTimeOf(id) > this.now) continue;
      this.#sleeping.delete(id);
      this.#admit(id, machine);
    }
  }

  finish(id) {
    return this.spawn(() => this.#finish(id), { machine: this.rows.get(id).machine_arn });
  }

  *#finish(id) {
    yield* this.dispatch({ type: 'ended', ids: [id] });
    yield* this.sendAlerts();
  }

  *#run(id, machine, admission) {
    const { job } = this;
    if (this.rows.get(id).machine_arn !== machine) return;
    const { deferred, outcome: endedEarly } = this.rows.get(id);
    if (deferred && !endedEarly && isOwner(job, this.rows.get(id))) {
      if (scheduledTimeOf(id) > this.now) return void this.#sleeping.set(id, machine);
      this.update(id, {
        deferred: undefined,
        limits: limitsOf(job.settings),
        isTask: endsByExiting(job.settings),
      });
      this.promises.recorded(id, job);
    }
    const row = this.rows.get(id);
    yield;
    let answer = row.outcome ? 'end' : 'run';
    if (!row.outcome && !row.started_at && !runsAtOnce(job, row))
      answer = yield* this.dispatch({ type: row.promoted_at ? 'began' : 'arrived', id });
    yield;
    if (answer === 'wait' || this.lostMachines.has(machine)) return;

    // The attempt, which leads straight to Finish if the execution has ended.
    const { outcome, started_at, machine_arn } = this.rows.get(id);
    if (outcome) return void (admission.hasTimedOut || this.finish(id));
    if (started_at || machine_arn !== machine) return;
    if (answer !== 'run') throw new Error(`Run was told "${answer}" about an execution that has no outcome.`);
    this.update(id, { status: 'processing', started_at: this.now, invoked_at: this.now });
    this.promises.webhookSent(id);
    if (!row.isTask) return;
    this.update(id, { work: {} });
    this.ecsTasks.add(id);
  }

  /** As `endIfExited` does. True if the execution has ended. */
  lookAtWork(id) {
    if (this.exits.has(id) && !this.rows.get(id).outcome) {
      this.end(id, this.exits.get(id));
      this.update(id, { work: undefined });
      if (!this.lostMachines.has(this.rows.get(id).machine_arn)) this.finish(id);
    }
    return Boolean(this.rows.get(id).outcome);
  }

  #stopWork(id) {
    if (this.refusesToStop || !this.rows.get(id).work) return;
    this.ecsTasks.delete(id);
    this.update(id, { work: undefined });
  }

  /** One pass, after a tombstone's visit if the job is deleted. */
  *sweep() {
    if (!this.job) yield* this.clearRemains();
    if (this.activity.joined.length > 0) yield* this.dispatch({ type: 'time passed' });
    for (const [id, row] of [...this.rows]) {
      if (phaseOf(row) === 'settled') continue;
      if (phaseOf(row) === 'deferred') {
        if (scheduledTimeOf(id) - LOOKAHEAD > this.now || this.rows.get(id).outcome) continue;
        this.update(id, { machine_arn: id });
        this.startMachine(id, id);
        continue;
      }
      if (row.outcome) this.#stopWork(id);
      else if (!this.lookAtWork(id)) {
        if (slowAt(row) <= this.now) yield* this.dispatch({ type: 'time passed', id });
        if (phaseOf(row, true) === 'queued' && (yield* this.dispatch({ type: 'swept', id })) === 'wait')
          continue;
        if (row.machine_arn) this.startMachine(id, row.machine_arn);
        if (!this.#endIfAbandoned(id)) continue;
      }
      yield* this.dispatch({ type: 'ended', ids: [id] });
    }
    if (this.job && overdueCheckAt(this.job) <= this.now) yield* this.dispatch({ type: 'time passed' });
    yield* this.sendAlerts();
  }

  *sendAlerts() {
    for (const channel of ['topic', 'url']) {
      while (this.activity.outbox[channel]) {
        const sender = String(this.#senders++);
        yield;
        this.#setOutbox(claimNext(this.activity.outbox, channel, sender, this.now));
        const alert = claimedBy(this.activity.outbox, channel, sender);
        if (!alert) break;
        const { until } = this.activity.outbox[channel].claim;
        yield;
        // No Lambda lives for longer than its claim.
        if (this.now >= until) return;
        const result = this.downChannels.get(channel) ?? 'sent';
        if (result === 'sent') this.alertPromises.received(channel, alert);
        yield;
        this.#setOutbox(recordTry(this.activity.outbox, channel, sender, result, this.now));
      }
    }
  }

  #setOutbox(outbox) {
    if (outbox !== this.activity.outbox) this.activity = { ...this.activity, outbox };
  }

  #endIfAbandoned(id) {
    if (this.lostMachines.has(this.rows.get(id).machine_arn))
      this.end(id, { status: 'fail', reason: 'internal' });
    return Boolean(this.rows.get(id).outcome);
  }

  // The executor

  *dispatch(first) {
    return (yield* this.#dispatch(first)).answer;
  }

  *#dispatch(first) {
    const events = [first];
    let answer;
    let successor;
    for (const event of events) {
      const { job, ...decision } = yield* this.#decideAndStore(event);
      answer = decision.answer ?? answer;
      successor ??= decision.successor;
      const ids = [];
      for (const effect of decision.effects) {
        yield;
        if (yield* this.#carryOut(effect, job)) ids.push(effect.id);
      }
      if (ids.length > 0) events.push({ type: 'ended', ids });
      if (decision.next) events.push(decision.next);
    }
    return { answer, successor };
  }

  *#decideAndStore(event) {
    for (;;) {
      const { activity } = this;
      const lastEnd = this.promises.lastEnd;
      yield;
      const ids = executionsToRead(activity, event).filter((id) => this.rows.has(id));
      const executions = new Map(ids.map((id) => [id, this.rows.get(id)]));
      const facts = { job: this.job, executions, follower: this.follower };
      const decision = this.decide(activity, facts, event, this.now);
      const decided = { before: activity, facts, event, decision, lastEnd, now: this.now };
      for (const { execution_id } of decision.saveFirst) this.promises.stateSaved(execution_id);
      yield;
      const isUnchanged = JSON.stringify(decision.activity) === JSON.stringify(activity);
      if (!isUnchanged && this.activity !== activity) continue;
      if (this.activity === activity) this.afterPromises.decided(decided);
      if (!isUnchanged) this.activity = decision.activity;
      this.promises.decided(decided);
      if (!isUnchanged) this.alertPromises.decided(decided);
      return { ...decision, job: facts.job };
    }
  }

  *#carryOut(effect, job) {
    const id = effect.id ?? (effect.execution ?? effect.run)?.execution_id;
    const row = this.rows.get(id);
    switch (effect.type) {
      case 'cancel':
        if (effect.outcome.reason === 'requested') this.lookAtWork(id);
        this.end(id, effect.outcome);
        return true;
      case 'pause':
        if (this.job?.settings.enabled && this.job.enabled_since === effect.enabled_since)
          this.#setJob(pausedItself(this.job, effect.reason, this.now));
        return false;
      case 'refuse':
        if (!row.started_at) this.end(id, effect.outcome);
        return false;
      case 'close':
        if (isClosed(row)) return false;
        this.#stopWork(id);
        this.update(id, { status: row.outcome.status, successors: effect.successors });
        this.promises.closed(id);
        return false;
      case 'record joined':
        if (!row) this.record(id, 'chain', { machine_arn: id }, job);
        yield;
        if (effect.starts) this.startMachine(id, id);
        return false;
      case 'start':
        if (row.outcome) return true;
        if (!row.promoted_at && !row.started_at)
          this.update(id, { machine_arn: `${id}-promoted`, promoted_at: this.now });
        yield;
        this.startMachine(id, this.rows.get(id).machine_arn);
        return false;
      case 'check holder':
        return this.lookAtWork(id) || this.#endIfAbandoned(id);
      case 'start successors':
        if (!row.work) this.update(id, { check_at: undefined });
        return false;
    }
    throw new Error(`The model does not know the effect "${effect.type}".`);
  }
}
