// Tells others that an execution has ended. The event for the stage's bus is noted on the execution when it closes,
// and crossed off when it has been sent. So one that fails changes nothing about the run, and the sweep tries it again.

import { HOUR, MINUTE } from '../../contract/time.js';
import { logFailure } from '../log.js';
import { measure } from '../metrics.js';
import type { ExecutionItem } from '../rules/execution/item.js';
import { executionListView } from '../rules/execution/view.js';
import { setting } from '../settings.js';
import { claimNotices, markSettled } from '../store/execution-closing.js';
import { sendAlerts } from './alerts.js';
import type { Settled } from './dispatch.js';

const GIVE_UP_AFTER = HOUR;
/** As long as the Lambda that sends can live. */
const CLAIM_FOR = 2 * MINUTE;

/** Sends the execution's event and its job's alerts. The job's own URL goes last, since it may hang. */
export async function announce({ execution, outbox }: Settled): Promise<void> {
  await sendAlerts(execution, 'topic', outbox);
  await sendEvent(execution);
  await sendAlerts(execution, 'url', outbox);
}

/** Marks the execution settled once its event has left, unless someone else is sending that. */
export async function sendEvent(closed: ExecutionItem): Promise<void> {
  if (!closed.notices) return;
  const now = Date.now();
  const execution = await claimNotices(closed, now, now + CLAIM_FOR);
  if (!execution) return;
  const { announcing_since = now } = execution;
  if ((await tryPutEvent(execution)) || now >= announcing_since + GIVE_UP_AFTER) await markSettled(execution);
}

/** False if it is worth trying again. */
async function tryPutEvent(execution: ExecutionItem): Promise<boolean> {
  const bus = setting('EVENT_BUS_ARN');
  if (!bus || !execution.notices?.includes('bus')) return true;
  try {
    // Most stages never need this client.
    const { putEvent } = await import('../aws/eventbridge.js');
    const view = executionListView(execution, setting('WEB_CONSOLE_URL'));
    await putEvent(bus, 'Execution Ended', JSON.stringify(view));
    return true;
  } catch (error) {
    logFailure(execution, 'An event to the bus was not sent', error);
    measure({ NoticeFailures: 1 });
    return false;
  }
}
