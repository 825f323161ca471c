import { typeOfTarget } from '../../contract/target.js';
import { jobGuid } from '../rules/job/item.js';
import { messageBody, messageId, signatureHeaders, type Message } from './message.js';

/** Sends the webhook's body to a queue or bus. Returns why it failed, if it did. */
export async function publish(message: Message): Promise<string | undefined> {
  const arn = message.input.invocation_target;
  const body = messageBody(message);
  try {
    // Most runs need neither client, so they stay out of the cold start.
    if (typeOfTarget(arn) === 'sqs') {
      const { sendMessage } = await import('../aws/sqs.js');
      const id = messageId(message);
      await sendMessage(arn, {
        body,
        id,
        group: jobGuid(message.execution),
        attributes: signatureHeaders(message.signer, id, body),
      });
    } else {
      const { putEvent } = await import('../aws/eventbridge.js');
      await putEvent(arn, 'Job Due', body);
    }
    return undefined;
  } catch (error) {
    return `The message could not be sent: ${String(error)}`;
  }
}
