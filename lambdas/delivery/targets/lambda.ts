// A Lambda function. Called synchronously, its return value is the answer. Otherwise it is like a queue.

import type { InvocationType } from '@aws-sdk/client-lambda';
import { saidIn, statusOf } from '../../../contract/report.js';
import { wellFormed } from '../../../contract/text.js';
import { SECOND } from '../../../contract/time.js';
import { asText, isRecord, parseJson } from '../../../contract/values.js';
import type { TestResult } from '../../../contract/webhook.js';
import { mayPass } from '../../aws/errors.js';
import { invokeOnce, isPassingRefusal, wasNotRun, type Invoked } from '../../aws/lambda.js';
import { ttlExpired } from '../../rules/execution/attempt.js';
import { resultOf, secretsIn } from '../../rules/execution/report.js';
import { resultOfAnswer } from '../answer.js';
import { messageBody, type Message } from '../message.js';
import { spreadPause, untilTaken, type Try } from '../repeat.js';
import { credentialsFor, inWords, RoleNotAssumed } from '../role.js';
import { answerLost, failed, type Target } from '../target.js';

/** For a call that Lambda itself answers. */
const ANSWER_TIMEOUT_MS = 10 * SECOND;

const NO_REASON = 'The function failed, and gave no reason.';
const RUNS_ON = 'The function may still be running. Set ttl_seconds above its timeout.';

export const target: Target = {
  send(message) {
    const tryOnce = message.execution.limits.sync ? callAndWait : enqueue;
    return untilTaken(message, (tries) => tryOnce(message, tries));
  },
  takesOnce: ({ execution }) => execution.limits.sync === true,

  async test(message): Promise<TestResult> {
    try {
      await invoke(message, 'DryRun', ANSWER_TIMEOUT_MS);
      return { reachable: true };
    } catch (error) {
      return { reachable: false, error: notInvoked(error) };
    }
  },
};

async function invoke(message: Message, type: InvocationType, timeoutMs: number): Promise<Invoked> {
  const { invocation_target, body, payload } = message.input;
  const event = body === 'payload' ? payload || '{}' : messageBody(message);
  return invokeOnce(invocation_target, { type, event, timeoutMs }, await credentialsFor(message));
}

function notInvoked(error: unknown): string {
  return `The function was not invoked: ${inWords(error)}`;
}

function refused(error: unknown, tries: number): Try {
  const isPassing = isPassingRefusal(error) || (mayPass(error) && tries < 3);
  return { ...failed(notInvoked(error)), pause: isPassing ? spreadPause(tries) : undefined };
}

/** A repeat may run the function twice, as Lambda's own queue may. Both carry the same attempt. */
async function enqueue(message: Message, tries: number): Promise<Try> {
  try {
    await invoke(message, 'Event', ANSWER_TIMEOUT_MS);
    return {};
  } catch (error) {
    return refused(error, tries);
  }
}

/** Only a refusal that cannot have run the function is followed by another try. */
async function callAndWait(message: Message, tries: number): Promise<Try> {
  let answer: Invoked;
  try {
    answer = await invoke(message, 'RequestResponse', message.execution.limits.ttl_seconds * SECOND);
  } catch (error) {
    if (error instanceof RoleNotAssumed || wasNotRun(error)) return refused(error, tries);
    if (error instanceof Error && error.name === 'AbortError')
      return { result: ttlExpired(message.execution, Date.now(), RUNS_ON) };
    return answerLost(message, `The function's answer was lost, and it may have run: ${inWords(error)}`);
  }
  const text = new TextDecoder().decode(answer.bytes);
  const said = parseJson(text);
  // Lambda reports its own timeout, and a lack of memory, as it does a thrown error.
  const error = answer.hasThrown ? (describeThrown(said) ?? (text || NO_REASON)) : describeHttpError(said);
  if (error === undefined)
    return resultOfAnswer({ bytes: answer.bytes, contentType: 'application/json' }, message);
  return { result: resultOf({ status: 'fail', error: wellFormed(error) }, secretsIn(message), Date.now()) };
}

/** A handler that was written for API Gateway catches its errors, and returns them. */
function describeHttpError(said: unknown): string | undefined {
  if (!isRecord(said) || typeof said.statusCode !== 'number' || said.statusCode < 400) return undefined;
  // With a status of ours it is a report, and says more.
  if ((statusOf(saidIn(said)) ?? 'processing') !== 'processing') return undefined;
  return `The function returned the statusCode ${said.statusCode}${said.body ? `: ${asText(said.body) ?? ''}` : '.'}`;
}

function describeThrown(said: unknown): string | undefined {
  if (!isRecord(said) || typeof said.errorMessage !== 'string') return undefined;
  const { errorType, errorMessage, trace, stackTrace = trace } = said;
  const headline = typeof errorType === 'string' ? `${errorType}: ${errorMessage}` : errorMessage;
  // Node's trace begins with the headline, a line at a time.
  const frames = (Array.isArray(stackTrace) ? stackTrace : [])
    .filter((line): line is string => typeof line === 'string' && !headline.includes(line))
    .map((line) => line.trimEnd());
  return [headline, ...frames].join('\n') || NO_REASON;
}
