// Turns the bytes that a command prints into text. It holds back a few characters at most, however much is printed.

import { isUtf8 } from 'node:buffer';

/** These two match bytes that were read as Latin-1, in which each byte is one character. */
const UTF8_SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g;
const UNFINISHED_SEQUENCE = /(?:[\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]?|[\xf0-\xf4][\x80-\xbf]{0,2})$/;

/** One stream's text, without secrets. A chunk may end within a character, or within a secret. */
export class OutputDecoder {
  readonly #secrets: string[];
  #heldBytes: Buffer = Buffer.alloc(0);
  #heldText = '';

  constructor(signingSecrets: string[]) {
    // The key is what matters, and it may be printed without its prefix or its padding.
    this.#secrets = signingSecrets.map((secret) => secret.replace(/^whsec_|=+$/g, ''));
  }

  next(chunk: Buffer): string {
    const bytes = this.#heldBytes.length > 0 ? Buffer.concat([this.#heldBytes, chunk]) : chunk;
    const unfinished = UNFINISHED_SEQUENCE.exec(bytes.subarray(-3).toString('latin1'))?.[0] ?? '';
    this.#heldBytes = Buffer.from(unfinished, 'latin1');

    const text = this.#secrets.reduce(
      (rest, secret) => rest.replaceAll(secret, '***'),
      this.#heldText + decode(bytes.subarray(0, bytes.length - unfinished.length)),
    );
    const safeLength = text.length - Math.max(0, ...this.#secrets.map((secret) => overlap(text, secret)));
    this.#heldText = text.slice(safeLength);
    return text.slice(0, safeLength);
  }

  /** What was held back. */
  end(): string {
    return this.#heldText + decode(this.#heldBytes);
  }
}

/** A byte that is not UTF-8 is read as Latin-1. That loses nothing, and is right for many older programs. */
function decode(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return bytes.toString('latin1').replace(UTF8_SEQUENCE, (sequence) => {
    const candidate = Buffer.from(sequence, 'latin1');
    return isUtf8(candidate) ? candidate.toString() : sequence;
  });
}

/** The length of the longest start of the secret that the text ends with. */
function overlap(text: string, secret: string): number {
  let length = secret.length - 1;
  while (length > 0 && !text.endsWith(secret.slice(0, length))) length--;
  return length;
}
