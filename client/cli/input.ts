import { createReadStream } from 'node:fs';
import { decodeText } from '../../contract/json.js';
import { Problem } from '../../contract/problem.js';
import { EXIT, Failure, reasonOf } from './failure.js';
import type { Host } from './terminal.js';

const REASONS: Partial<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
};

const MAX_MEBIBYTES = 32;

export interface Input {
  name: string;
  text: string;
}

/** A file in UTF-8 or UTF-16, or standard input for `-`. */
export async function readInput(path: string, { stdin }: Host): Promise<Input> {
  const name = path === '-' ? 'stdin' : path;
  try {
    return { name, text: decodeText(await readBounded(path === '-' ? stdin : createReadStream(path))) };
  } catch (error) {
    if (error instanceof Problem)
      throw new Failure(EXIT.mistake, `${name} ${error.errors?.[0]?.message ?? ''}`);
    const reason = REASONS[(error as NodeJS.ErrnoException).code ?? ''] ?? reasonOf(error);
    throw new Failure(EXIT.mistake, `Cannot read ${name}: ${reason}.`);
  }
}

async function readBounded(stream: AsyncIterable<Uint8Array>): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream) {
    if ((size += chunk.length) > MAX_MEBIBYTES * 1024 * 1024)
      throw new Error(
        `it is over ${MAX_MEBIBYTES} MiB, the most that jobctl reads. Split it into smaller files`,
      );
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
