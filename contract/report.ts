// The one reader of what a service says: in a callback, in a synchronous answer, or as the value that a worker's
// function returns. The worker helper loads it, so it imports no package.
//
// Losing a result is worse than keeping a sloppy one, so only the status, state and checkpoint are strict. Texts
// come out whole: they are cut once their secrets are blanked.

import { MAX_BLOB_BYTES, MAX_BODY_IN_WORDS, MAX_SECONDS } from './limits.js';
import { invalid, Problem } from './problem.js';
import {
  jsonContent,
  jsonOrFormContent,
  plainName,
  type Body,
  type Content,
  type LogPart,
} from './report-body.js';
import { byteLength, wellFormed } from './text.js';
import { asFlag, asNumber, asText, parseJson } from './values.js';

export interface Callback extends Partial<LogPart> {
  status: 'processing' | 'success' | 'fail' | 'skipped';
  progress?: number;
  state?: string;
  checkpoint?: string;
  extend_seconds?: number;
  retryable?: boolean;
  summary?: string;
  error?: string;
  correlation_id?: string;
}

export type Report = Callback & { status: Exclude<Callback['status'], 'processing'> };

export const STATUS_WORDS = new Map<string, Callback['status']>([
  ['processing', 'processing'],
  ['success', 'success'],
  ['fail', 'fail'],
  ['skipped', 'skipped'],
  ['ok', 'success'],
  ['succeeded', 'success'],
  ['done', 'success'],
  ['failed', 'fail'],
  ['failure', 'fail'],
  ['error', 'fail'],
]);

const LONGEST_STATUS = 32;

/** What a service said, under our names. `message` stands in for the `error` of a failure that has none. */
export type Said = Record<Exclude<keyof Callback, keyof LogPart> | 'message', unknown> & {
  /** Its other members show that its `error` is data, and no verdict. */
  isErrorData: boolean;
};

/** Finds each field under any spelling, such as `Status` or `correlationId`. Our own spelling wins. */
export function saidIn(members: Record<string, unknown>): Said {
  const spellings = new Map(Object.keys(members).map((name) => [plainName(name), name]));
  const find = (name: string): unknown =>
    members[name] ?? members[spellings.get(plainName(name)) ?? name] ?? undefined;
  const said = {
    status: find('status'),
    progress: find('progress'),
    state: find('state'),
    checkpoint: find('checkpoint'),
    extend_seconds: find('extend_seconds'),
    retryable: find('retryable'),
    summary: find('summary'),
    error: find('error'),
    correlation_id: find('correlation_id'),
    message: find('message'),
  };
  const flags = ['ok', 'success'].map((name) => asFlag(find(name)));
  const given = [...spellings.keys()].filter((name) => find(name) !== undefined);
  // As in { cursor: 100, sent: 97, error: 3 }.
  const isCount =
    typeof asNumber(said.error) === 'number' &&
    !flags.includes(false) &&
    !given.some((name) => EXPLAINS_AN_ERROR.test(name)) &&
    given.some((name) => !IN_ANY_ANSWER.test(name));
  return { ...said, isErrorData: flags.includes(true) || isCount };
}

/** Beside one of these members, a number in `error` is a code. */
const EXPLAINS_AN_ERROR =
  /^(?:status|checkpoint|retryable|errno|(?:err|error)?(?:code|message|msg|reason|details?|description))$/;
/** These members are no data of the job's, so they do not make that number a count. */
const IN_ANY_ANSWER = /^(?:error|progress|summary|timestamp|time|path|(?:request|trace|correlation)id)$/;

/** The ways to say that there was no error. A value that is not a string is here as its JSON text. */
const NO_ERROR = /^(?:false|null|none|0+(?:\.0+)?|[\s[\]{}]*)$/i;

function errorIn({ error }: Said): string | undefined {
  const text = asText(error);
  return text === undefined || NO_ERROR.test(text.trim()) ? undefined : text;
}

/** Undefined if it names no status that we know. An `error` decides only where no status speaks against it. */
export function statusOf(said: Said): Callback['status'] | undefined {
  const { status = '' } = said;
  // Normalizing takes time by the square of the length.
  if (typeof status === 'string' && status.trim().length > LONGEST_STATUS) return undefined;
  const named =
    typeof status === 'string' ? status.trim().normalize('NFKC').toLowerCase().replace(/[.!]$/, '') : status;
  const code = asNumber(named);
  const leavesItToError =
    named === '' || asFlag(named) === false || (typeof code === 'number' && code >= 400);
  if (leavesItToError) return said.isErrorData || errorIn(said) === undefined ? undefined : 'fail';
  return typeof named === 'string' ? STATUS_WORDS.get(named) : undefined;
}

