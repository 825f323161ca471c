// A log is stored as it was sent. This makes it fit to show, for jobctl and the console alike.

/* eslint-disable no-control-regex -- Control characters are what this file is about. */

/** Colours and cursor moves; titles and links; and the short ones, such as a change of character set. */
const ESCAPE_CODE =
  /\x1b(?:\[[0-?]{0,64}[ -/]{0,4}[@-~]|\][^\x07\x1b\n]{0,2048}(?:\x07|\x1b\\)|[()][0-~]|[78=>cDEM])/g;

/** What the next text may complete: an escape code, or a CRLF. */
const UNFINISHED = /(?:\x1b(?:\[[0-?]{0,64}[ -/]{0,4}|\][^\x07\x1b\n]{0,2048}\x1b?|[()])?|\r)$/;

/** Control characters but for tabs and line ends, and those that break a line or reorder it. */
const UNSAFE = /[^\P{Cc}\t\n]|[\u2028\u2029\p{Bidi_Control}]/gu;

/** A control character as JSON and YAML escape it. */
export function spelledOut(unsafe: string): string {
  return `\\u${unsafe.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/**
 * Escape codes are dropped, and any other control character is spelled out, as `\u0007`. A carriage return ends a line,
 * so that a progress bar cannot overwrite what came before it.
 */
export function readable(text: string): string {
  return text.replace(ESCAPE_CODE, '').replace(/\r\n?/g, '\n').replace(UNSAFE, spelledOut);
}

/** The same for a log that comes in parts, which may end in the middle of a code. */
export class ReadableLog {
  #unfinished = '';

  next(part: string, isLast = false): string {
    const text = this.#unfinished + part;
    this.#unfinished = isLast ? '' : (UNFINISHED.exec(text)?.[0] ?? '');
    return readable(text.slice(0, text.length - this.#unfinished.length));
  }
}
