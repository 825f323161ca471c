// What an execution's error says when its command fails, and whether another attempt could help.

import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { readable } from '../../../contract/readable-log.js';
import { CUT_MARK, wellFormed } from '../../../contract/text.js';
import { NonRetryableError } from '../../worker/index.js';
import { reasonOf } from '../failure.js';

/** How many characters of standard error a failure keeps. */
export const STDERR_KEPT = 2000;

/** The machine is short of something, or the program is being replaced. */
const MAY_PASS = ['EAGAIN', 'EMFILE', 'ENFILE', 'ENOMEM', 'ETXTBSY'];

/** A shell ends with these, and so does the `env` of a first line such as `#!/usr/bin/env python3`. */
const COULD_NOT_START: Partial<Record<number, string>> = {
  126: 'it is not executable',
  127: 'it was not found',
};

export function startFailure(error: unknown, file: string, searchPath = ''): Error {
  const { code = '' } = error as NodeJS.ErrnoException;
  const message = `The command ${file} cannot start: ${whyNotStarted(code, file, searchPath) ?? reasonOf(error)}.`;
  return MAY_PASS.includes(code) ? new Error(message) : new NonRetryableError(message);
}

function whyNotStarted(code: string, file: string, searchPath: string): string | undefined {
  if (code === 'EACCES') return 'permission denied. Make it an executable file, as with chmod +x';
  if (code !== 'ENOENT') return undefined;
  const isPath = file.includes('/');
  const places = isPath ? [file] : searchPath.split(delimiter).map((folder) => join(folder, file));
  // The system gives the same code for a missing program and for its missing interpreter.
  if (places.some((place) => existsSync(place)))
    return 'its interpreter was not found. Check its #! line, which must not end in CRLF';
  if (/\s/.test(file)) return "there is no such program. For a shell line, use -- sh -c '…' or --commands";
  return isPath
    ? `there is no such file. The worker runs in ${process.cwd()}`
    : `it is not on the worker's PATH. For a file in the worker's folder, write ./${file}`;
}

/** `stderr` is the end of what the command printed there. It is cut if it has over `STDERR_KEPT` characters. */
export function exitFailure(code: number | null, signal: string | null, stderr: string): Error {
  const mark = stderr.length > STDERR_KEPT ? `${CUT_MARK} ` : '';
  const said = mark + readable(wellFormed(stderr.slice(-STDERR_KEPT))).trim();
  const withStderr = (headline: string): string => `${headline}\n${said}`.trimEnd();
  if (code === null) return new Error(withStderr(`The command was ended by ${String(signal)}.`));
  const reason = COULD_NOT_START[code];
  return reason
    ? new NonRetryableError(
        withStderr(`The command, or a program in it, cannot start: ${reason} (exit code ${code}).`),
      )
    : new Error(withStderr(`The command exited with code ${code}.`));
}