/** Throws the 400 or 413 for a callback that cannot be taken. One that says it failed is always taken. */
export function readCallback(body: Body): Callback {
  const content = jsonOrFormContent(body);
  if (content.unreadable?.status === 413) throw content.unreadable;
  const said = saidIn(content.members);
  const status = statusOf(said);
  if (content.unreadable) {
    if (status === 'fail') return brokenFailure(said, content);
    throw content.unreadable;
  }
  if (status) return { ...readSaid(said, status, content.misencoded), ...logOf(content, status) };
  const rule = `must be one of ${[...STATUS_WORDS.keys()].join(', ')}`;
  throw invalid({ field: 'status', message: said.status === undefined ? `is required, and ${rule}` : rule });
}

/** A file that is sent as it grows may end within a character, which the next callback then has whole. */
function logOf({ log: part, misencoded }: Content, status: Callback['status']): LogPart | undefined {
  const mayGoOn = misencoded && status === 'processing' && part?.log_offset !== undefined;
  return mayGoOn ? { ...part, log: part.log.replace(/\ufffd$/, '') } : part;
}

/**
 * The 2xx answer of a synchronous job, which is a success unless it says otherwise.
 * Throws a `Problem` if it is meant as a callback's body, and its state cannot be kept.
 */
export function readAnswer(body: Body, content = jsonContent(body)): Report {
  const said = saidIn(content.members);
  const status = statusOf(said);
  if (content.unreadable)
    return status === 'fail'
      ? brokenFailure(said, content)
      : { status: 'success', summary: startOf(content) };
  if (status && status !== 'processing') return readSaid(said, status, content.misencoded);
  try {
    return readSaid(said, 'success', content.misencoded);
  } catch (error) {
    // With a status of its own it was not written for us, and its `state` may mean anything.
    if (said.status === undefined || !(error instanceof Problem)) throw error;
    return { status: 'success', summary: `The answer's state was not kept. ${error.message}` };
  }
}

/** Nothing is handed on from a body that could only be skimmed. */
function brokenFailure(said: Said, content: Content): Report {
  const summary = startOf(content) ?? said.summary;
  return readSaid({ ...said, state: undefined, checkpoint: undefined, summary }, 'fail');
}

/** What an unreadable body leaves as its summary, so that its owner can see what is wrong with it. */
function startOf({ text, unreadable, isNearJson }: Content): string | undefined {
  const start = wellFormed(text.trimStart());
  const isJsonLike = isNearJson === true || /^[{[]/.test(start);
  if (unreadable?.status === 413)
    return `The answer was over ${MAX_BODY_IN_WORDS}, and was not read${isJsonLike ? `: ${start}` : '.'}`;
  return isJsonLike && !Array.isArray(parseJson(start)) ? start : undefined;
}

/**
 * Reads the fields that go with a status. A later run acts on the state and the checkpoint, so if one cannot be kept
 * exactly this throws a `Problem`. A failure counts all the same, and its summary says what was left out.
 */
export function readSaid<Status extends Callback['status']>(
  said: Said,
  status: Status,
  misencoded?: Problem,
): Callback & { status: Status } {
  const notes: string[] = [];
  const handedOn = (field: 'state' | 'checkpoint'): string | undefined => {
    if (said[field] === undefined) return undefined;
    try {
      const text = blobOf(field, said[field]);
      if (misencoded && text.includes('\ufffd')) throw misencoded;
      return text;
    } catch (error) {
      const { message } = error as Error;
      if (status !== 'fail') throw error instanceof Problem ? error : new Problem(413, message);
      notes.push(`[No ${field} was kept. ${message}]`);
      return undefined;
    }
  };
  const state = status === 'processing' ? undefined : handedOn('state');
  const checkpoint = status === 'processing' || status === 'fail' ? handedOn('checkpoint') : undefined;

  const [progress, extension] = [asNumber(said.progress), asNumber(said.extend_seconds)];
  const summary = textOf(said.summary);
  const error = errorIn(said);
  const isExplained = status !== 'fail' || (error !== undefined && error !== 'true');
  return {
    status,
    state,
    checkpoint,
    // DynamoDB refuses numbers as small as 1e-200.
    progress:
      typeof progress === 'number' ? Math.round(Math.min(Math.max(progress, 0), 100) * 100) / 100 : undefined,
    extend_seconds:
      typeof extension === 'number' && extension > 0
        ? Math.min(Math.ceil(extension), MAX_SECONDS)
        : undefined,
    retryable: asFlag(said.retryable) === false ? false : undefined,
    summary: notes.length > 0 ? [...notes, summary ?? ''].join(' ').trim() : summary,
    error: textOf(isExplained ? error : (said.message ?? error)),
    correlation_id: textOf(said.correlation_id),
  };
}

function textOf(value: unknown): string | undefined {
  const text = asText(value);
  return text && wellFormed(text);
}

/** A state or checkpoint as it is stored. Throws if it cannot be. */
export function blobOf(field: 'state' | 'checkpoint', value: unknown): string {
  const text = textOf(value);
  if (text === undefined) throw new TypeError(`The ${field} must be a string or a JSON value.`);
  const bytes = byteLength(text);
  if (bytes <= MAX_BLOB_BYTES) return text;
  throw new RangeError(`The ${field} is ${bytes} bytes, over 64 KiB. Keep a reference to the data instead.`);
}
