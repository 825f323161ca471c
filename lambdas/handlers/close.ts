import type { EventBridgeEvent } from 'aws-lambda';
import { loggingFailures } from '../log.js';
import { closeMachine, startOf, type EndedMachine } from '../run/abandoned.js';

export const handler = loggingFailures(
  ({ detail }: EventBridgeEvent<string, EndedMachine>) => closeMachine(detail),
  ({ detail }) => startOf(detail),
);
