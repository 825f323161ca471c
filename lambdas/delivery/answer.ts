import { Problem } from '../../contract/problem.js';
import type { Body } from '../../contract/report-body.js';
import { readAnswer } from '../../contract/report.js';
import type { Result } from '../rules/execution/item.js';
import { resultOf, secretsIn } from '../rules/execution/report.js';
import type { Message } from './message.js';

/** What a synchronous job's target says, having taken the message: a 2xx's body, or a function's return value. */
export function resultOfAnswer(body: Body, message: Message): { result: Result; checkpoint?: string } {
  const at = Date.now();
  try {
    const report = readAnswer(body);
    return { result: resultOf(report, secretsIn(message), at), checkpoint: report.checkpoint };
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    // The work is done, so a retry would do it twice. As a success, it would leave the next run an old state.
    const error = `The target's answer cannot be kept: ${problem.message}`;
    return { result: { status: 'fail', reason: 'delivery_failed', retryable: false, error, at } };
  }
}
