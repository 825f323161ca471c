import { loggingFailures } from '../log.js';
import { invoke } from '../run/attempt.js';

export const handler = loggingFailures(invoke, ({ step }) => step.execution);
