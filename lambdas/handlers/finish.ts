import { loggingFailures } from '../log.js';
import { finish } from '../run/conclude.js';

export const handler = loggingFailures(finish, ({ step, input }) => step.execution ?? input);
