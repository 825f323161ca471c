import { expect, test } from 'vitest';
import { Request } from '../../lambdas/http/request.js';

test("a request from the console's Test button, which has null for all that it lacks, can be read", () => {
  const request = new Request({
    headers: null,
    body: null,
    pathParameters: null,
    multiValueQueryStringParameters: null,
  });
  expect([request.header('idempotency-key'), request.search(), request.scope()]).toEqual([undefined, {}, {}]);
});
