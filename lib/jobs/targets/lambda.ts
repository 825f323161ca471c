import { Annotations, Token } from 'aws-cdk-lib';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import { CfnFunction, type IFunction, Version } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { MAX_SYNC_TTL_SECONDS } from '../../../contract/limits.js';
import type { Binding, GivenSettings } from './binding.js';

/** Lambda's own, for a function that sets none. */
const DEFAULT_TIMEOUT_SECONDS = 3;
/** A function's timeout does not count its start, for which Lambda allows 10 seconds. */
const COLD_START_SECONDS = 15;

export function bindLambda(scope: Construct, fn: IFunction, given: GivenSettings): Binding {
  const { async = false } = given;
  const timeout = timeoutOf(fn);
  const enough = timeout === undefined ? MAX_SYNC_TTL_SECONDS : timeout + COLD_START_SECONDS;
  const ttl_seconds = given.ttl_seconds ?? (async ? enough : Math.min(enough, MAX_SYNC_TTL_SECONDS));
  if (timeout !== undefined && !Token.isUnresolved(ttl_seconds) && timeout > ttl_seconds) {
    Annotations.of(scope).addWarningV2(
      'job-manager:functionOutlivesAttempt',
      `${fn.node.path} may run for ${timeout} seconds, but an attempt ends after ${ttl_seconds}. A running function ` +
        "cannot be stopped, so it may overlap the job's next run. Shorten its timeout, or raise ttl_seconds " +
        `(above ${MAX_SYNC_TTL_SECONDS} only with async: true).`,
    );
  }

  // A deployment replaces a version, and a run that was recorded before it still calls the old one.
  const resource = fn instanceof Version ? `${fn.lambda.functionArn}:*` : fn.functionArn;
  return {
    defaults: {
      invocation_type: 'lambda',
      invocation_target: fn.functionArn,
      async,
      // An asynchronous function has to call back, and only the webhook's body tells it where.
      body: async ? 'webhook' : 'payload',
      ttl_seconds,
    },
    grant: (role) =>
      role.addToPrincipalPolicy(
        new PolicyStatement({ actions: ['lambda:InvokeFunction'], resources: [resource] }),
      ),
  };
}

/** In seconds. It is unknown for an imported function, and if it is a token. */
function timeoutOf(fn: IFunction): number | undefined {
  // A version or an alias has its function in `lambda`.
  if ('lambda' in fn) return timeoutOf(fn.lambda as IFunction);
  const resource = fn.node.defaultChild;
  if (!(resource instanceof CfnFunction) || Token.isUnresolved(resource.timeout)) return undefined;
  return resource.timeout ?? DEFAULT_TIMEOUT_SECONDS;
}
