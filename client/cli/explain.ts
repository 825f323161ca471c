import { Problem } from '../../contract/problem.js';
import { ApiError, isTimeout } from '../transport.js';
import { Unreachable } from './connection.js';
import { EXIT, Failure, reasonOf } from './failure.js';
import { asAssignments } from './suggestion.js';

/**
 * What to tell the user of an error. Any other is a bug in jobctl, and is thrown on with its stack. `spell` writes a
 * suggestion as the command takes it.
 */
export function explain(error: unknown, spell = asAssignments): Failure {
  if (error instanceof Failure) return error;
  if (error instanceof Unreachable) return new Failure(EXIT.refused, error.message);
  if (isTimeout(error)) return new Failure(EXIT.refused, 'The API did not answer in time.');
  if (error instanceof TypeError && error.cause)
    return new Failure(EXIT.refused, `The API's answer broke off: ${reasonOf(error)}.`);
  if (!(error instanceof ApiError || error instanceof Problem)) throw error;

  const exitCode = error instanceof Problem || error.status === 400 ? EXIT.mistake : EXIT.refused;
  const faults = (error.errors ?? []).flatMap(({ field, message, suggestion }) => [
    `${field}: ${message}`,
    ...(suggestion ? [`  Write instead: ${spell(suggestion)}`] : []),
  ]);
  const advice = error.status === 403 ? ['Check --profile and --region, and what that role may call.'] : [];
  return new Failure(exitCode, ...(faults.length > 0 ? faults : [error.message]), ...advice);
}
