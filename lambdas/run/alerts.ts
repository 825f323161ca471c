// Sends what is in a job's outbox. An alert that fails changes nothing about any run, and the sweep tries it again.

import { randomUUID } from 'node:crypto';
import { jobKey, type JobKey } from '../../contract/names.js';
import { SECOND } from '../../contract/time.js';
import { httpRequest, isSuccess, mayPass } from '../delivery/http-request.js';
import { log, logFailure } from '../log.js';
import { measure } from '../metrics.js';
import { slackBody, wordAlert, type Wording } from '../rules/activity/alert-text.js';
import type { Alert, Channel, Outbox } from '../rules/activity/item.js';
import { claimedBy, claimNext, recordTry, sendableAt, type Try } from '../rules/activity/outbox.js';
import { instanceName, setting } from '../settings.js';
import { reviseOutbox } from '../store/activity.js';
import { getJob } from '../store/jobs.js';

const POST_TIMEOUT_MS = 5 * SECOND;
/** A job may raise alerts as fast as they leave. The rest are for the next sender. */
const ALERTS_PER_SENDER = 4;

/** Sends a channel's alerts, unless someone else is sending them. `seen` spares a job that has none any read. */
export async function sendAlerts(job: JobKey, channel: Channel, seen: Outbox): Promise<void> {
  let outbox = seen;
  for (let count = 0; count < ALERTS_PER_SENDER && sendableAt(outbox[channel]) <= Date.now(); count++) {
    const sender = randomUUID();
    outbox = await reviseOutbox(job, (current) => claimNext(current, channel, sender, Date.now()));
    const alert = claimedBy(outbox, channel, sender);
    if (!alert) return;
    const result = await trySend(job, channel, alert);
    outbox = await reviseOutbox(job, (current) => recordTry(current, channel, sender, result, Date.now()));
  }
}

async function trySend(job: JobKey, channel: Channel, alert: Alert): Promise<Try> {
  try {
    const wording = wordAlert(
      job,
      alert,
      instanceName(),
      setting('STATE_MACHINE_ARN'),
      Date.now(),
      setting('WEB_CONSOLE_URL'),
    );
    return await SENDERS[channel](job, wording);
  } catch (error) {
    logFailure(job, `An alert to the ${channel} was not sent`, error);
    // A job's own URL is its team's to mend, and is no reason to wake whoever runs the platform.
    if (channel === 'topic') measure({ NoticeFailures: 1 });
    return 'failed';
  }
}

const SENDERS: Record<Channel, (job: JobKey, wording: Wording) => Promise<Try>> = {
  async topic(_job, wording) {
    // Most runs never need this client.
    const { publish } = await import('../aws/sns.js');
    await publish(setting('ALERT_TOPIC_ARN'), wording);
    return 'sent';
  },

  async url(job, wording) {
    const url = (await getJob(job))?.settings.alert?.url;
    // It was removed, so nobody is left to tell.
    if (!url) return 'sent';
    const answer = await httpRequest({
      url,
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: slackBody(wording),
      timeoutMs: POST_TIMEOUT_MS,
      maxBytes: () => 0,
    });
    if ('status' in answer && isSuccess(answer.status)) return 'sent';
    const failure = 'kind' in answer ? answer.error : `it answered ${answer.status}`;
    if (mayPass(answer)) throw new Error(failure);
    log.warn(`The alert was not taken by alert.url: ${failure}`, { ...jobKey(job) });
    return 'refused';
  },
};
