import { withoutSecrets } from '../../contract/blank-secrets.js';
import { Problem } from '../../contract/problem.js';
import { jsonContent, type Body, type Content, type LogPart } from '../../contract/report-body.js';
import { readAnswer, saidIn, statusOf } from '../../contract/report.js';
import { cut, wellFormed } from '../../contract/text.js';
import type { Result } from '../rules/execution/item.js';
import { resultOf, secretsIn } from '../rules/execution/report.js';
import type { Message } from './message.js';
import type { Delivery } from './target.js';

/** Every run pays for it, whether or not anyone reads it. */
const LOGGED_CHARACTERS = 16 * 1024;

/** What a synchronous job's target says, having taken the message: a 2xx's body, or a function's return value. */
export function resultOfAnswer(body: Body, message: Message): Delivery & { result: Result } {
  const at = Date.now();
  const content = jsonContent(body);
  const log = logIn(content, message);
  try {
    const report = readAnswer(body, content);
    return { result: resultOf(report, secretsIn(message), at), checkpoint: report.checkpoint, ...log };
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    // The work is done, so a retry would do it twice. As a success, it would leave the next run an old state.
    const error = `The target's answer cannot be kept: ${problem.message}`;
    return { result: { status: 'fail', reason: 'delivery_failed', retryable: false, error, at }, ...log };
  }
}

/** An answer that is a callback's body may have a `log`. Any other is its own log. */
function logIn({ members, log, text, unreadable }: Content, message: Message): LogPart | undefined {
  // `null` is what a function returns that returns nothing.
  if (unreadable) return text === 'null' ? undefined : plainLog(text, message);
  const said = saidIn(members);
  const isReport = Object.keys(members).every((name) => Object.hasOwn(said, name));
  if (log?.log && (isReport || statusOf(said))) return log;
  return isReport ? undefined : plainLog(text, message);
}

export function plainLog(text: string, message: Message): LogPart {
  return { log: cut(wellFormed(withoutSecrets(text, secretsIn(message))), LOGGED_CHARACTERS) };
}
