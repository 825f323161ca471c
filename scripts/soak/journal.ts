// What only the product's process can see. It writes each entry to a file at once, so that a kill loses none.

import { appendFileSync, readFileSync } from 'node:fs';

export type Entry =
  /** One call failed, of so many that were made since the last such entry. */
  | { kind: 'fault'; calls: number }
  /** Scheduler or the sweep asked for a due time to be run. */
  | { kind: 'tick'; job: string; due: number; at: number; hasArrived: boolean }
  /** The topic took this message. */
  | { kind: 'alert'; text: string }
  | { kind: 'kill'; at: number };

export function writeEntry(file: string, entry: Entry): void {
  appendFileSync(file, `${JSON.stringify(entry)}\n`);
}

export function readJournal(file: string): Entry[] {
  const lines = readFileSync(file, 'utf8').trimEnd().split('\n');
  return lines.map((line) => JSON.parse(line) as Entry);
}
