// The built local mode of either version, as a process that can be killed. `Installation` gives it its orders.

import { join } from 'node:path';
import process from 'node:process';
import { pathToFileURL } from 'node:url';

const WRITES = ['PutItem', 'UpdateItem', 'DeleteItem', 'StartExecution', 'Publish'];

const { folder, now, options } = JSON.parse(process.argv[2]);
const load = (path) => import(pathToFileURL(join(folder, 'dist/local', path)).href);
const [{ startLocal }, { Clock }] = await Promise.all([load('index.js'), load('clock.js')]);

/** By service name: how many more of the writes that mention it may take effect. */
const writesLeft = new Map();

async function intercept({ action, input }, proceed) {
  const text = WRITES.includes(action) ? JSON.stringify(input) : '';
  for (const [service_name, left] of writesLeft) {
    if (!text.includes(service_name)) continue;
    process.send({ write: { service_name, action, stalled: left === 0 } });
    if (left === 0) await new Promise(() => undefined);
    writesLeft.set(service_name, left - 1);
  }
  if (action === 'Publish') process.send({ published: input.Message });
  return proceed();
}

function onLog(source, line) {
  if (line.includes('"level":"ERROR"')) process.send({ error: `${source}: ${line}` });
  if (line.includes('"event":"queued"')) process.send({ queued: JSON.parse(line).execution_id });
}

process.on('disconnect', () => process.exit());
const clock = new Clock(now);
const local = await startLocal({ ...options, awsPort: 0, clock, intercept, onLog });

process.on('message', async ({ advanceTo = 0, stall, idle }) => {
  if (advanceTo > clock.now()) clock.advance(advanceTo - clock.now());
  if (stall) writesLeft.set(stall.service_name, stall.afterWrites);
  if (idle) await local.idle();
  process.send({ ready: { url: local.url, awsUrl: local.awsUrl, now: clock.now() } });
});
process.send({ ready: { url: local.url, awsUrl: local.awsUrl, now: clock.now() } });
