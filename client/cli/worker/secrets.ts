// The service's signing secrets: from the environment, or fetched and kept up to date.

import { setTimeout as sleep } from 'node:timers/promises';
import { DAY, SECOND } from '../../../contract/time.js';
import type { Secret } from '../../worker/index.js';
import { connect, type ConnectionOptions } from '../connection.js';
import { explain } from '../explain.js';
import { Failure, reasonOf } from '../failure.js';
import type { Terminal } from '../terminal.js';

/** A webhook must be answered within 10 seconds, so it does not wait longer than this for the API. */
const WAIT_FOR_API_MS = 3 * SECOND;

export interface Secrets {
  /** For the worker helper, which asks a function again after a minute. */
  accepted: Secret;
  /** All that the worker has known, to be blanked in a command's output. */
  seen(): string[];
}

/**
 * A webhook is signed as it is sent, so it always has the newest secret's signature. A message may have waited in its
 * queue since before a rotation, so with `isQueue` a replaced secret counts for a day after it was last fetched.
 */
export async function findSecrets(
  service: string,
  isQueue: boolean,
  options: ConnectionOptions,
  terminal: Terminal,
): Promise<Secrets> {
  const given = terminal.host.env.JOB_MANAGER_SECRET?.match(/[^\s,]+/g);
  if (given) return { accepted: given, seen: () => given };

  const fetchedAt = new Map<string, number>();
  let newest = '';
  let refresh: () => Promise<void>;
  try {
    const { api } = await connect(options);
    refresh = async () => {
      newest = (await api.getSigningSecret(service)).secret;
      fetchedAt.set(newest, terminal.now());
    };
    await refresh();
  } catch (error) {
    const { exitCode, lines } = explain(error);
    const advice = `The worker asks the API for the signing secret of ${service}, unless JOB_MANAGER_SECRET is set.`;
    throw new Failure(exitCode, ...lines, advice);
  }

  async function accepted(): Promise<string[]> {
    const refreshed = refresh().catch((error: unknown) =>
      terminal.note(`Cannot fetch the signing secret, so the last one stays in use: ${reasonOf(error)}`),
    );
    await Promise.race([refreshed, sleep(WAIT_FOR_API_MS, null, { ref: false })]);
    const stillCounts = (at: number): boolean => isQueue && terminal.now() < at + DAY;
    return [...fetchedAt].flatMap(([secret, at]) => (secret === newest || stillCounts(at) ? secret : []));
  }
  return { accepted, seen: () => [...fetchedAt.keys()] };
}
