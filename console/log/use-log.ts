// Follows one attempt's log until it is done.

import { useMemo } from 'preact/hooks';
import type { ExecutionKey } from '../../contract/names.js';
import { ReadableLog } from '../../contract/readable-log.js';
import { api } from '../app/connection.js';
import { executionHref } from '../app/location.js';
import { useResource, type Resource } from '../app/resource.js';
import { append, type Block } from './blocks.js';

const QUIET_MS = 1000;

export interface LogSoFar {
  blocks: Block[];
  done: boolean;
  /** The last answer had text, so more may be ready. */
  mayHaveMore: boolean;
}

/** Each call of the result adds the next part of the log. */
function logReader(id: ExecutionKey, attempt: number): () => Promise<LogSoFar> {
  const readable = new ReadableLog();
  let log: LogSoFar = { blocks: [], done: false, mayHaveMore: true };
  let position = 0;
  return async () => {
    if (log.done) return log;
    const asked = position;
    const { text, after, done } = await api.getLog(id, { attempt, after: asked });
    // A refresh can ask while an earlier request is under way, and the same text must not be added twice.
    if (asked !== position) return log;
    position = after;
    log = { blocks: append(log.blocks, readable.next(text, done)), done, mayHaveMore: text !== '' };
    return log;
  };
}

export function useLog(id: ExecutionKey, attempt: number): Resource<LogSoFar> {
  const key = `${executionHref(id)}/log/${attempt}`;
  return useResource(
    key,
    useMemo(() => logReader(id, attempt), [key]),
    ({ done, mayHaveMore }) => (done ? undefined : mayHaveMore ? 0 : QUIET_MS),
    { remembered: false },
  );
}
