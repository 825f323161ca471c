// All that jobctl prints goes through here, because much of it was written by a service.

import { setTimeout } from 'node:timers/promises';
import { readable, spelledOut } from '../../contract/readable-log.js';

export interface Stream {
  write(text: string): unknown;
  isTTY?: boolean;
  columns?: number;
}

/** What jobctl uses of its process. */
export interface Host {
  stdin: AsyncIterable<Uint8Array> & { isTTY?: boolean };
  stdout: Stream;
  stderr: Stream;
  on(signal: NodeJS.Signals, listener: () => void): unknown;
  off(signal: NodeJS.Signals, listener: () => void): unknown;
  env: Partial<Record<string, string>>;
  /** @default - real time */
  clock?: { now(): number; sleep(milliseconds: number): Promise<unknown> };
}

/** Control characters, and those that break a line or reorder it. */
const UNSAFE = /[\p{Cc}\u2028\u2029\p{Bidi_Control}]/gu;
const SHORT_ESCAPES: Partial<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** One line, with what a terminal would act on written as JSON and YAML escape it. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (unsafe) => SHORT_ESCAPES[unsafe] ?? spelledOut(unsafe));
}

export class Terminal {
  #statusShown = false;
  /** Where a log has stopped in the middle of a line. */
  #openLine?: Stream;

  constructor(readonly host: Host) {}

  /** The command's answer, on stdout. */
  print(...lines: string[]): void {
    this.#write(this.host.stdout, lines);
  }

  /** For the person and not for the pipe, on stderr. */
  note(...lines: string[]): void {
    this.#write(this.host.stderr, lines);
  }

  /** What `print` escapes can only be inside a string, so the text stays JSON of the same value. */
  json(value: unknown): void {
    this.#write(this.host.stdout, JSON.stringify(value, null, 2).split('\n'));
  }

  /** Prints `value` for a script, or its description for a person. */
  answer<Value>({ json }: { json?: boolean }, value: Value, describe: (value: Value) => string[]): void {
    if (json) this.json(value);
    else this.#write(this.host.stdout, describe(value));
  }

  /** More of a log, with its own line ends. */
  log(to: 'stdout' | 'stderr', text: string): void {
    if (text === '') return;
    this.#clearStatus();
    this.host[to].write(readable(text));
    this.#openLine = text.endsWith('\n') ? undefined : this.host[to];
  }

  endLine(): void {
    this.#openLine?.write('\n');
    this.#openLine = undefined;
  }

  /** Whether there is somebody to ask. A script is never kept waiting. */
  get isAttended(): boolean {
    return Boolean(this.host.stdin.isTTY && this.host.stderr.isTTY);
  }

  /** Anything but a yes is a no. */
  async confirm(question: string): Promise<boolean> {
    this.host.stderr.write(`${printable(question)} [y/N] `);
    for await (const line of this.host.stdin) return /^\s*y(es)?\s*$/i.test(Buffer.from(line).toString());
    return false;
  }

  /** A line that the next one overwrites. Only a terminal gets it. */
  status(line: string): void {
    const { stderr } = this.host;
    if (!stderr.isTTY || this.#openLine) return;
    // A line that wraps cannot be overwritten.
    stderr.write(`\r\x1b[K${printable(line).slice(0, (stderr.columns || 80) - 1)}`);
    this.#statusShown = true;
  }

  now(): number {
    return this.host.clock?.now() ?? Date.now();
  }

  async sleep(milliseconds: number, signal: AbortSignal): Promise<void> {
    await (this.host.clock?.sleep(milliseconds) ??
      setTimeout(milliseconds, null, { signal }).catch(() => null));
  }

  /** While `work` runs, Ctrl-C aborts its signal and does not end the process. npm sends each Ctrl-C twice. */
  async interruptible<Result>(work: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
    const controller = new AbortController();
    const abort = (): void => controller.abort();
    for (const signal of STOP_SIGNALS) this.host.on(signal, abort);
    try {
      return await work(controller.signal);
    } finally {
      for (const signal of STOP_SIGNALS) this.host.off(signal, abort);
    }
  }

  #clearStatus(): void {
    if (this.#statusShown) this.host.stderr.write('\r\x1b[K');
    this.#statusShown = false;
  }

  #write(stream: Stream, lines: string[]): void {
    this.#clearStatus();
    this.endLine();
    stream.write(lines.map((line) => `${printable(line)}\n`).join(''));
  }
}
