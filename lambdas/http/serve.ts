import { STATUS_CODES } from 'node:http';
import type { APIGatewayProxyEvent, APIGatewayProxyResult } from 'aws-lambda';
import { Problem, type ProblemBody } from '../../contract/problem.js';
import { ROUTES, type RouteName } from '../../contract/routes.js';
import { logFailure } from '../log.js';
import { Request } from './request.js';

export interface Reply {
  status: number;
  body?: unknown;
}

export type Routes<Name extends RouteName> = Record<Name, (request: Request) => Reply | Promise<Reply>>;

/**
 * Makes a Lambda handler of some routes. It goes by the resource that API Gateway matched and IAM authorized,
 * and never parses the path again, so the two cannot disagree about what was asked for.
 * `subjectOf` names the service, job and execution in the log of a failure.
 */
export function serve<Name extends RouteName>(
  routes: Routes<Name>,
  subjectOf: (request: Request) => unknown,
): (event: APIGatewayProxyEvent) => Promise<APIGatewayProxyResult> {
  const names = new Map(
    (Object.keys(routes) as Name[]).map((name) => [`${ROUTES[name].method} ${ROUTES[name].path}`, name]),
  );

  return async (event) => {
    const route = `${event.httpMethod} ${event.resource}`;
    const request = new Request(event);
    try {
      const name = names.get(route);
      if (!name) throw new Problem(404, `There is no route ${route}.`);
      return respond(await routes[name](request), 'application/json');
    } catch (error) {
      const request_id = event.requestContext.requestId;
      const problem =
        error instanceof Problem
          ? error
          : new Problem(500, `The request failed and may be half done. Repeat it. (Request ${request_id})`);
      if (problem.status >= 500)
        logFailure(subjectOf(request), 'A request failed', error, { route, request_id });
      return refuse(problem);
    }
  };
}

function refuse({ status, message, errors }: Problem): APIGatewayProxyResult {
  const body: ProblemBody = {
    type: 'about:blank',
    title: STATUS_CODES[status] ?? 'Error',
    status,
    detail: message,
    errors,
  };
  return respond({ status, body }, 'application/problem+json');
}

function respond({ status, body }: Reply, type: string): APIGatewayProxyResult {
  if (body === undefined) return { statusCode: status, body: '' };
  const headers = { 'content-type': type, 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' };
  return { statusCode: status, headers, body: JSON.stringify(body) };
}
