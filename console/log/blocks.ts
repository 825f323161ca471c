// The part of a log that the page keeps, in blocks, so that the browser lays out only those that are in sight.

import { LOG_END_BYTES, LOG_START_BYTES } from '../../contract/limits.js';

export interface Block {
  /** How many characters of the log come before it, including any that were dropped. */
  start: number;
  text: string;
}

const BLOCK_LENGTH = 4096;

/** Like the API, the page keeps a log's start and its end. Spelled-out control characters need the extra room. */
const KEPT_START = LOG_START_BYTES;
const KEPT_END = 2 * LOG_END_BYTES;

export const endOf = ({ start, text }: Block): number => start + text.length;

/** A block ends with a line if it can, and never between the halves of a character such as an emoji. */
function firstBlockOf(text: string): string {
  if (text.length <= BLOCK_LENGTH) return text;
  const most = text.slice(0, BLOCK_LENGTH);
  return most.slice(0, most.lastIndexOf('\n') + 1) || most.replace(/[\ud800-\udbff]$/, '');
}

export function append(blocks: Block[], added: string): Block[] {
  if (added === '') return blocks;
  const all = blocks.slice(0, -1);
  let { start, text: rest } = blocks.at(-1) ?? { start: 0, text: '' };
  for (rest += added; rest !== '';) {
    const text = firstBlockOf(rest);
    all.push({ start, text });
    start += text.length;
    rest = rest.slice(text.length);
  }
  return all.filter((block) => block.start < KEPT_START || endOf(block) > start - KEPT_END);
}

/** The line that stands for what was dropped before the block at `index`. It is empty if nothing was. */
export function gapBefore(blocks: Block[], index: number): string {
  const [previous, block] = [blocks[index - 1], blocks[index]];
  const dropped = previous && block ? block.start - endOf(previous) : 0;
  return dropped > 0
    ? `[… ${dropped.toLocaleString('en')} characters are no longer kept in this page …]`
    : '';
}

export function textOf(blocks: Block[]): string {
  const parts = blocks.map(({ text }, index) => {
    const gap = gapBefore(blocks, index);
    return gap ? `\n${gap}\n${text}` : text;
  });
  return parts.join('');
}

/** Where each match starts, in order. The text is taken literally, in any letter case, and may span blocks. */
export function findAll(blocks: Block[], wanted: string): number[] {
  if (wanted === '') return [];
  const unbroken: Block[] = [];
  for (const block of blocks) {
    const last = unbroken.at(-1);
    if (last && endOf(last) === block.start) last.text += block.text;
    else unbroken.push({ ...block });
  }
  const pattern = new RegExp(wanted.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'), 'gi');
  const starts: number[] = [];
  for (const { start, text } of unbroken)
    while (pattern.test(text)) starts.push(start + pattern.lastIndex - wanted.length);
  return starts;
}

/** The index of the first match that starts at `position` or later, or their number if there is none. */
export function firstMatchFrom(matches: number[], position: number): number {
  let [low, high] = [0, matches.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((matches[middle] ?? 0) < position) low = middle + 1;
    else high = middle;
  }
  return low;
}
