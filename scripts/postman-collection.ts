// The Postman collection and environment, made from the routes and their examples.

import { OPERATIONS } from '../contract/openapi-operations.js';
import { ROUTES, takesQuery, type RouteName } from '../contract/routes.js';

const VARIABLES = {
  base_url: 'http://127.0.0.1:4000',
  region: 'us-east-1',
  // Local mode checks no signature, but Postman needs something to sign with.
  access_key_id: 'local',
  secret_access_key: 'local',
  session_token: '',
  // No real service's name: a run of the whole collection rotates its secret and deletes the job.
  service_name: 'postman-example',
  job_name: 'send-invoices',
  invocation_target: 'http://127.0.0.1:8080/jobs',
  execution_id: '',
  token: 'test',
};

const SECRETS = ['secret_access_key', 'session_token', 'token'];

const SIGNING = {
  accessKey: '{{access_key_id}}',
  secretKey: '{{secret_access_key}}',
  sessionToken: '{{session_token}}',
  region: '{{region}}',
  service: 'execute-api',
};

/** Answers that a run of the whole collection may rightly get instead, and why. */
const ALSO_RIGHT: Partial<Record<RouteName, [status: number, note: string]>> = {
  cancelExecution: [409, 'Answers 409 if the execution has ended already.'],
  callback: [
    410,
    "Set `token` to the last part of a webhook's `callback_url`. The token `test` always gets 410.",
  ],
};

function testsOf(name: RouteName): string[] {
  const statuses = [OPERATIONS[name].status, ...(ALSO_RIGHT[name]?.slice(0, 1) ?? [])];
  const check = `pm.expect(pm.response.code).to.be.oneOf([${statuses.join(', ')}])`;
  const keepId =
    "if (pm.response.code === 202) pm.environment.set('execution_id', pm.response.json().execution_id);";
  return [
    `pm.test('answers ${statuses.join(' or ')}', () => ${check});`,
    ...(name === 'runJob' ? [keepId] : []),
  ];
}

function itemOf(name: RouteName): object {
  const { method, access, summary } = ROUTES[name];
  const { description, request, keyed } = OPERATIONS[name];
  const path = ROUTES[name].path.replace(/\{\w+\}/g, '{$&}');
  const example =
    name === 'putJob'
      ? { ...request?.example, invocation_target: '{{invocation_target}}' }
      : request?.example;
  const body = takesQuery(ROUTES[name]) ? undefined : example;
  const query = Object.entries(body ? {} : (example ?? {})).map(([key, value]) => ({
    key,
    value: encodeURIComponent(String(value)),
  }));
  const search = query.map(({ key, value }) => `${key}=${value}`).join('&');
  return {
    name: summary,
    event: [{ listen: 'test', script: { type: 'text/javascript', exec: testsOf(name) } }],
    request: {
      method,
      description: ALSO_RIGHT[name]?.[1] ?? description,
      auth: access === 'token' ? { type: 'noauth' } : undefined,
      header: [
        ...(body ? [{ key: 'Content-Type', value: 'application/json' }] : []),
        ...(keyed ? [{ key: 'Idempotency-Key', value: '{{$guid}}' }] : []),
      ],
      url: {
        raw: `{{base_url}}${path}${search && `?${search}`}`,
        host: ['{{base_url}}'],
        path: path.split('/').slice(1),
        query: search ? query : undefined,
      },
      body: body && {
        mode: 'raw',
        raw: JSON.stringify(body, null, 2),
        options: { raw: { language: 'json' } },
      },
    },
  };
}

export function collection(): object {
  const folders: Record<string, object[]> = {};
  for (const name of Object.keys(ROUTES) as RouteName[])
    if (name !== 'deleteJob') (folders[OPERATIONS[name].tag] ??= []).push(itemOf(name));
  // Last, so that the collection runs from top to bottom.
  folders['Clean up'] = [itemOf('deleteJob')];
  return {
    info: {
      name: 'Job Manager',
      description:
        'Use it with the Job Manager environment. Run in order, it makes a job, runs it and deletes it.',
      schema: 'https://schema.getpostman.com/json/collection/v2.1.0/collection.json',
    },
    auth: {
      type: 'awsv4',
      awsv4: Object.entries(SIGNING).map(([key, value]) => ({ key, value, type: 'string' })),
    },
    item: Object.entries(folders).map(([name, item]) => ({ name, item })),
  };
}

export function environment(): object {
  return {
    name: 'Job Manager',
    values: Object.entries(VARIABLES).map(([key, value]) => {
      return { key, value, type: SECRETS.includes(key) ? 'secret' : 'default', enabled: true };
    }),
    _postman_variable_scope: 'environment',
  };
}
