import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { StartError } from './start-error.js';

/** Raise the version when an earlier release could no longer use what the stand-ins store. */
const FORMAT = JSON.stringify({ version: 2 });

/** It records neither the shapes of its tables nor the definitions of its executions. The stand-ins make up for both. */
const FORMAT_1 = /^\{"version":1,"tables":"\w+"\}$/;

/** What local mode puts in the folder, and what a file manager leaves there. */
const OWN_ENTRY = /^(format\.json.*|dynamodb|step-functions|scheduler|\.DS_Store)$/;

/** Marks the folder as this version's, so that an earlier one refuses it. */
export function writeFormat(directory: string): void {
  const path = join(directory, 'format.json');
  const draft = `${path}.${process.pid}`;
  writeFileSync(draft, FORMAT);
  renameSync(draft, path);
}

/** `--data` may name a folder that holds the user's own files too, which must not drop out of their repository. */
function hideFromGit(directory: string): void {
  if (readdirSync(directory).every((name) => OWN_ENTRY.test(name)))
    writeFileSync(join(directory, '.gitignore'), "# Job Manager's local data, which holds secrets.\n*\n");
}

function readOrCreateFormat(directory: string): string {
  const path = join(directory, 'format.json');
  if (!existsSync(path)) {
    // The folder will hold job headers and callback secrets.
    mkdirSync(directory, { recursive: true, mode: 0o700 });
    writeFormat(directory);
  }
  hideFromGit(directory);
  return readFileSync(path, 'utf8').trim();
}

/** An empty folder that only this user can read. `close` deletes it with all that it holds. */
export function temporaryFolder(): { path: string; close(): Promise<void> } {
  const path = mkdtempSync(join(tmpdir(), 'job-manager-local-'));
  return { path, close: () => rm(path, { recursive: true, force: true }) };
}

/** Creates the folder, or checks that this version can read it. */
export function prepareDataFolder(directory: string): 'new' | 'used' {
  const state = existsSync(join(directory, 'format.json')) ? 'used' : 'new';
  const advice = 'choose another with --data';
  let format: string;
  try {
    format = readOrCreateFormat(directory);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new StartError(`${directory} cannot be the data folder (${String(code)}): ${advice}.`, {
      cause: error,
    });
  }
  if (format !== FORMAT && !FORMAT_1.test(format)) {
    throw new StartError(
      `The data folder ${directory} is in another version's format: use that version, delete the folder, or ${advice}.`,
    );
  }
  return state;
}

/** LevelDB's lock guards the folder. The operating system releases it however a process ends, so it is never stale. */
export function explainIfInUse(directory: string): (error: unknown) => never {
  return (error) => {
    if ((error as { cause?: { code?: string } }).cause?.code !== 'LEVEL_LOCKED') throw error;
    const message = `The data folder ${directory} is in use by another local mode. Choose another with --data.`;
    throw new StartError(message, { cause: error });
  };
}
