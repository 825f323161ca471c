// `job-manager/local`: local mode for a service's own tests. Every later release must keep what is exported here.

export type { Call, Intercept } from './aws/calls.js';
export { AwsError } from './aws/service.js';
export { Clock } from './clock.js';
export { startLocal, type Local, type LocalOptions } from './index.js';
export { StartError } from './start-error.js';
