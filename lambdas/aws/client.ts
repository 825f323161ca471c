import { setTimeout as sleep } from 'node:timers/promises';
import { regionOf } from '../../contract/target.js';

export const CLIENT_OPTIONS = {
  cacheMiddleware: true,
  // By default the SDK waits for ever, and one stalled connection would use up a Lambda's whole time.
  requestHandler: { connectionTimeout: 2000, requestTimeout: 5000, throwOnRequestTimeout: true },
};

interface SigningClient {
  config: { signer: (...scheme: never[]) => Promise<unknown> };
  middlewareStack: { remove(name: string): boolean };
}

/**
 * Spares a busy client what the SDK would work out again for each call: a signer, which only holds the client's
 * region and the provider of its credentials, and the headers that describe the SDK.
 */
export function lean<Client extends SigningClient>(client: Client): Client {
  const { signer: makeSigner } = client.config;
  let signer: unknown;
  client.config.signer = async (...scheme) => (signer ??= await makeSigner(...scheme));
  client.middlewareStack.remove('getUserAgentMiddleware');
  // The SDK copies its configuration three times a call, and V8 copies an object faster once it has been a prototype.
  Object.create(client.config);
  return client;
}

export interface Credentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken: string;
}

/** Returns a function that gives the client for an ARN's region, in an assumed role or else in the function's own. */
export function perRegion<Client>(
  create: (options: { region: string; credentials?: Credentials }) => Client,
): (arn: string, credentials?: Credentials) => Client {
  const byRole = new WeakMap<object, Map<string, Client>>();
  return (arn, credentials) => {
    const region = regionOf(arn);
    const clients = byRole.get(credentials ?? byRole) ?? new Map<string, Client>();
    const client = clients.get(region) ?? create({ region, credentials });
    byRole.set(credentials ?? byRole, clients.set(region, client));
    return client;
  };
}

/** Resolves to undefined if AWS refuses with one of the errors named. */
export async function unless<Value>(errorNames: string[], call: Promise<Value>): Promise<Value | undefined> {
  try {
    return await call;
  } catch (error) {
    if (error instanceof Error && errorNames.includes(error.name)) return undefined;
    throw error;
  }
}

/** Repeats a call that fails, for what would be lost otherwise, until `performance.now()` reaches `until`. */
export async function persist<Value>(until: number, call: () => Promise<Value>): Promise<Value> {
  for (let count = 0; ; count++) {
    try {
      return await call();
    } catch (error) {
      const pause = Math.random() * Math.min(50 * 2 ** count, 2000);
      if (performance.now() + pause >= until) throw error;
      await sleep(pause);
    }
  }
}

const MAX_ROUNDS = 30;

/** Repeats `round` until it returns something, pausing at random so that rivals fall out of step. */
export async function contend<Value>(what: string, round: () => Promise<Value | undefined>): Promise<Value> {
  for (let count = 0; count < MAX_ROUNDS; count++) {
    const value = await round();
    if (value !== undefined) return value;
    await sleep(Math.random() * Math.min(10 * 2 ** count, 800));
  }
  throw new Error(`Gave up on ${what} after ${MAX_ROUNDS} rounds.`);
}

const CALLS_AT_ONCE = 25;

/** One answer for each item, in the items' order. */
export async function inBatches<Item, Answer>(
  items: Item[],
  act: (item: Item) => Promise<Answer>,
): Promise<Answer[]> {
  const answers: Answer[] = [];
  for (let start = 0; start < items.length; start += CALLS_AT_ONCE)
    answers.push(...(await Promise.all(items.slice(start, start + CALLS_AT_ONCE).map(act))));
  return answers;
}
