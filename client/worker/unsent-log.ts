// What the work has logged and Job Manager has not yet taken. However much that is, this holds only what Job Manager
// would keep: the log's start and its end. The jump in `log_offset` then tells Job Manager of the cut.

import { LOG_END_BYTES, LOG_START_BYTES } from '../../contract/limits.js';
import type { LogPart } from '../../contract/report-body.js';
import { characterStart } from '../../contract/text.js';

export type Part = Required<LogPart>;

export class UnsentLog {
  #start = Buffer.alloc(0);
  #end = Buffer.alloc(0);
  /** What is in neither yet. Moving it there copies them, so that is done seldom. */
  #newest = '';
  /** Both count bytes from the log's first. */
  #size = 0;
  #taken = 0;

  append(text: string): void {
    this.#newest += text;
    if (this.#newest.length > LOG_END_BYTES) this.#absorb();
  }

  isEmpty(): boolean {
    return this.#newest === '' && this.#taken === this.#size;
  }

  /** The oldest that is unsent. It is given again until `taken` is called. */
  first(most: number): Part | undefined {
    const [unsent] = this.#unsent();
    if (!unsent) return undefined;
    const log = fitting(most, (length) => unsent.bytes.subarray(0, characterStart(unsent.bytes, length)));
    return { log, log_offset: unsent.from };
  }

  /** The newest that is unsent, which is all of it unless `isBehind`. */
  last(most: number): Part | undefined {
    const bytes = this.#unsent().at(-1)?.bytes;
    if (!bytes) return undefined;
    const log = fitting(most, (length) =>
      bytes.subarray(characterStart(bytes, Math.max(bytes.length - length, 0))),
    );
    return { log, log_offset: this.#size - Buffer.byteLength(log) };
  }

  /** Whether what is unsent takes more than one callback. */
  isBehind(most: number): boolean {
    const part = this.last(most);
    return part !== undefined && part.log_offset > this.#taken;
  }

  taken({ log, log_offset }: Part): void {
    this.#taken = Math.max(this.#taken, log_offset + Buffer.byteLength(log));
  }

  /** One run of bytes, or two with a cut between them. */
  #unsent(): { from: number; bytes: Buffer }[] {
    this.#absorb();
    const endFrom = this.#size - this.#end.length;
    const runs =
      endFrom === this.#start.length
        ? [{ from: 0, bytes: Buffer.concat([this.#start, this.#end]) }]
        : [
            { from: 0, bytes: this.#start },
            { from: endFrom, bytes: this.#end },
          ];
    return runs
      .filter(({ from, bytes }) => from + bytes.length > this.#taken)
      .map(({ from, bytes }) => ({
        from: Math.max(from, this.#taken),
        bytes: bytes.subarray(Math.max(this.#taken - from, 0)),
      }));
  }

  #absorb(): void {
    if (this.#newest === '') return;
    const bytes = Buffer.from(this.#newest);
    this.#newest = '';
    this.#size += bytes.length;
    const forStart = characterStart(bytes, Math.max(LOG_START_BYTES - this.#start.length, 0));
    if (forStart > 0) this.#start = Buffer.concat([this.#start, bytes.subarray(0, forStart)]);
    const rest = bytes.subarray(forStart).subarray(-LOG_END_BYTES);
    const dropped = Math.max(this.#end.length + rest.length - LOG_END_BYTES, 0);
    const end = Buffer.concat([this.#end.subarray(dropped), rest]);
    this.#end = end.subarray(characterStart(end, 0));
  }
}

/** The text of about the longest slice that takes `most` bytes as JSON, which writes a control character as six bytes. */
function fitting(most: number, slice: (length: number) => Buffer): string {
  for (let length = most; ;) {
    const bytes = slice(length);
    const text = bytes.toString();
    const excess = Buffer.byteLength(JSON.stringify(text)) / most;
    if (excess <= 1) return text;
    length = Math.floor((0.98 * bytes.length) / excess);
  }
}
