// The AWS port: one endpoint for every stand-in, as the SDK and the CLI expect it.

import { randomUUID } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { isRecord } from '../../contract/values.js';
import { FUNCTION_NAMES } from '../../lambdas/shapes/functions.js';
import type { Clock } from '../clock.js';
import type { Reply, Site } from '../loopback.js';
import { functionName } from '../names.js';
import { roleOfSession, SESSION_KEY_ID } from '../sts.js';
import type { Call, Send, ServiceName, TargetInvoked } from './calls.js';
import { decode, FORMS } from './protocols.js';
import { AwsError } from './service.js';

/** Each function signs with its own name as the access key id. Signatures are not checked. */
function callerOf(headers: IncomingHttpHeaders, clock: Clock): Pick<Call, 'caller' | 'role'> {
  const [, accessKeyId] = /Credential=([^/]+)/.exec(headers.authorization ?? '') ?? [];
  if (accessKeyId === SESSION_KEY_ID)
    return { caller: accessKeyId, role: roleOfSession(String(headers['x-amz-security-token']), clock) };
  return { caller: FUNCTION_NAMES.find((name) => functionName(name) === accessKeyId) ?? 'user' };
}

function reply(status: number, output: unknown, headers: Reply['headers'] = {}): Reply {
  return {
    status,
    headers: { 'content-type': 'application/x-amz-json-1.0', 'x-amzn-requestid': randomUUID(), ...headers },
    body: JSON.stringify(output ?? {}),
  };
}

/** A service that takes a form answers in XML. None of ours has a list. */
function answersInXml(service?: ServiceName): boolean {
  return [...FORMS.values()].some((each) => each === service);
}

function xml(value: unknown): string {
  if (!isRecord(value)) return String(value).replace(/[<&]/g, (character) => `&#${character.charCodeAt(0)};`);
  return Object.entries(value)
    .map(([name, member]) => `<${name}>${xml(member)}</${name}>`)
    .join('');
}

function xmlReply(status: number, document: object): Reply {
  return { status, headers: { 'content-type': 'text/xml' }, body: xml(document) };
}

function success({ service, action }: Pick<Call, 'service' | 'action'>, output: unknown): Reply {
  if (answersInXml(service)) return xmlReply(200, { [`${action}Response`]: { [`${action}Result`]: output } });
  if (service !== 'target-lambda') return reply(200, output);
  const { StatusCode, FunctionError, Payload } = output as TargetInvoked;
  return {
    status: StatusCode,
    headers: FunctionError ? { 'x-amz-function-error': FunctionError } : {},
    body: Payload,
  };
}

/** Scheduler's clients read the header and `Message`; the others read `__type` and `message`. */
function failure({ name, message, status, members }: AwsError, service?: ServiceName): Reply {
  if (answersInXml(service))
    return xmlReply(status, { ErrorResponse: { Error: { Code: name, Message: message } } });
  const body = service === 'scheduler' ? { Message: message } : { ...members, __type: name, message };
  return reply(status, body, { 'x-amzn-errortype': name });
}

export function awsEndpoint(send: Send, clock: Clock): Site {
  return {
    maxBodyBytes: 16 * 1024 * 1024,
    async answer(request, body) {
      let service: ServiceName | undefined;
      try {
        const operation = decode(request, body);
        service = operation.service;
        return success(operation, await send({ ...callerOf(request.headers, clock), ...operation }));
      } catch (error) {
        if (error instanceof AwsError) return failure(error, service);
        throw error;
      }
    },
    refuse(status, reason) {
      const name = { 403: 'AccessDeniedException', 413: 'RequestEntityTooLargeException' }[status];
      return failure(new AwsError(name ?? 'InternalFailure', reason, status));
    },
  };
}
