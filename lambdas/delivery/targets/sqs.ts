import { sendMessage } from '../../aws/sqs.js';
import { jobGuid } from '../../rules/job/item.js';
import { messageBody, messageId, signatureHeaders } from '../message.js';
import { publishing } from '../publishing.js';

export const target = publishing((message, credentials) => {
  const [id, body] = [messageId(message), messageBody(message)];
  const attributes = signatureHeaders(message.signer, id, body);
  const entry = { body, id, group: jobGuid(message.execution), attributes };
  return sendMessage(message.input.invocation_target, entry, credentials);
});
