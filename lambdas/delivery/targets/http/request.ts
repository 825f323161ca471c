import { MAX_BODY_BYTES } from '../../../../contract/limits.js';
import { isPlain } from '../../../../contract/target.js';
import { isJson } from '../../../../contract/values.js';
import { unpackAnswer } from '../../../http/compression.js';
import type { InputItem } from '../../../rules/execution/input.js';
import { httpRequest, isSuccess, type Answer, type HttpRequest, type NoAnswer } from '../../http-request.js';
import { messageBody, messageId, signatureHeaders, type Message } from '../../message.js';

/** More than is taken as a result, since an answer may say at its very end that the work failed. */
const MAX_SYNC_ANSWER_BYTES = 8 * MAX_BODY_BYTES;

/** Sends the request once. The answer's body comes unpacked. */
export async function sendRequest(
  message: Message,
  timeouts: Pick<HttpRequest, 'timeoutMs' | 'connectTimeoutMs'>,
): Promise<Answer | NoAnswer> {
  const { sync } = message.execution.limits;
  const answer = await httpRequest({
    ...(await requestOf(message)),
    ...timeouts,
    needsBody: sync,
    maxBytes(status, contentType) {
      if (!isSuccess(status)) return MAX_BODY_BYTES;
      if (sync) return MAX_SYNC_ANSWER_BYTES;
      // It may be a login page.
      return /html/i.test(contentType) ? MAX_BODY_BYTES : 0;
    },
  });
  if ('kind' in answer) return answer;
  const { bytes, isCut } = await unpackAnswer(answer.body, answer.contentEncoding);
  return { ...answer, body: bytes, isCut: isCut || answer.isCut };
}

async function requestOf(
  message: Message,
): Promise<Pick<HttpRequest, 'url' | 'method' | 'headers' | 'body'>> {
  const { input, signer, credentials } = message;
  const { invocation_target: url, method = 'POST', sign_for } = input;
  const body = isPlain(input) ? input.payload : messageBody(message);
  const headers = {
    ...bodyHeaders(input, body),
    ...input.headers,
    ...signatureHeaders(signer, messageId(message), body),
  };
  const request = { url, method, headers, body };
  if (!sign_for || !credentials) return request;
  const { signatureV4 } = await import('./sigv4.js');
  return { ...request, headers: { ...headers, ...(await signatureV4(request, sign_for, credentials)) } };
}

function bodyHeaders(input: InputItem, body: string): Record<string, string> {
  if (!isPlain(input)) return { 'content-type': 'application/json' };
  // A payload could be written to look like another service's webhook. The worker helper refuses what is marked so.
  const mark = { 'webhook-body': 'payload' };
  if (!body || Object.keys(input.headers ?? {}).some((name) => name.toLowerCase() === 'content-type'))
    return mark;
  return { ...mark, 'content-type': isJson(body) ? 'application/json' : 'text/plain; charset=utf-8' };
}
