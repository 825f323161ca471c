import { sendMessage } from '../../aws/sqs.js';
import { jobGuid } from '../../rules/job/item.js';
import { messageBody, messageId, signatureHeaders, type Message } from '../message.js';
import { credentialsFor, inWords } from '../role.js';
import { asTestResult, failed, type Delivery, type Target } from '../target.js';

export const target: Target = { send, test: (message) => send(message).then(asTestResult) };

async function send(message: Message): Promise<Delivery> {
  const [id, body] = [messageId(message), messageBody(message)];
  const attributes = signatureHeaders(message.signer, id, body);
  try {
    const entry = { body, id, group: jobGuid(message.execution), attributes };
    await sendMessage(message.input.invocation_target, entry, await credentialsFor(message));
    return {};
  } catch (error) {
    return failed(`The message could not be sent: ${inWords(error)}`);
  }
}
