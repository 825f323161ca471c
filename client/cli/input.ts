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

export interface SizeLimit {
  bytes: number;
  /** Why a larger input cannot be read, and what to do. */
  refusal: string;
}

const USUAL_LIMIT: SizeLimit = {
  bytes: 32 * 1024 * 1024,
  refusal: 'it is over 32 MiB, the most that jobctl reads. Split it into smaller files',
};

export interface Input {
  name: string;
  text: string;
}

/** A file in UTF-8 or UTF-16, or standard input for `-`. */
export async function readInput(path: string, { stdin }: Host, limit = USUAL_LIMIT): Promise<Input> {
  const name = path === '-' ? 'stdin' : path;
  try {
    return {
      name,
      text: decodeText(await readBounded(path === '-' ? stdin : createReadStream(path), limit)),
    };
  } catch (error) {
    if (error instanceof Problem)
      throw new Failure(EXIT.mistake, `${name} ${error.errors?.[0]?.message ?? ''}`);
    const reason = REASONS[(error as NodeJS.ErrnoException).code ?? ''] ?? reasonOf(error);
    throw new Failure(EXIT.mistake, `Cannot read ${name}: ${reason}.`);
  }
}

async function readBounded(stream: AsyncIterable<Uint8Array>, limit: SizeLimit): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream) {
    if ((size += chunk.length) > limit.bytes) throw new Error(limit.refusal);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
