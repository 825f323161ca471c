import { jobPath } from '../../../contract/names.js';
import type { Alert, ExecutionItem } from './item.js';
import { consoleUrl, endingInWords } from './view.js';

const HEADLINES = { failing: 'is failing', missed: 'missed a run', recovered: 'has recovered' };

/** SNS takes fewer than 100 characters. */
const MAX_SUBJECT = 99;

export interface Wording {
  subject: string;
  text: string;
}

export function wordAlert(
  execution: ExecutionItem,
  alert: Alert,
  instance: string,
  stateMachineArn: string,
): Wording {
  const headline = `${jobPath(execution)} ${HEADLINES[alert.kind]}`;
  const inARow =
    alert.kind === 'failing' && alert.failures > 1 ? `: ${alert.failures} executions in a row` : '';
  const lines = [
    `${headline} (${instance})${inARow}`,
    // The service wrote part of this. On one line, it cannot pass for a line of ours.
    endingInWords(execution).replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]+/gu, ' '),
    `Execution ${execution.execution_id}`,
    consoleUrl(execution.machine_arn ?? stateMachineArn),
  ];
  return { subject: `[${instance}] ${headline}`.slice(-MAX_SUBJECT), text: lines.join('\n') };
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
