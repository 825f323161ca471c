import { loggingFailures } from '../log.js';
import { run } from '../run/run.js';

export const handler = loggingFailures(run, ({ step, input }) => step.execution ?? input);
