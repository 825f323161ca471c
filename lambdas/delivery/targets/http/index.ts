// A URL: a service that takes webhooks, or a plain endpoint whose answer is the result.

import { MAX_SYNC_TTL_SECONDS } from '../../../../contract/limits.js';
import { isPlain } from '../../../../contract/target.js';
import { SECOND } from '../../../../contract/time.js';
import type { TestResult } from '../../../../contract/webhook.js';
import { ttlExpired } from '../../../rules/execution/attempt.js';
import { plainLog, resultOfAnswer } from '../../answer.js';
import { isSuccess, mayBeAtWork, mayPass, type Answer, type NoAnswer } from '../../http-request.js';
import type { Message } from '../../message.js';
import { PAUSES_MS, timeForTry, untilTaken, type LeftOf, type Try } from '../../repeat.js';
import { answerLost, failed, hasLimit, type Delivery, type Target } from '../../target.js';
import { LOGIN_PAGE, whyNotTaken } from './explain.js';
import { decoded, isLoginPage } from './page.js';
import { sendRequest } from './request.js';

const ANSWER_TIMEOUT_MS = 10_000;
const RUNS_ON = 'The endpoint may still be at work. If it needs longer, raise ttl_seconds.';

export const target: Target = {
  send: (given) =>
    inRole(given, failed, (message) =>
      message.execution.limits.sync
        ? callAndWait(message)
        : untilTaken(message, (tries, leftOf) => tryWebhook(message, tries, leftOf)),
    ),
  test: (message) => inRole(message, (error) => ({ reachable: false, error }), test),
  takesOnce: ({ input }) => isPlain(input),
};

/** Gives a request that is to be signed for AWS its credentials. Most are not, and do without that code. */
async function inRole<Outcome>(
  message: Message,
  refused: (error: string) => Outcome,
  act: (message: Message) => Promise<Outcome>,
): Promise<Outcome> {
  if (!message.input.sign_for) return act(message);
  const { credentialsFor, inWords } = await import('../../role.js');
  return credentialsFor(message).then(
    (credentials) => act({ ...message, credentials }),
    (error: unknown) => refused(`The request could not be signed: ${inWords(error)}`),
  );
}

/** Sends the request once, and takes the answer as the result. */
async function callAndWait(message: Message): Promise<Delivery> {
  const { execution, input } = message;
  const answer = await sendRequest(message, { timeoutMs: execution.limits.ttl_seconds * SECOND });
  if ('kind' in answer && answer.kind === 'timeout' && answer.wasConnected)
    return { result: ttlExpired(execution, Date.now(), isPlain(input) ? RUNS_ON : undefined) };
  const failure = whyNotTaken(answer, message);
  if (!failure) return resultOfSuccess(answer as Answer, message);
  const log = 'kind' in answer ? undefined : plainLog(decoded(answer), message);
  if (!mayBeAtWork(answer)) return { ...failed(failure), ...log };
  return {
    ...answerLost(message, isPlain(input) ? `The endpoint may have run. ${failure}` : failure),
    ...log,
  };
}

function resultOfSuccess(answer: Answer, message: Message): ReturnType<typeof resultOfAnswer> {
  const { status, body, contentType, isCut } = answer;
  if (!isLoginPage(answer)) return resultOfAnswer({ bytes: body, contentType, isCut }, message);
  const summary = `The target answered ${status} ${LOGIN_PAGE}`;
  return { result: { status: 'success', summary, at: Date.now() } };
}

async function tryWebhook(message: Message, tries: number, leftOf: LeftOf): Promise<Try> {
  const connectTimeoutMs = timeForTry(ANSWER_TIMEOUT_MS, leftOf);
  // Hanging up may stop the handler, and would lose a refusal that is yet to come.
  const patienceMs = hasLimit(message) ? leftOf(MAX_SYNC_TTL_SECONDS * SECOND) : 0;
  const timeoutMs = Math.max(connectTimeoutMs, patienceMs);
  const answer = await sendRequest(message, { timeoutMs, connectTimeoutMs });
  const failure = whyNotTaken(answer, message);
  if (!failure) return {};
  // A 2xx that looks like a login page may be the service's own, and then a callback will come.
  const isTaken = 'status' in answer && isSuccess(answer.status);
  if (isTaken || (hasLimit(message) && mayBeAtWork(answer))) return { unanswered: failure };
  return { ...failed(failure), pause: pauseAfter(answer, tries, Date.now()) };
}

/** How long to wait before the next try, or undefined if there is none. */
export function pauseAfter(answer: Answer | NoAnswer, tries: number, now: number): number | undefined {
  const pause = PAUSES_MS[tries - 1];
  if (pause === undefined || !mayPass(answer)) return undefined;
  if ('kind' in answer) return pause;
  const { retryAfter = '' } = answer;
  const asked = /^\d+$/.test(retryAfter) ? Number(retryAfter) * SECOND : Date.parse(retryAfter) - now;
  return asked > pause ? asked : pause;
}

async function test(message: Message): Promise<TestResult> {
  // A plain endpoint would take any request for a real one.
  if (isPlain(message.input)) {
    const { tryConnecting } = await import('./connect-only.js');
    const failure = await tryConnecting(new URL(message.input.invocation_target), ANSWER_TIMEOUT_MS);
    return { reachable: !failure, error: failure && whyNotTaken(failure, message) };
  }
  const answer = await sendRequest(message, { timeoutMs: ANSWER_TIMEOUT_MS });
  const error = whyNotTaken(answer, message);
  if ('kind' in answer) return { reachable: false, error };
  return { reachable: true, status: answer.status, error: error ?? failureIn(answer, message) };
}

/** A synchronous job's run would fail with this answer. */
function failureIn(answer: Answer, message: Message): string | undefined {
  if (!message.execution.limits.sync) return undefined;
  const { status, reason, error, summary } = resultOfSuccess(answer, message).result;
  if (status !== 'fail') return undefined;
  return reason === 'reported'
    ? `The target reported a failure: ${error ?? summary ?? 'it gave no reason.'}`
    : error;
}
