// The file through which a command gets the last state, and leaves the next.

import { isUtf8 } from 'node:buffer';
import { constants } from 'node:fs';
import { open, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { MAX_BLOB_BYTES } from '../../../contract/limits.js';
import { NonRetryableError } from '../../worker/index.js';
import { reasonOf } from '../failure.js';

/** Returns the file's path. */
export async function writeState(folder: string, lastState = ''): Promise<string> {
  const path = join(folder, 'state');
  await writeFile(path, lastState, { mode: 0o600 });
  return path;
}

/** A file that was deleted counts as an empty one. */
export async function readState(path: string): Promise<string> {
  try {
    return await readText(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return '';
    // A retry would do the work twice, and a success would leave the next run without its state.
    throw new NonRetryableError(
      `The command succeeded, but JOB_STATE_FILE cannot be kept: ${reasonOf(error)}`,
    );
  }
}

async function readText(path: string): Promise<string> {
  // Without O_NONBLOCK, opening a named pipe would wait for a writer.
  const file = await open(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    if (!(await file.stat()).isFile()) throw new Error('it is no longer a regular file.');
    // `end` is inclusive, so this reads one byte more than a state may have.
    const bytes = await buffer(file.createReadStream({ end: MAX_BLOB_BYTES, autoClose: false }));
    if (bytes.length > MAX_BLOB_BYTES)
      throw new Error('it is over 64 KiB. Keep a reference to the data instead.');
    if (!isUtf8(bytes)) throw new Error('it is not UTF-8. Write binary data as base64.');
    return bytes.toString();
  } finally {
    await file.close();
  }
}
