import * as z from 'zod';
import { check } from '../../contract/fields.js';
import { invalid } from '../../contract/problem.js';
import type { Found, Page } from '../../contract/search.js';
import type { Request } from './request.js';

const tokenSchema = z.object({
  kind: z.string(),
  filters: z.record(z.string(), z.unknown()),
  cursor: z.string().regex(/^[\w./#-]{1,200}$/),
});

/**
 * Answers a search. The `more` token holds the filters and a cursor. It is not signed and need not be:
 * its filters are checked like any others, and the names in the path overrule both.
 */
export async function page<Search extends object, Row>(
  request: Request,
  kind: 'jobs' | 'executions',
  schema: z.ZodType<Search>,
  find: (search: Search, cursor?: string) => Promise<Found<Row>>,
): Promise<Page<Row>> {
  const { more, ...given } = request.search();
  const token = more === undefined || more === '' ? undefined : readToken(more, kind);
  const filters = check(schema, { ...given, ...token?.filters, ...pickLimit(given), ...request.scope() });
  const { rows, cursor } = await find(filters, token?.cursor);
  const next = cursor && Buffer.from(JSON.stringify({ kind, filters, cursor })).toString('base64url');
  return { count: rows.length, results: rows, paging: { more: next } };
}

function pickLimit({ limit }: Record<string, unknown>): object {
  return limit === undefined ? {} : { limit };
}

function readToken(more: unknown, kind: string): z.output<typeof tokenSchema> {
  try {
    const token = tokenSchema.parse(JSON.parse(Buffer.from(more as string, 'base64url').toString()));
    if (typeof more === 'string' && token.kind === kind) return token;
  } catch {
    // Whatever is wrong with it, the advice is the same.
  }
  throw invalid({
    field: 'more',
    message: `must be paging.more from the previous page of ${kind}, unchanged`,
  });
}
