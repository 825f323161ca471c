import { cut, withoutSecrets } from '../../contract/text.js';
import { secretsIn } from '../rules/execution/report.js';
import { messageBody, messageId, signatureHeaders, type Message } from './message.js';
import { isSuccess, post, type Answer, type NoAnswer } from './post.js';

export const ANSWER_TIMEOUT_MS = 10_000;
const KEPT_ANSWER = 1000;

/** Sends the webhook once. Of a 2xx answer it reads `answerBytes`. */
export function postWebhook(
  message: Message,
  timeoutMs: number,
  answerBytes = 0,
): Promise<Answer | NoAnswer> {
  const body = messageBody(message);
  return post({
    url: message.input.invocation_target,
    body,
    headers: { ...message.input.headers, ...signatureHeaders(message.signer, messageId(message), body) },
    timeoutMs,
    maxBytes: (status) => (isSuccess(status) ? answerBytes : 8 * KEPT_ANSWER),
  });
}

/** Undefined if the target took the webhook. An error page may echo the request, so its secrets are blanked. */
export function whyNotTaken(answer: Answer | NoAnswer, message: Message): string | undefined {
  if ('kind' in answer) return `The request to the target failed: ${answer.error}`;
  if (isSuccess(answer.status)) return undefined;
  const start = cut(withoutSecrets(answer.body.toString(), secretsIn(message)), KEPT_ANSWER).trim();
  return `The target answered ${answer.status}${start ? `: ${start}` : '.'}`;
}
