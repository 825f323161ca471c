import { setTimeout as sleep } from 'node:timers/promises';
import { Api } from '../../client/api.js';
import { type Fetch, signingFetch } from '../../client/signing.js';
import { SECOND } from '../../contract/time.js';

/** API Gateway gives up after 29 seconds. */
const REQUEST_TIMEOUT = 35 * SECOND;
const LONGEST_PAUSE = 10 * SECOND;

/**
 * A client that keeps trying until the deadline, and never goes past it. In the first minute of a deployment a new
 * role or route is answered with 403, and a new endpoint's name may not resolve.
 */
export function patientApi(url: string, region: string, deadline: number): Api {
  const signed = signingFetch(url, { region });
  const patiently: Fetch = async (target, init) => {
    for (let pause = 250; ; pause = Math.min(pause * 2, LONGEST_PAUSE)) {
      const signal = AbortSignal.timeout(Math.max(0, Math.min(REQUEST_TIMEOUT, deadline - Date.now())));
      const isLast = (): boolean => Date.now() + 2 * pause >= deadline;
      try {
        const response = await signed(target, { ...init, signal });
        const mayPass = [403, 429].includes(response.status) || response.status >= 500;
        if (!mayPass || isLast()) return response;
        await response.body?.cancel();
      } catch (error) {
        if (isLast()) throw new Error(`${url} cannot be reached: ${innermost(error)}`, { cause: error });
      }
      await sleep(pause);
    }
  };
  return new Api({ url, fetch: patiently, retries: 0 });
}

/** `fetch` says only "fetch failed", and keeps the reason in the cause. */
export function innermost(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return (error.cause !== undefined && innermost(error.cause)) || error.message;
}
