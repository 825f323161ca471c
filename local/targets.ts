// SQS, EventBridge, ECS and users' own functions have no stand-in here. A call to them goes on to the endpoint that
// the user has named.

import { once } from 'node:events';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { isRecord, parseJson } from '../contract/values.js';
import type { TargetInvocation, TargetInvoked } from './aws/calls.js';
import { AwsError, REGION, type StandIn } from './aws/service.js';

const PROTOCOLS = {
  sqs: { prefix: 'AmazonSQS', version: '1.0' },
  events: { prefix: 'AWSEvents', version: '1.1' },
  ecs: { prefix: 'AmazonEC2ContainerServiceV20141113', version: '1.1' },
};

const TIMEOUT_MS = 4000;
/** As long as a function can run. */
const INVOKE_TIMEOUT_MS = 900_000;

export function forwardTo(endpoint: string | undefined, service: keyof typeof PROTOCOLS): StandIn {
  const { prefix, version } = PROTOCOLS[service];
  return {
    async call(action, input) {
      const headers = {
        'content-type': `application/x-amz-json-${version}`,
        'x-amz-target': `${prefix}.${action}`,
      };
      const signal = AbortSignal.timeout(TIMEOUT_MS);
      return membersOf((await post(urlOf(endpoint), service, headers, JSON.stringify(input), signal)).body);
    },
    close: () => Promise.resolve(),
  };
}

export function forwardInvocations(endpoint: string | undefined): StandIn {
  const waiting = new Set<AbortController>();
  return {
    async call(_action, input): Promise<TargetInvoked> {
      const { FunctionName, InvocationType, Payload } = input as TargetInvocation;
      const url = urlOf(endpoint);
      url.pathname = `${url.pathname.replace(/\/$/, '')}/2015-03-31/functions/${encodeURIComponent(FunctionName)}/invocations`;
      const hangUp = new AbortController();
      const timer = setTimeout(() => hangUp.abort(), INVOKE_TIMEOUT_MS);
      waiting.add(hangUp);
      try {
        const { response, body } = await post(
          url,
          'lambda',
          { 'x-amz-invocation-type': InvocationType },
          Payload,
          hangUp.signal,
        );
        const FunctionError = response.headers['x-amz-function-error'] as string | undefined;
        return { StatusCode: response.statusCode ?? 200, FunctionError, Payload: body };
      } finally {
        clearTimeout(timer);
        waiting.delete(hangUp);
      }
    },
    close() {
      for (const hangUp of waiting) hangUp.abort();
      return Promise.resolve();
    },
  };
}

function urlOf(endpoint: string | undefined): URL {
  if (endpoint) return new URL(endpoint);
  throw new AwsError('UnknownEndpoint', 'Local mode was started without --target-endpoint.');
}

function membersOf(body: string): Record<string, unknown> {
  const members = parseJson(body);
  return isRecord(members) ? members : {};
}

/**
 * The request has the shape of a signed one, from which emulators read the service, but no credentials. `fetch` would
 * give up on an answer after five minutes.
 */
async function post(
  url: URL,
  service: string,
  headers: Record<string, string>,
  input: string,
  signal: AbortSignal,
): Promise<{ response: IncomingMessage; body: string }> {
  const authorization = `AWS4-HMAC-SHA256 Credential=local/20000101/${REGION}/${service}/aws4_request, SignedHeaders=host, Signature=0`;
  const options = { method: 'POST', headers: { ...headers, authorization }, signal, agent: false };
  let response: IncomingMessage;
  let body: string;
  try {
    const request = (url.protocol === 'https:' ? https : http).request(url, options);
    request.on('error', () => undefined).end(input);
    [response] = (await once(request, 'response')) as [IncomingMessage];
    body = await text(response);
  } catch (error) {
    const message = `${url.origin} did not answer (${String(error)}).`;
    // The caller must be able to tell a call that never left from one that may have had its effect.
    if ((error as NodeJS.ErrnoException).code === 'ECONNREFUSED') throw new AwsError('EndpointDown', message);
    throw new AwsError('ServiceUnavailable', message, 503);
  }

  const { statusCode: status = 0 } = response;
  if (status < 300) return { response, body };
  const {
    __type = response.headers['x-amzn-errortype'],
    Message,
    message = Message,
    ...more
  } = membersOf(body);
  const name = typeof __type === 'string' ? __type.replace(/:.*/, '').replace(/.*#/, '') : 'UnknownError';
  throw new AwsError(
    name,
    typeof message === 'string' ? message : `${url.origin} answered ${status}.`,
    status,
    more,
  );
}
