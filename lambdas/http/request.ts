import type { APIGatewayProxyEvent } from 'aws-lambda';
import * as z from 'zod';
import { check, isRecord, name, withoutNulls } from '../../contract/fields.js';
import { decodeText, parseBody } from '../../contract/json.js';
import { MAX_BODY_BYTES, MAX_BODY_IN_WORDS } from '../../contract/limits.js';
import type { ExecutionKey, JobKey } from '../../contract/names.js';
import { invalid, Problem } from '../../contract/problem.js';

const jobSchema = z.object({ service_name: name, job_name: name });
const scopeSchema = jobSchema.partial();

export class Request {
  constructor(private readonly event: APIGatewayProxyEvent) {}

  /** Not decoded: no valid value needs escaping, and IAM saw this spelling. */
  get parameters(): Partial<Record<string, string>> {
    return this.event.pathParameters ?? {};
  }

  /** The names in the path, which bound all that the request may touch. */
  scope(): Partial<JobKey> {
    return check(scopeSchema, this.parameters);
  }

  service(): string {
    return check(jobSchema.pick({ service_name: true }), this.parameters).service_name;
  }

  job(): JobKey {
    return check(jobSchema, this.parameters);
  }

  execution(): ExecutionKey {
    return { ...this.job(), execution_id: this.parameters.execution_id ?? '' };
  }

  header(key: string): string | undefined {
    // Whatever the type says, the console's Test button sends null.
    const headers = this.event.headers as APIGatewayProxyEvent['headers'] | null;
    return Object.entries(headers ?? {}).find(([other]) => other.toLowerCase() === key)?.[1];
  }

  bytes(): Uint8Array {
    const bytes = Buffer.from(this.event.body ?? '', this.event.isBase64Encoded ? 'base64' : 'utf8');
    if (bytes.length > MAX_BODY_BYTES) throw new Problem(413, `The body is over ${MAX_BODY_IN_WORDS}.`);
    return bytes;
  }

  body(): unknown {
    return parseBody(decodeText(this.bytes()));
  }

  /** The query string, where an empty value is absent and a repeated one is a list, overlaid by the body. */
  search(): Record<string, unknown> {
    const body = withoutNulls(this.body());
    if (!isRecord(body)) throw invalid({ field: 'body', message: 'must be a JSON object' });
    const query = Object.entries(this.event.multiValueQueryStringParameters ?? {}).flatMap(
      ([key, all = []]) => {
        const values = all.filter((value) => value !== '');
        return values.length > 0 ? [[key, values.length > 1 ? values : values[0]] as const] : [];
      },
    );
    return { ...Object.fromEntries(query), ...body };
  }
}
