import { EXECUTION_ID, NAME } from './names.js';
import { OPERATIONS } from './openapi-operations.js';
import { componentSchemas, ref, type JsonSchema, type Schemas } from './openapi-schemas.js';
import { ROUTES, takesQuery, type RouteName } from './routes.js';

/** Of the wire format, not of the package. */
const VERSION = '1';

const DESCRIPTION =
  'Cron as a service on AWS. Beyond what the schemas say, a request may give null for an optional field, ' +
  '"300" or "true" for a number or flag, and a choice in any letter case. A time is ISO 8601 with a zone, ' +
  'or epoch milliseconds. A body may be gzipped.';

const SUCCESSES = { 200: 'OK', 202: 'Accepted', 204: 'No Content' };

const PATH_PATTERNS: Partial<Record<string, RegExp>> = {
  service_name: NAME,
  job_name: NAME,
  execution_id: EXECUTION_ID,
};

const SIGNATURE_HEADERS = {
  'webhook-id': 'The same for each delivery of one attempt.',
  'webhook-timestamp': 'When it was sent, in epoch seconds.',
  'webhook-signature': 'Signatures as in Standard Webhooks, separated by spaces. One must match.',
};

/** OpenAPI has no type for Signature Version 4. This is how API Gateway's own exports spell it. */
const SIGV4 = {
  type: 'apiKey',
  in: 'header',
  name: 'Authorization',
  description: "AWS Signature Version 4, for the service execute-api in the API's region.",
  'x-amazon-apigateway-authtype': 'awsSigv4',
};

function json(schema: JsonSchema, example?: object): object {
  return { 'application/json': { schema, example } };
}

function problem(description: string): object {
  return { description, content: { 'application/problem+json': { schema: ref('Problem') } } };
}

function header(name: string, description: string, required: boolean): object {
  return { name, in: 'header', description, required, schema: { type: 'string' } };
}

function parametersOf(name: RouteName, schemas: Schemas): object[] {
  const { path } = ROUTES[name];
  const { request, keyed } = OPERATIONS[name];
  const inPath: string[] = path.match(/(?<=\{)\w+/g) ?? [];
  const inQuery = takesQuery(ROUTES[name]) && request ? schemas[request.schema].properties : undefined;
  return [
    ...inPath.map((field) => {
      const schema = { type: 'string', pattern: PATH_PATTERNS[field]?.source };
      return { name: field, in: 'path', required: true, schema };
    }),
    ...Object.entries(inQuery ?? {})
      .filter(([field]) => !inPath.includes(field))
      .map(([field, value]) => {
        const { description, ...schema } = value as JsonSchema;
        // In a query, one value is a list of one.
        return { name: field, in: 'query', description, schema: schema.anyOf?.at(-1) ?? schema };
      }),
    ...(keyed ? [header('Idempotency-Key', 'Requests with the same key are one run.', false)] : []),
  ];
}

function responsesOf(name: RouteName): object {
  const { status, answer, request, refusals = {} } = OPERATIONS[name];
  const { access, path } = ROUTES[name];
  const all = {
    ...((request ?? path.includes('{')) && { 400: 'The request is not valid.' }),
    ...(access !== 'token' && { 403: 'The request is not signed, or IAM does not allow it.' }),
    ...refusals,
    default: 'After a 429 or a 5xx, repeat the request.',
  };
  return {
    [status]: { description: SUCCESSES[status], content: answer && json(ref(answer)) },
    ...Object.fromEntries(Object.entries(all).map(([code, when]) => [code, problem(when)])),
  };
}

function operationOf(name: RouteName, schemas: Schemas): object {
  const { access, summary } = ROUTES[name];
  const { tag, description, request } = OPERATIONS[name];
  const body = takesQuery(ROUTES[name]) ? undefined : request;
  return {
    operationId: name,
    summary,
    description,
    tags: [tag],
    security: access === 'token' ? [] : undefined,
    parameters: parametersOf(name, schemas),
    requestBody: body && {
      required: Boolean(schemas[body.schema].required?.length),
      content: {
        ...json(ref(body.schema), body.example),
        ...(body.alsoAsForm && { 'application/x-www-form-urlencoded': { schema: ref(body.schema) } }),
      },
    },
    responses: responsesOf(name),
  };
}

function webhookOperation(): object {
  return {
    operationId: 'jobDue',
    summary: "Sent to a job's invocation_target for each attempt",
    description:
      "To a URL it goes with the job's `method`, which is POST by default. A GET has no body. With " +
      '`"body": "payload"` the body is the payload alone, and the header `webhook-body` is `payload`. ' +
      'A queue, bus, broker or function gets the same JSON, and an ECS task gets environment variables.',
    security: [],
    parameters: Object.entries(SIGNATURE_HEADERS).map(([name, meaning]) => header(name, meaning, true)),
    requestBody: { required: true, content: json(ref('Webhook')) },
    responses: {
      '2XX': { description: "The attempt has started. A synchronous job's answer may be a callback body." },
      default: {
        description:
          '408, 429 and 5xx are redelivered a few times, but for a job with a limit 504 and a late 502 are not. ' +
          'Any other fails the attempt.',
      },
    },
  };
}

/** The OpenAPI 3.1 document of the API at `url`. */
export function openApi(url: string): object {
  const schemas = componentSchemas();
  const paths: Record<string, Record<string, object>> = {};
  for (const name of Object.keys(ROUTES) as RouteName[]) {
    const { method, path } = ROUTES[name];
    (paths[path] ??= {})[method.toLowerCase()] = operationOf(name, schemas);
  }
  return {
    openapi: '3.1.0',
    info: { title: 'Job Manager', version: VERSION, description: DESCRIPTION },
    servers: [{ url }],
    security: [{ sigv4: [] }],
    paths,
    webhooks: { jobDue: { post: webhookOperation() } },
    components: { schemas, securitySchemes: { sigv4: SIGV4 } },
  };
}
