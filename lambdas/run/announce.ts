// What others must be told of an execution is written on it when it closes, and crossed off when it has been sent.
// So a notice that fails changes nothing about the run, and the sweep tries it again.

import { executionKey } from '../../contract/names.js';
import { HOUR, MINUTE, SECOND } from '../../contract/time.js';
import { isSuccess, mayPass, post } from '../delivery/post.js';
import { log, logFailure } from '../log.js';
import { measure } from '../metrics.js';
import { slackBody, wordAlert, type Wording } from '../rules/execution/alert-text.js';
import type { Alert, ExecutionItem, Notice } from '../rules/execution/item.js';
import { executionListView } from '../rules/execution/view.js';
import { instanceName, setting } from '../settings.js';
import { claimNotices, keepUnsentNotices, markSettled } from '../store/executions.js';
import { getJob } from '../store/jobs.js';

const POST_TIMEOUT_MS = 5 * SECOND;
const GIVE_UP_AFTER = HOUR;
/** As long as the Lambda that sends can live. */
const CLAIM_FOR = 2 * MINUTE;

/** Sends a closed execution's notices and marks it settled, unless someone else is sending them. */
export async function announce(closed: ExecutionItem): Promise<void> {
  if (!closed.notices) return;
  const now = Date.now();
  const execution = await claimNotices(closed, now, now + CLAIM_FOR);
  if (!execution) return;

  const { notices = [], announcing_since = now } = execution;
  const sent = await Promise.all(notices.map((notice) => trySend(execution, notice)));
  const unsent = notices.filter((_, index) => !sent[index]);
  if (unsent.length > 0 && now < announcing_since + GIVE_UP_AFTER) await keepUnsentNotices(execution, unsent);
  else await markSettled(execution);
}

/** False if it is worth trying again. */
async function trySend(execution: ExecutionItem, notice: Notice): Promise<boolean> {
  try {
    await SENDERS[notice](execution);
    return true;
  } catch (error) {
    logFailure(execution, `A notice to the ${notice} was not sent`, error);
    // A job's own URL is its team's to mend, and is no reason to wake whoever runs the platform.
    if (notice !== 'url') measure({ NoticeFailures: 1 });
    return false;
  }
}

// The clients are loaded when they are needed, which for most runs is never.
const SENDERS: Record<Notice, (execution: ExecutionItem) => Promise<void>> = {
  async topic(execution) {
    const { publish } = await import('../aws/sns.js');
    if (execution.alert) await publish(setting('ALERT_TOPIC_ARN'), wordingOf(execution, execution.alert));
  },

  async url(execution) {
    const url = (await getJob(execution))?.settings.alert?.url;
    if (!url || !execution.alert) return;
    const body = slackBody(wordingOf(execution, execution.alert));
    const answer = await post({ url, body, timeoutMs: POST_TIMEOUT_MS, maxBytes: () => 0 });
    if ('status' in answer && isSuccess(answer.status)) return;
    const failure = 'kind' in answer ? answer.error : `it answered ${answer.status}`;
    if (mayPass(answer)) throw new Error(failure);
    log.warn(`The alert was not taken by alert.url: ${failure}`, { ...executionKey(execution) });
  },

  async bus(execution) {
    const { putEvent } = await import('../aws/eventbridge.js');
    const bus = setting('EVENT_BUS_ARN');
    if (bus) await putEvent(bus, 'Execution Ended', JSON.stringify(executionListView(execution)));
  },
};

function wordingOf(execution: ExecutionItem, alert: Alert): Wording {
  return wordAlert(execution, alert, instanceName(), setting('STATE_MACHINE_ARN'));
}
