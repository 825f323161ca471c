// Writes the file for `jobctl worker --commands`. It holds the crontab's variables, so only its owner may read it.

import { chmod, readFile, stat, writeFile } from 'node:fs/promises';
import { Document, visit } from 'yaml';
import { EXIT, Failure, reasonOf } from '../failure.js';
import { counted } from '../layout.js';
import { printable } from '../terminal.js';
import type { Draft, ImportFlags } from './format.js';

const OWNER_ONLY = 0o600;

/** Returns what to tell the user. A job that was left out keeps its command, for when it is put right. */
export async function writeCommands(
  jobs: Draft[],
  flags: ImportFlags,
  sourcePath: string,
): Promise<string[]> {
  const path = flags.commands;
  if (path === undefined) return [];
  const commands = jobs.flatMap(({ name, command }) => (command ? [[name, command] as const] : []));
  if (commands.length === 0) return [`${path} was not written, since none of the jobs has a command.`];

  const text = asYaml(commands);
  try {
    const old = await stat(path).catch(() => undefined);
    if (!old) await writeFile(path, text, { flag: 'wx', mode: OWNER_ONLY });
    else {
      const source = await stat(sourcePath).catch(() => undefined);
      if (!old.isFile()) throw new Error('it is not a regular file');
      if (source?.ino === old.ino && source.dev === old.dev) throw new Error('it is the file to import');
      if (old.size === Buffer.byteLength(text) && (await readFile(path, 'utf8')) === text)
        return [`${path} has these commands already.`];
      if (old.size > 0 && !flags.overwrite)
        throw new Error('it holds something else. Give another name, or --overwrite to replace it');
      await chmod(path, OWNER_ONLY);
      await writeFile(path, text);
    }
  } catch (error) {
    throw new Failure(EXIT.mistake, `Cannot write ${path}: ${reasonOf(error)}.`, 'Nothing was imported.');
  }
  return [`Wrote ${counted(commands.length, 'command')} to ${path}. A worker reads them as it starts.`];
}

/** Sorted, so that the same commands in another order make the same file. */
function asYaml(commands: (readonly [string, string])[]): string {
  const document = new Document(new Map(commands.toSorted(([a], [b]) => (a < b ? -1 : 1))));
  visit(document, {
    Scalar(_, node) {
      const visible = String(node.value).replace(/[\n\t]/g, '');
      if (printable(visible) !== visible) node.type = 'QUOTE_DOUBLE';
    },
  });
  // Only values in double quotes still hold such characters, and there the escapes mean the same.
  const text = document.toString({ lineWidth: 0, doubleQuotedAsJSON: true, blockQuote: 'literal' });
  return text.replace(/[^\n\t]+/g, printable);
}
