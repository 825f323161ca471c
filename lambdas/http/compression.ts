// Compressed bodies, which are told by their first bytes. API Gateway may unpack a request itself and leave its
// Content-Encoding, and a client may pack one and send none.

import { createBrotliDecompress, createUnzip, unzipSync } from 'node:zlib';
import { MAX_BODY_BYTES, MAX_BODY_IN_WORDS } from '../../contract/limits.js';
import { invalid, Problem } from '../../contract/problem.js';

/** Gzip, and `deflate` at each of zlib's levels. */
const MAGIC_NUMBERS = [0x1f8b, 0x7801, 0x785e, 0x789c, 0x78da];

function isZipped(bytes: Buffer): boolean {
  return bytes.length >= 2 && MAGIC_NUMBERS.includes(bytes.readUInt16BE());
}

/** Unpacking stops at the limit, so a small body cannot fill the memory. */
export function unpackRequest(bytes: Buffer, maxOutputLength: number): Buffer {
  if (!isZipped(bytes)) return bytes;
  try {
    return unzipSync(bytes, { maxOutputLength });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE')
      throw new Problem(413, `The body unpacks to over ${MAX_BODY_IN_WORDS}.`);
    throw invalid({
      field: 'body',
      message:
        'is compressed, but damaged or cut short: send its bytes unchanged, as curl --data-binary does',
    });
  }
}

/**
 * An answer cannot be refused, so this gives what there is of one that is damaged, and one byte past the limit of one
 * that is too large. Brotli has no first bytes to be told by.
 */
export function unpackAnswer(bytes: Buffer, encoding = ''): Promise<{ bytes: Buffer; isCut: boolean }> {
  const stream = isZipped(bytes) ? createUnzip() : /^br$/i.test(encoding) && createBrotliDecompress();
  if (!stream) return Promise.resolve({ bytes, isCut: false });

  return new Promise((resolve) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const end = (isCut: boolean): void => {
      stream.destroy();
      const unpacked = Buffer.concat(chunks, Math.min(size, MAX_BODY_BYTES + 1));
      resolve(isCut && size === 0 ? { bytes, isCut: false } : { bytes: unpacked, isCut });
    };
    stream.on('data', (chunk: Buffer) => {
      chunks.push(chunk);
      size += chunk.length;
      if (size > MAX_BODY_BYTES) end(true);
    });
    stream.on('end', () => end(false)).on('error', () => end(true));
    stream.end(bytes);
  });
}
