// An attempt's log: what a part of it adds, what is kept, and what a reader gets.
//
// A log is a run of bytes. Its newest text is in its head, and is sealed into chunks that never change. A chunk goes
// when it is neither in the log's start nor in its end, and a reader is told of the hole that it leaves:
//
//     0                                                                   size
//     | chunk | chunk |  . . . . . hole . . . . .  | chunk | chunk | open |
//     '-- 256 KiB --'                                '------ 768 KiB -----'

import { SHORTEST_SECRET, withoutSecretsSoFar } from '../../../contract/blank-secrets.js';
import { LOG_END_BYTES, LOG_START_BYTES } from '../../../contract/limits.js';
import type { LogPart } from '../../../contract/report-body.js';
import { byteLength, characterStart } from '../../../contract/text.js';
import { SECOND } from '../../../contract/time.js';
import { FUNCTIONS } from '../../shapes/functions.js';
import type { ExecutionItem } from './item.js';

/** Each part rewrites the head, and is billed by its size. */
const SEAL_AT_BYTES = 8 * 1024;
const MAX_CHUNK_BYTES = 128 * 1024;
const ENDING_BYTES = 64;

export interface Span {
  from: number;
  to: number;
}

export interface Chunk extends Span {
  /** The write that made it. Two that race for one place thus keep their texts apart. */
  id: string;
}

export interface LogHead {
  size: number;
  chunks: Chunk[];
  open: string;
  /** By the service's count, which blanking does not change: where its latest part began and ended, and its last bytes. */
  sent: Span & { ending: string };
  /** The last characters, if they could be the start of a secret, and how many of those are in the log already. */
  unsure: { text: string; shown: number };
  last_write?: string;
  /** Set once the part that came with the result is in. */
  has_result?: true;
}

export const EMPTY_LOG: LogHead = {
  size: 0,
  chunks: [],
  open: '',
  sent: { from: 0, to: 0, ending: '' },
  unsure: { text: '', shown: 0 },
};

export interface Addition extends LogPart {
  write_id: string;
  isWithResult: boolean;
  secrets: string[];
}

/** A head, and the chunks that must be stored before it is. */
export interface Draft {
  head: LogHead;
  sealed: (Chunk & { text: string })[];
}

export function cutMark(bytes: number): string {
  return `\n… [cut ${bytes} bytes] …\n`;
}

/** Undefined if this very addition is in the log already. */
export function append(before: LogHead, addition: Addition): Draft | undefined {
  const { write_id, isWithResult, log_offset, secrets } = addition;
  if (before.last_write === write_id) return undefined;
  if (isWithResult && before.has_result && log_offset === undefined) return undefined;

  const { fresh, missing, sent } = whatIsNew(before.sent, addition);
  const has_result = isWithResult || before.has_result;
  let draft: Draft = { head: { ...before, sent, last_write: write_id, has_result }, sealed: [] };
  if (missing > 0) draft = skip(draft, missing, write_id);
  const { text, unsure } = blank(draft.head.unsure, fresh, secrets, missing > 0);
  draft = write({ ...draft, head: { ...draft.head, unsure } }, text);
  if (byteLength(draft.head.open) >= SEAL_AT_BYTES) draft = seal(draft, write_id);

  const { head, sealed } = draft;
  const isKept = ({ from, to }: Span): boolean => from < LOG_START_BYTES || to > head.size - LOG_END_BYTES;
  return { head: { ...head, chunks: head.chunks.filter(isKept) }, sealed: sealed.filter(isKept) };
}

/** What a part adds to those before it, and how many bytes between them never came. */
function whatIsNew(
  before: LogHead['sent'],
  { log, log_offset: from = before.to }: LogPart,
): { fresh: string; missing: number; sent: LogHead['sent'] } {
  const bytes = Buffer.from(log);
  const known = isMiscounted(before, bytes, from) ? 0 : Math.max(before.to - from, 0);
  if (known >= bytes.length) return { fresh: '', missing: 0, sent: before };
  return {
    fresh: bytes.toString('utf8', characterStart(bytes, known)),
    missing: Math.max(from - before.to, 0),
    sent: { from, to: from + bytes.length, ending: bytes.subarray(-ENDING_BYTES).toString('base64') },
  };
}

/**
 * A service that counts characters, or the bytes of another encoding, names too low an offset. Its part seems to
 * overlap the one before and yet says something else there, so it is no repeat.
 */
