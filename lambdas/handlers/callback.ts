import { MAX_CALLBACK_BYTES } from '../../contract/limits.js';
import type { Request } from '../http/request.js';
import { serve, type Reply } from '../http/serve.js';
import { readClaim } from '../rules/execution/token.js';
import { takeCallback } from '../run/callback.js';

export const handler = serve({ callback }, ({ parameters: { token = '' } }) => readClaim(token));

async function callback(request: Request): Promise<Reply> {
  const body = { bytes: request.bytes(MAX_CALLBACK_BYTES), contentType: request.header('content-type') };
  return { status: 200, body: await takeCallback(request.parameters.token ?? '', body) };
}
