import { putEvent } from '../../aws/eventbridge.js';
import { messageBody, type Message } from '../message.js';
import { credentialsFor, inWords } from '../role.js';
import { asTestResult, failed, type Delivery, type Target } from '../target.js';

export const target: Target = { send, test: (message) => send(message).then(asTestResult) };

async function send(message: Message): Promise<Delivery> {
  try {
    const credentials = await credentialsFor(message);
    await putEvent(message.input.invocation_target, 'Job Due', messageBody(message), credentials);
    return {};
  } catch (error) {
    return failed(`The message could not be sent: ${inWords(error)}`);
  }
}
