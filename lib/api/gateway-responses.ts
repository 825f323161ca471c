import { STATUS_CODES } from 'node:http';
import { ResponseType, type RestApi } from 'aws-cdk-lib/aws-apigateway';
import { MAX_BODY_IN_WORDS } from '../../contract/limits.js';

/** API Gateway's own words, as a JSON string. It is what the default template uses, and needs no quotes. */
const GATEWAY_MESSAGE = '$context.error.messageString';

const say = (detail: string): string => JSON.stringify(detail);

// A template cannot read the status, so each type fixes its own. The defaults have none, since theirs would
// replace that of every type that is left out.
const PROBLEMS: Record<string, [status: number | undefined, detail: string]> = {
  // This is both an unknown route and an unsigned request. As a 404, an unsigned DELETE would pass for "already gone".
  MISSING_AUTHENTICATION_TOKEN: [
    403,
    say('There is no such route, or the request is not signed. Admin routes need AWS Signature Version 4.'),
  ],
  RESOURCE_NOT_FOUND: [404, say('There is no such route.')],
  ACCESS_DENIED: [403, GATEWAY_MESSAGE],
  EXPIRED_TOKEN: [403, GATEWAY_MESSAGE],
  INVALID_SIGNATURE: [403, GATEWAY_MESSAGE],
  WAF_FILTERED: [403, say('The web application firewall refused the request.')],
  REQUEST_TOO_LARGE: [413, say(`The body is larger than ${MAX_BODY_IN_WORDS}.`)],
  THROTTLED: [429, say('There are too many requests. Wait, then repeat this one.')],
  INTEGRATION_FAILURE: [504, say('The request may not have been carried out. Repeat it.')],
  INTEGRATION_TIMEOUT: [504, say('The request took too long and may not have been carried out. Repeat it.')],
  DEFAULT_4XX: [undefined, GATEWAY_MESSAGE],
  DEFAULT_5XX: [undefined, say('The request may not have been carried out. Repeat it.')],
};

/** Makes API Gateway's own refusals RFC 9457 problems, like the handlers'. */
export function addGatewayResponses(api: RestApi): void {
  for (const [type, [status, detail]] of Object.entries(PROBLEMS)) {
    const head = JSON.stringify({ type: 'about:blank', title: status && STATUS_CODES[status], status });
    api.addGatewayResponse(type, {
      type: ResponseType.of(type),
      statusCode: status?.toString(),
      responseHeaders: { 'Content-Type': "'application/problem+json'" },
      // The key is matched against the request's Accept header, and this one is the fallback.
      templates: {
        'application/json': `${head.slice(0, -1)},"detail":${detail}}`,
      },
    });
  }
}