function isMiscounted(before: LogHead['sent'], bytes: Buffer, from: number): boolean {
  const ending = Buffer.from(before.ending, 'base64');
  const shift = before.to - ending.length - from;
  return from > before.from && ending.some((byte, index) => (bytes[shift + index] ?? byte) !== byte);
}

/** A secret may come in two parts. An end that is long enough to give something away waits for what follows. */
function blank(
  before: LogHead['unsure'],
  fresh: string,
  secrets: string[],
  isAfterCut: boolean,
): { text: string; unsure: LogHead['unsure'] } {
  const { text, unsure } = withoutSecretsSoFar(before.text + fresh, secrets, isAfterCut);
  let shown = 0;
  while (shown < before.shown && text[shown] === before.text[shown]) shown++;
  const sure = text.length - unsure;
  const end = unsure < SHORTEST_SECRET ? text.length : Math.max(sure, shown);
  return { text: text.slice(shown, end), unsure: { text: text.slice(sure), shown: end - sure } };
}

/** What stands for an end that has waited in vain. */
function withheld({ unsure }: LogHead): string {
  return unsure.text.length > unsure.shown ? '***' : '';
}

/** A hole takes a chunk of its own, so a few missing bytes get their mark as text. */
function skip(draft: Draft, bytes: number, write_id: string): Draft {
  const ended = write({ ...draft, head: { ...draft.head, unsure: EMPTY_LOG.unsure } }, withheld(draft.head));
  if (bytes < SEAL_AT_BYTES) return write(ended, cutMark(bytes));
  const { head, sealed } = seal(ended, write_id);
  return { head: { ...head, size: head.size + bytes }, sealed };
}

function write({ head, sealed }: Draft, text: string): Draft {
  return { head: { ...head, open: head.open + text, size: head.size + byteLength(text) }, sealed };
}

function seal({ head, sealed }: Draft, id: string): Draft {
  const bytes = Buffer.from(head.open);
  const start = head.size - bytes.length;
  const made: Draft['sealed'] = [];
  for (let at = 0, end; at < bytes.length; at = end) {
    end = characterStart(bytes, at + MAX_CHUNK_BYTES);
    made.push({ from: start + at, to: start + end, id, text: bytes.toString('utf8', at, end) });
  }
  const chunks = [...head.chunks, ...made.map(({ from, to }) => ({ from, to, id }))];
  return { head: { ...head, chunks, open: '' }, sealed: [...sealed, ...made] };
}

/** A Lambda's answer stops at 6 MB, and JSON writes a control character as six bytes, and then escapes it again. */
const MAX_PAGE_CHARACTERS = 1_500_000;

/** What follows `after`. `chunks` are the head's that end after it, with their texts. */
export function readFrom(
  head: LogHead,
  chunks: (Span & { text: string })[],
  after: number,
  isComplete: boolean,
): { text: string; after: number; done: boolean } {
  const open = head.open + (isComplete ? withheld(head) : '');
  const openFrom = head.size - byteLength(head.open);
  const pieces = [...chunks, { from: openFrom, to: openFrom + byteLength(open), text: open }];
  const kept = [
    { from: 0, to: LOG_START_BYTES },
    { from: head.size - LOG_END_BYTES, to: Infinity },
  ];

  let [text, position, characters] = ['', after, 0];
  for (const span of kept) {
    for (const piece of pieces) {
      const [from, to] = [Math.max(span.from, piece.from, position), Math.min(span.to, piece.to)];
      if (from >= to) continue;
      if (characters > MAX_PAGE_CHARACTERS) return { text, after: position, done: false };
      const bytes = Buffer.from(piece.text);
      const [start, end] = [from, to].map((index) => characterStart(bytes, index - piece.from));
      const more = (from > position ? cutMark(from - position) : '') + bytes.toString('utf8', start, end);
      [text, position, characters] = [text + more, to, characters + JSON.stringify(more).length];
    }
  }
  return { text, after: position, done: isComplete };
}

/** As long as the function that takes a callback can live. */
const STORED_WITHIN = FUNCTIONS.callback.timeoutSeconds * SECOND;

/** A result is stored before the log that came with it, so the log of an attempt that is over may yet grow. */
export function isComplete(execution: ExecutionItem, attempt: number, head: LogHead, now: number): boolean {
  const { result, outcome, log_write: latest } = execution;
  if (attempt === execution.attempt && !result && !outcome) return false;
  if (latest?.attempt !== attempt || head.has_result) return true;
  const isStored = latest.id === head.last_write || head.sent.to >= (latest.to ?? Infinity);
  return isStored || now > latest.at + STORED_WITHIN;
}
