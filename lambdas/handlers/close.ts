import type { EventBridgeEvent } from 'aws-lambda';
import { announce } from '../run/announce.js';
import { closeAbandoned, executionOf, startOf, type EndedMachine } from '../run/abandoned.js';
import { loggingFailures } from '../log.js';

export const handler = loggingFailures(close, ({ detail }) => startOf(detail));

/** StopExecution and States.Runtime skip every Catch, so Finish never hears of them. */
async function close({ detail }: EventBridgeEvent<string, EndedMachine>): Promise<void> {
  // Finish sent the machine to its Fail state, and has done everything.
  if (detail.status === 'FAILED' && detail.error?.startsWith('Job.')) return;
  const execution = await executionOf(detail);
  if (execution) await announce(await closeAbandoned(execution, detail.status));
}
