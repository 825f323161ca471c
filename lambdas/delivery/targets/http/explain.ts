// Why a webhook was not taken, and what the job's owner should change.
//
// Lists and alerts keep the first and the last 145 characters of an error. So the cause comes first, what the target
// said is in the middle, and the advice comes last and is no longer than that.

import { withoutSecrets } from '../../../../contract/blank-secrets.js';
import { isPlain } from '../../../../contract/target.js';
import { cut, cutMiddle } from '../../../../contract/text.js';
import { secretsIn } from '../../../rules/execution/report.js';
import { speaksNoTls, UNREACHABLE, whyNoConnection } from '../../connection.js';
import { isSuccess, type Answer, type NoAnswer } from '../../http-request.js';
import type { Message } from '../../message.js';
import { isLoginPage, wordsOf } from './page.js';

const KEPT_ANSWER = 1000;
const KEPT_LOCATION = 150;

const GET_PAST_LOGIN = "Exempt this path from the login, or put a credential in the job's headers.";
const USE_HTTPS = 'Start invocation_target with https://.';

export const LOGIN_PAGE = `with a login page, so the webhook may not have reached the service. ${GET_PAST_LOGIN}`;

/** Undefined if the target took the webhook. */
export function whyNotTaken(answer: Answer | NoAnswer, message: Message): string | undefined {
  if ('kind' in answer) return `The request to the target failed: ${whyNoAnswer(answer, message)}`;
  const { status, location } = answer;
  const answered = `The target answered ${status}`;
  if (isSuccess(status))
    // A synchronous job may be meant to fetch just that page. Any other needs a callback, and none would come.
    return isLoginPage(answer) && (message.test ?? !message.execution.limits.sync)
      ? `${answered} ${LOGIN_PAGE}`
      : undefined;
  if (status >= 300 && status < 400 && location) return `${answered}, ${redirectTo(location, message)}`;

  const words = cutMiddle(wordsOf(answer, secretsIn(message)), KEPT_ANSWER);
  const advice = adviceOn(answer, words, message);
  if (!advice) return `${answered}${words ? `: ${words}` : '.'}`;
  return `${answered}${words ? `: ${words.replace(/\.$/, '')}` : ''}. ${advice}`;
}

function redirectTo(location: string, message: Message): string {
  const [from, secrets] = [message.input.invocation_target, secretsIn(message)];
  // Resolving escapes some characters, after which a secret might not be recognized.
  const given = withoutSecrets(location, secrets);
  const url = URL.canParse(given, from)
    ? Object.assign(new URL(given, from), { username: '', password: '' })
    : undefined;
  const shown = cut(withoutSecrets(url?.href ?? encodeURI(given), secrets), KEPT_LOCATION);
  const login =
    /(?<![a-z])(?:log[_-]?(?:in|on)|sign[_-]?(?:in|on)|sso|saml2?|oauth2?|authorize|auth)(?![a-z])/i;
  const isLogin = url && login.test(url.host + url.pathname) && !login.test(from);
  return isLogin
    ? `a redirect to a login at ${shown} (not followed). ${GET_PAST_LOGIN}`
    : `a redirect to ${shown} (not followed). If the service is there, make that the invocation_target.`;
}

function adviceOn(answer: Answer, words: string, message: Message): string | undefined {
  if (
    /plain HTTP (?:request was sent )?to (?:HTTPS|an SSL)|HTTP request to an HTTPS|requires TLS/i.test(words)
  )
    return USE_HTTPS;
  const { method = 'POST', sign_for } = message.input;
  switch (answer.status) {
    case 401:
    case 403:
      if (sign_for)
        return `Check that role_arn's policy allows this call to ${sign_for}, and the method and path.`;
      if (isLoginPage(answer)) return `That is a login page. ${GET_PAST_LOGIN}`;
      if (/csrf|xsrf|authenticity.?token/i.test(words)) return 'Exempt this path from the CSRF check.';
      return "Check the credential in the job's headers, the service's signing secret, and any firewall in between.";
    case 404:
      return `Check the path in invocation_target, and that the service has a ${method} route for it.`;
    case 405:
    case 501:
      return `The request was a ${method}. Let this path take ${method}, or change the job's method or invocation_target.`;
    case 413:
      return "Raise the service's limit on a request's size, or make the payload and the state smaller.";
    case 415:
      return isPlain(message.input)
        ? "Set Content-Type in the job's headers."
        : 'A webhook is application/json. Let this path take that.';
    case 502:
      return 'A proxy got no answer from the service behind it. Check that the service is up.';
    case 504:
    case 524:
      if (isPlain(message.input)) return 'A proxy stopped waiting. Raise its timeout.';
      return message.execution.limits.sync
        ? 'A proxy stopped waiting. Raise its timeout, or set "async": true, answer at once and call back.'
        : 'A proxy stopped waiting. Check that the service is up, and have it answer at once and call back.';
    default:
      return undefined;
  }
}

function whyNoAnswer(failure: NoAnswer, message: Message): string {
  const { error, kind, code = '', wasConnected } = failure;
  if (kind === 'refused') return `${error}. Change invocation_target.`;
  if (kind === 'timeout') return `${error}. ${wasConnected ? adviceOnSilence(message) : UNREACHABLE}`;

  const fault = whyNoConnection(code);
  if (fault) return fault;
  const isClear = /^http:/i.test(message.input.invocation_target);
  if (speaksNoTls(error))
    return 'its port does not speak TLS. Start invocation_target with http://, or name the port that does.';
  // A TLS server hangs up on plain HTTP, or answers with an alert that is no HTTP.
  const mayBeTls = isClear ? ' If the port speaks TLS, start invocation_target with https://.' : '';
  if (code.startsWith('HPE_'))
    return `its answer is not valid HTTP (${error}). Check the port in invocation_target.${mayBeTls}`;
  if (/^(ECONNRESET|EPIPE)/.test(code))
    return !isClear && !failure.wasSent
      ? `it closed the connection (${error}). If the port does not speak TLS, start invocation_target with http://.`
      : `it closed the connection (${error}). Look in its log for a crash or a timeout.${mayBeTls}`;
  // OpenSSL's message has its reason between a function's name and a source file's.
  const reason = /SSL routines:[^:]*:([^:]+)/.exec(error)?.[1];
  return reason
    ? `no TLS connection was agreed (${reason}). Check that it offers TLS 1.2 or later for this host name.`
    : error;
}

function adviceOnSilence({ execution, test }: Message): string {
  if (test && execution.limits.sync)
    return 'A test waits no longer, but a run waits for ttl_seconds. Answer at once if the webhook has "test": true.';
  return 'Have the service answer at once and call back, or set "async": false to wait for its answer.';
}
