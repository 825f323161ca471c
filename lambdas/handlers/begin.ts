import { loggingFailures } from '../log.js';
import { begin } from '../run/admit.js';

export const handler = loggingFailures(begin, ({ input }) => input);
