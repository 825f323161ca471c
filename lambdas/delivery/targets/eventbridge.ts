import { putEvent } from '../../aws/eventbridge.js';
import { messageBody } from '../message.js';
import { publishing } from '../publishing.js';

export const target = publishing((message, credentials) =>
  putEvent(message.input.invocation_target, 'Job Due', messageBody(message), credentials),
);
