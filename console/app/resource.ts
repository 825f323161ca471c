// Loads something for a view and keeps it fresh.

import { useEffect, useState } from 'preact/hooks';
import { ApiError } from '../../client/transport.js';
import { Store, useStore } from './store.js';

export interface Resource<Data> {
  /** The last good answer, which stays while a refresh fails. */
  data?: Data;
  error?: unknown;
}

const AFTER_ERROR_MS = 10_000;
const REMEMBERED = 30;

/** Lets Back show a view at once, while it loads again. */
const answers = new Map<string, unknown>();
const generation = new Store(0);

/** Loads again whatever is on the screen. */
export function refresh(): void {
  generation.set(generation.value + 1);
}

/** After a change, no other view may open on what it showed before. */
export function invalidate(): void {
  answers.clear();
  refresh();
}

function remember(key: string, data: unknown): void {
  answers.delete(key);
  answers.set(key, data);
  const [oldest = ''] = answers.keys();
  if (answers.size > REMEMBERED) answers.delete(oldest);
}

/**
 * `key` names what `load` gets. `interval` gives the milliseconds until the next load, if there is to be one. What has an
 * interval is `remembered` for Back, unless it is too large for that.
 */
export function useResource<Data>(
  key: string,
  load: () => Promise<Data>,
  interval?: (data: Data) => number | undefined,
  { remembered = true } = {},
): Resource<Data> {
  const [state, setState] = useState<Resource<Data> & { key?: string }>({});
  const round = useStore(generation);
  const current = state.key === key ? state : { data: answers.get(key) as Data | undefined };

  useEffect(() => {
    const left = new AbortController();
    let { data } = current;
    let timer: number | undefined;

    function later(delay: number | undefined): void {
      if (delay === undefined) return;
      // Each call to a deployed API is billed, so a tab that nobody sees makes none.
      timer = setTimeout(() => {
        if (!document.hidden) void run();
        else addEventListener('visibilitychange', () => void run(), { once: true, signal: left.signal });
      }, delay);
    }

    async function run(): Promise<void> {
      try {
        data = await load();
        if (left.signal.aborted) return;
        if (interval && remembered) remember(key, data);
        setState({ key, data });
        later(interval?.(data));
      } catch (error) {
        if (left.signal.aborted) return;
        const gone = error instanceof ApiError && error.status === 404;
        setState({ key, data: gone ? undefined : data, error });
        if (interval && !gone) later(AFTER_ERROR_MS);
      }
    }

    void run();
    return () => {
      left.abort();
      clearTimeout(timer);
    };
  }, [key, round]);

  return current;
}
