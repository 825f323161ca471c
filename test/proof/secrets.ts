// What every `Product` checks when it stops: that no secret has come into sight.

import { join } from 'node:path';
import { ClassicLevel } from 'classic-level';
import { callbackToken } from '../../lambdas/rules/execution/token.js';

/** 32 random bytes in base64. */
const RANDOM_LENGTH = 43;
/** A shorter value, such as `X-Team: billing`, would match by chance. */
const SHORTEST = 12;

/** Goes by what was written to the tables, so no test has to declare its secrets. Maps each to its kind. */
function secretsIn(calls) {
  const [random, given] = [new Map(), new Map()];
  const give = (kind, value = '') => {
    const escaped = JSON.stringify(value).slice(1, -1);
    for (const form of [value, escaped, JSON.stringify(escaped).slice(1, -1)])
      if (value.length >= SHORTEST) given.set(form, kind);
  };

  for (const { action, input } of calls) {
    if (action !== 'PutItem') continue;
    const { seed, secret, settings, limits, service_name, job_name, execution_id } = input.Item;
    if (secret?.S) random.set(secret.S.replace('whsec_', '').slice(0, RANDOM_LENGTH), 'a signing secret');
    for (const [name, { S }] of Object.entries(settings?.M.headers?.M ?? {}))
      if (name.toLowerCase() !== 'content-type') give('a header value', S.replace(/^\w+ +/, ''));
    give('an alert.url', settings?.M.alert?.M.url?.S);
    give('an amqp.password', settings?.M.amqp?.M.password?.S);
    if (!seed) continue;
    random.set(seed.S, "a callback token's seed");
    const key = { service_name: service_name.S, job_name: job_name.S, execution_id: execution_id.S };
    for (let attempt = Number(limits.M.retry?.M.max_attempts.N ?? 1); attempt > 0; attempt--)
      random.set(callbackToken({ ...key, seed: seed.S }, attempt).split('.')[1], 'a callback token');
  }
  return { random, given };
}

function kindsIn(text, { random, given }) {
  const kinds = [...given].flatMap(([value, kind]) => (text.includes(value) ? kind : []));
  // There are thousands of these, too many to search for one by one.
  for (const [run] of text.matchAll(/[\w+/-]{43,}/g)) {
    for (let start = 0; start + RANDOM_LENGTH <= run.length; start++)
      kinds.push(random.get(run.slice(start, start + RANDOM_LENGTH)));
  }
  return new Set(kinds.filter(Boolean));
}

/** All that Step Functions has stored. Through its API this would take a call for each machine. */
async function histories(directory) {
  const db = new ClassicLevel(join(directory, 'step-functions'));
  return db
    .values()
    .all()
    .finally(() => db.close());
}

/** One example for each kind of secret in each place. The product must be closed. */
export async function leaksOf({ calls, logs, answers, directory }) {
  const secrets = secretsIn(calls);
  const places = {
    'a log line': logs,
    "a state machine's history": await histories(directory),
    'an answer of the API': answers,
  };
  return Object.entries(places).flatMap(([place, texts]) => {
    const examples = new Map();
    for (const text of new Set(texts)) for (const kind of kindsIn(text, secrets)) examples.set(kind, text);
    return [...examples].map(([kind, text]) => `${kind} in ${place}: ${text.slice(0, 1000)}`);
  });
}
