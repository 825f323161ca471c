import type { APIGatewayProxyEvent } from 'aws-lambda';
import { decodeText, parseBody } from '../../contract/json.js';
import { MAX_BODY_BYTES } from '../../contract/limits.js';
import { NAME, NAME_RULE, type ExecutionKey, type JobKey } from '../../contract/names.js';
import { invalid } from '../../contract/problem.js';
import { tooLarge } from '../../contract/report-body.js';
import { isRecord, withoutNulls } from '../../contract/values.js';
import { unpackRequest } from './compression.js';

const JOB_NAMES = ['service_name', 'job_name'] as const;

/** It checks without zod, which would be a quarter of the callback Lambda's load time. */
export class Request {
  constructor(private readonly event: APIGatewayProxyEvent) {}

  /** Not decoded: no valid value needs escaping, and IAM saw this spelling. */
  get parameters(): Partial<Record<string, string>> {
    return this.event.pathParameters ?? {};
  }

  /** The names in the path, which bound all that the request may touch. */
  scope(): Partial<JobKey> {
    return this.names(JOB_NAMES.filter((field) => field in this.parameters));
  }

  service(): string {
    return this.names(['service_name']).service_name;
  }

  job(): JobKey {
    return this.names(JOB_NAMES);
  }

  private names<Field extends keyof JobKey>(fields: readonly Field[]): Pick<JobKey, Field> {
    const wrong = fields.filter((field) => !NAME.test(this.parameters[field] ?? ''));
    if (wrong.length > 0) throw invalid(...wrong.map((field) => ({ field, message: NAME_RULE })));
    return Object.fromEntries(fields.map((field) => [field, this.parameters[field]])) as Pick<JobKey, Field>;
  }

  execution(): ExecutionKey {
    return { ...this.job(), execution_id: this.parameters.execution_id ?? '' };
  }

  header(key: string): string | undefined {
    // Whatever the type says, the console's Test button sends null.
    const headers = this.event.headers as APIGatewayProxyEvent['headers'] | null;
    return Object.entries(headers ?? {}).find(([other]) => other.toLowerCase() === key)?.[1];
  }

  bytes(most = MAX_BODY_BYTES): Uint8Array {
    const bytes = Buffer.from(this.event.body ?? '', this.event.isBase64Encoded ? 'base64' : 'utf8');
    if (bytes.length > most) throw tooLarge();
    return unpackRequest(bytes, most);
  }

  body(): unknown {
    return parseBody(decodeText(this.bytes()));
  }

  /** One value of the query string. An empty one is kept, for a switch that must not be taken as absent by mistake. */
  queryValue(name: string): string | undefined {
    return this.event.multiValueQueryStringParameters?.[name]?.at(-1);
  }

  /** The query string, where an empty value is absent and a repeated one is a list. */
  query(): Record<string, unknown> {
    const pairs = Object.entries(this.event.multiValueQueryStringParameters ?? {}).flatMap(
      ([key, all = []]) => {
        const values = all.filter((value) => value !== '');
        return values.length > 0 ? [[key, values.length > 1 ? values : values[0]] as const] : [];
      },
    );
    return Object.fromEntries(pairs);
  }

  /** The query string, overlaid by the body. */
  search(): Record<string, unknown> {
    // A search's `state` is a list of words, and not a service's value.
    const body = withoutNulls(parseBody(decodeText(this.bytes()), { keepsText: false }));
    if (!isRecord(body)) throw invalid({ field: 'body', message: 'must be a JSON object' });
    return { ...this.query(), ...body };
  }
}
