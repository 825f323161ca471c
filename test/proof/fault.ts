// Which AWS calls fail in which trial, and how.

import { AwsError } from '../../local/aws/service.js';
import { ownerOfToken } from '../../local/step-functions/task-token.js';

/** Neither the SDK nor Scheduler tries again after this one, so the caller is left where it was. */
const fatal = () => new AwsError('Fault', 'Injected');
const unclear = () => new AwsError('InternalFailure', 'Injected', 500);

const MODES = {
  'fails before its effect': () => Promise.reject(fatal()),
  'fails after its effect': (proceed) => proceed().finally(() => Promise.reject(fatal())),
  'loses its answer': (proceed) => proceed().finally(() => Promise.reject(unclear())),
  'gets a 500 and has no effect': () => Promise.reject(unclear()),
  'runs twice at once': (proceed) => Promise.all([proceed(), proceed()]).then(([first]) => first),
};

/** Gives every scenario every fault, each in a trial of its own, which takes several times as long. */
const EXHAUSTIVE = Boolean(process.env.ALL_FAULTS);

const isRead = (name) => / (Get|BatchGet|Query|Describe|List|AssumeRole)/.test(name);

/**
 * A read has no effect to come after, and Step Functions treats each error of a Lambda call alike. A handler that
 * dies leaves the writes before that point, so the faults after each write give all that it can leave half done.
 */
function modesFor(name, { afterWritesOnly, hasTarget }) {
  const [before, after, unanswered, dropped, twice] = Object.keys(MODES);
  // A 400 is AWS's word that it has started nothing, and the product relies on that. Only a 500 leaves it open.
  if (/^job-role (RunTask|Invoke)/.test(name)) return [before, unanswered, dropped];
  const isForTarget = /^job-role | AssumeRole/.test(name);
  if (afterWritesOnly && !EXHAUSTIVE && !isForTarget) return isRead(name) ? [] : [after];
  if (isRead(name)) return [before];
  if (name.includes(' Invoke ')) return hasTarget ? [before, after, twice] : [before, after];
  return [before, after, unanswered];
}

/** The request or Lambda that a call is part of. One has got over its fault before the next begins. */
function stepOf(name) {
  const [, caller, invoked] = /^(\S+)(?: Invoke (\S+))?/.exec(name);
  return caller === 'scheduler' ? 'invoke' : (invoked ?? caller);
}

/** Deals the faults out to trials. To save time a trial takes one for each step, in a seeded combination. */
export function dealFaults(trace, scenario, random) {
  const faults = trace
    .filter((name) => !scenario.given?.[name])
    .flatMap((name) => modesFor(name, scenario).map((mode) => ({ name, mode, place: random() })));
  // A call in the job's role does not say which step made it, and its fault changes what the later steps do.
  if (EXHAUSTIVE || scenario.hasTarget) return faults.map((fault) => [fault]);
  const hands = [];
  for (const fault of faults.sort((a, b) => a.place - b.place)) {
    const hand = hands.find((others) => others.every(({ name }) => stepOf(name) !== stepOf(fault.name)));
    if (hand) hand.push(fault);
    else hands.push([fault]);
  }
  return hands;
}

/** The service that a call is about, if it is a trial's. */
export function serviceOf({ input, role }) {
  const about = role ?? (input.taskToken ? ownerOfToken(input.taskToken) : JSON.stringify(input));
  return /trial-\d{4}/.exec(about)?.[0];
}

/** `finish PutItem job#activity`. Counting calls by this, not all in one row, keeps those made at once apart. */
function kindOf({ caller, action, input }) {
  // Each trial has a function of its own, so its name must be left out.
  if (caller === 'job-role') return `${caller} ${action}`;
  const { pk, job_name } = input.Key ?? input.Item ?? {};
  const subject = input.FunctionName ?? pk?.S.replace(/.*\//, '') ?? (job_name && `jobs/${job_name.S}`);
  return [caller, action, subject ?? []].flat().join(' ');
}

/** Notes the calls that pass through it by name, and fails those that `faults` name. */
export function tripwire(faults) {
  const counts = new Map();
  const trace = [];
  return {
    trace,
    pass(call, proceed, request = '') {
      const kind = request + kindOf(call);
      counts.set(kind, (counts.get(kind) ?? 0) + 1);
      trace.push(`${kind} (${counts.get(kind)})`);
      const fault = faults.find(({ name }) => name === trace.at(-1));
      return fault ? MODES[fault.mode](proceed) : proceed();
    },
  };
}
