import { jobPath, type JobKey } from '../../../contract/names.js';
import { MINUTE } from '../../../contract/time.js';
import type { ExecutionItem } from '../execution/item.js';
import { consoleUrl, endingInWords } from '../execution/view.js';
import type { Activity, Alert, Situation } from './item.js';

const HEADLINES: Record<Alert['kind'], string> = {
  failing: 'is failing',
  missed: 'missed a run',
  overdue: 'is overdue',
  slow: 'is slow',
  paused: 'has paused itself',
  recovered: 'has recovered',
};

/** SNS takes fewer than 100 characters. */
const MAX_SUBJECT = 99;
/** An alert that is sent later than this says when it was raised. */
const LATE_AFTER = 5 * MINUTE;

/** All that the alert will say, since it may be sent when the job has moved on. */
export function describeAlert(
  kind: Alert['kind'],
  activity: Activity,
  situation: Situation,
  execution: ExecutionItem | undefined,
): Alert {
  return {
    kind,
    at: situation.now,
    detail: detailOf(kind, activity, situation, execution),
    others: activity.troubles.filter((condition) => condition !== kind),
    execution: execution && {
      id: execution.execution_id,
      machine_arn: execution.machine_arn,
      ending: execution.outcome && endingInWords(execution),
    },
  };
}

function detailOf(
  kind: Alert['kind'],
  { stats, replaced_in_a_row, last_success_at }: Activity,
  { job, pausedReason }: Situation,
  execution: ExecutionItem | undefined,
): string | undefined {
  if (kind === 'paused') return `${pausedReason ?? ''} No scheduled run starts until it is resumed.`;
  if (kind === 'slow') return `an execution has run for ${execution?.limits.slow_seconds ?? 0} s or more`;
  if (kind === 'overdue') {
    const last = last_success_at
      ? `The last was at ${new Date(last_success_at).toISOString()}`
      : 'It has had none';
    return `no success for ${job.settings.alert?.no_success_seconds ?? 0} s. ${last}.`;
  }
  // It is said again when a condition that was told of later has ended.
  if (kind === 'missed' && execution?.outcome?.status !== 'missed')
    return 'that was earlier, and no run since has both started on time and succeeded';
  if (kind !== 'failing') return undefined;
  if (execution?.outcome?.reason === 'replaced' && replaced_in_a_row > 1)
    return `${replaced_in_a_row} executions were replaced before they ended, with no success between`;
  return stats.consecutive_failures > 1 ? `${stats.consecutive_failures} executions in a row` : undefined;
}

export interface Wording {
  subject: string;
  text: string;
}

export function wordAlert(
  job: JobKey,
  { kind, at, detail, others, execution }: Alert,
  instance: string,
  stateMachineArn: string,
  now: number,
  webConsole: string,
): Wording {
  const headline = `${jobPath(job)} ${HEADLINES[kind]}`;
  const lines = [
    `${headline} (${instance})${detail ? `: ${detail}` : ''}`,
    // The service wrote part of this. On one line, it cannot pass for a line of ours.
    execution?.ending?.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]+/gu, ' '),
    // This alert may have overtaken the one that told of them.
    others.length > 0 && `Other conditions: ${others.join(', ')}`,
    now - at > LATE_AFTER && `This alert is late. It tells how the job was at ${new Date(at).toISOString()}.`,
    execution && `Execution ${execution.id}`,
    consoleUrl(execution?.machine_arn ?? stateMachineArn, webConsole, {
      ...job,
      execution_id: execution?.id,
    }),
  ];
  return { subject: `[${instance}] ${headline}`.slice(-MAX_SUBJECT), text: lines.filter(Boolean).join('\n') };
}

/** The body of a Slack incoming webhook, in which no part of the text can mention anyone or disguise a link. */
export function slackBody({ text }: Wording): string {
  const escaped = text
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
    // Other chat servers take the same body, and act on a bare @channel.
    .replace(/@(?=(channel|here|everyone|all)\b)/gi, '@\u200b');
  return JSON.stringify({ text: escaped, mrkdwn: false, unfurl_links: false });
}
