// Plays Job Manager where the real one cannot be made to misbehave. It signs with the reference library.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import { onTestFinished } from 'vitest';
import { createWorker } from '../../client/worker/index.js';

export const SECRET = `whsec_${Buffer.alloc(32, 1).toString('base64')}`;
export const OTHER_SECRET = `whsec_${Buffer.alloc(32, 2).toString('base64')}`;
export const TOKEN = 'a-secret-token';

/**
 * `answers` holds the statuses for the next callbacks, or promises of them. 0 drops the connection. Then comes 200.
 * `deadlines` holds the times that their answers name.
 */
export async function setUp(work, options = {}) {
  const [callbacks, answers, deadlines, errors, runs] = [[], [], [], [], []];
  const server = createServer(async (request, response) => {
    callbacks.push(await json(request));
    const status = await (answers.shift() ?? 200);
    const deadline = deadlines.length > 0 ? new Date(deadlines.shift()) : undefined;
    if (status === 0) response.destroy();
    else response.writeHead(status).end(JSON.stringify({ detail: `About ${request.url}`, deadline }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const worker = createWorker((run) => (runs.push(run), work(run)), {
    secret: SECRET,
    onError: (error) => errors.push(error),
    ...options,
  });
  onTestFinished(async () => {
    await worker.drain({ timeoutSeconds: 0 });
    server.closeAllConnections();
    server.close();
  });

  function signed(fields = {}, { secret = SECRET, age = 0 } = {}) {
    const body = JSON.stringify({
      callback_url: `http://127.0.0.1:${server.address().port}/callback/${TOKEN}`,
      service_name: 'billing',
      job_name: 'job',
      execution_id: 'one',
      attempt: 1,
      ttl_seconds: 60,
      heartbeat_interval_seconds: 30,
      payload: '',
      last_successful_execution: {},
      ...fields,
    });
    const time = Math.floor(Date.now() / 1000) - age;
    const signature = new Webhook(secret).sign('id', new Date(time * 1000), body);
    return {
      body,
      headers: { 'webhook-id': 'id', 'webhook-timestamp': `${time}`, 'webhook-signature': signature },
    };
  }

  const post = (init) => worker.fetch(new Request('http://127.0.0.1/', { method: 'POST', ...init }));
  const deliver = async (fields?, signing?) => (await post(signed(fields, signing))).status;
  return { worker, callbacks, answers, deadlines, errors, runs, signed, post, deliver };
}

export function sqsRecord({ body, headers }) {
  const attributes = Object.entries(headers).map(([name, stringValue]) => [name, { stringValue }]);
  return { body, messageAttributes: Object.fromEntries(attributes) };
}

export function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}
