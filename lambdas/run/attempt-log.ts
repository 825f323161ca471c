// Stores the log that comes with a heartbeat or a result, once that has been taken.

import { randomBytes } from 'node:crypto';
import type { LogPart } from '../../contract/report-body.js';
import { byteLength } from '../../contract/text.js';
import { SECOND } from '../../contract/time.js';
import { persist } from '../aws/client.js';
import { logFailure } from '../log.js';
import type { InputItem } from '../rules/execution/input.js';
import type { ExecutionItem, LogWrite } from '../rules/execution/item.js';
import { secretsIn } from '../rules/execution/report.js';
import { getInput } from '../store/inputs.js';

/** Within the 5 seconds that the worker helper waits for an answer. */
const PATIENCE_MS = 3 * SECOND;

/** Where the secrets are that a log must not keep. The input is read here only if the caller has not read it. */
interface Sender {
  token: string;
  input?: InputItem;
}

export interface TakenLog extends LogPart, Sender {
  /** Goes into the write that takes the heartbeat or the result. */
  write: LogWrite;
}

/** An offset with no text says how far the log goes, so that a reader waits for a part that is sent apart. */
export function takeLog(
  { log = '', log_offset }: Partial<LogPart>,
  attempt: number,
  sender: Sender,
): TakenLog | undefined {
  if (!log && !log_offset) return undefined;
  const to = log_offset === undefined ? undefined : log_offset + byteLength(log);
  return {
    log,
    log_offset,
    ...sender,
    write: { id: randomBytes(6).toString('base64url'), attempt, at: Date.now(), to },
  };
}

export async function storeLog(
  execution: ExecutionItem,
  taken: TakenLog,
  isWithResult = false,
): Promise<void> {
  const { write, token, input: known, ...part } = taken;
  // Most runs have no log, so a cold start does without its rules.
  const [input, { appendLog }] = await Promise.all([
    known ?? getInput(execution),
    import('../store/logs.js'),
  ]);
  const addition = { ...part, write_id: write.id, isWithResult, secrets: secretsIn({ token, input }) };
  await appendLog({ ...execution, attempt: write.attempt }, addition);
}

/** The result is stored already, so this never throws, and holds up its answer only briefly. */
export function storeLastLog(execution: ExecutionItem, taken: TakenLog | undefined): Promise<void> {
  return new Promise((resolve) => {
    if (!taken?.log) return resolve();
    const timer = setTimeout(resolve, PATIENCE_MS);
    void persist(performance.now() + PATIENCE_MS / 2, () => storeLog(execution, taken, true))
      .catch((error: unknown) => logFailure(execution, 'The end of a log was not stored', error))
      .then(() => {
        clearTimeout(timer);
        resolve();
      });
  });
}
