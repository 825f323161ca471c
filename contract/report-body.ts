// Finds the members of the body that a service sent, whatever its encoding, and as far as they can be made out.
// What they mean is for report.ts to say.

import { decodeText, parseBody } from './json.js';
import { MAX_BODY_BYTES, MAX_BODY_IN_WORDS } from './limits.js';
import { skim, type Members } from './near-json.js';
import { invalid, Problem } from './problem.js';
import { byteLength, CUT_MARK, wellFormed } from './text.js';
import { asNumber, asText, isRecord } from './values.js';

/** It has been unpacked already, if it came compressed. */
export interface Body {
  bytes: Uint8Array;
  contentType?: string;
  /** These bytes are only its start. */
  isCut?: boolean;
}

export interface Decoded {
  text: string;
  /** Set if some bytes had to be replaced by U+FFFD. */
  misencoded?: Problem;
}

export interface LogPart {
  log: string;
  /** How many bytes of log were sent before it. */
  log_offset?: number;
}

export interface Content extends Decoded {
  /** All but the log, which has no say in a result. */
  members: Members;
  log?: LogPart;
  /** Set if it is no JSON object or form. The members are then those that it plainly has. */
  unreadable?: Problem;
  /** Set if it is unreadable, and yet an object can be made out in it. */
  isNearJson?: boolean;
}

/** As UTF-8 or UTF-16, or else in the charset that the Content-Type declares. Many declare one that they do not use. */
export function decodeBody({ bytes, contentType = '', isCut }: Body): Decoded {
  const mark = isCut ? CUT_MARK : '';
  try {
    return { text: decodeText(bytes) + mark };
  } catch (problem) {
    try {
      const charset = /charset="?([\w.:-]+)/i.exec(contentType)?.[1];
      return { text: new TextDecoder(charset, { fatal: true }).decode(bytes) + mark };
    } catch {
      return { text: decodeText(bytes, { fatal: false }) + mark, misencoded: problem as Problem };
    }
  }
}

/** `Status`, `correlationId` and `log-offset` are other spellings of our names. */
export function plainName(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, '');
}

export function tooLarge(): Problem {
  return new Problem(413, `The body is over ${MAX_BODY_IN_WORDS}.`);
}

/** Goes by the body itself, since `curl -d` calls JSON a form. */
export function jsonOrFormContent(body: Body): Content {
  const decoded = decodeBody(body);
  const isForm = /^\s*[\w.%[\]-]+=/.test(decoded.text);
  return isForm ? withLogApart(body, formContent(body, decoded)) : jsonContent(body, decoded);
}

export function jsonContent(body: Body, decoded = decodeBody(body)): Content {
  const { text, misencoded } = decoded;
  const isHopeless = body.bytes.length > MAX_BODY_BYTES && !/"log"/i.test(text);
  const parsed = isHopeless ? tooLarge() : parseObject(text);
  if (!(parsed instanceof Problem)) return withLogApart(body, { ...decoded, members: parsed });

  for (const character of misencoded && !isHopeless ? DOUBLE_BYTE_CHARACTERS : []) {
    const members = parseObject(withoutCharacters(body.bytes, character));
    if (!(members instanceof Problem)) return withLogApart(body, { ...decoded, members });
  }
  const skimmed = skim(text);
  const unreadable = body.bytes.length > MAX_BODY_BYTES ? tooLarge() : parsed;
  return { ...decoded, members: withoutLog(skimmed ?? {}), unreadable, isNearJson: skimmed !== undefined };
}

function withoutLog(members: Members): Members {
  return Object.fromEntries(
    Object.entries(members).filter(([name]) => !/^log(offset)?$/.test(plainName(name))),
  );
}

/** The log does not count towards the body's limit. An offset that makes no sense is left out. */
function withLogApart({ bytes }: Body, content: Content): Content {
  const entries = Object.entries(content.members);
  const find = (field: string): unknown =>
    entries.find(([name]) => plainName(name) === field)?.[1] ?? undefined;
  const [log, offset] = [wellFormed(asText(find('log')) ?? ''), asNumber(find('logoffset'))];
  const isOffset = typeof offset === 'number' && Number.isInteger(offset) && offset >= 0 && offset < 1e15;
  const members = withoutLog(content.members);
  const isTooLarge =
    bytes.length > MAX_BODY_BYTES && (!log || byteLength(JSON.stringify(members)) > MAX_BODY_BYTES);
  return {
    ...content,
    members,
    log: log || isOffset ? { log, log_offset: isOffset ? offset : undefined } : undefined,
    unreadable: isTooLarge ? tooLarge() : content.unreadable,
  };
}

function parseObject(text: string): Members | Problem {
  try {
    const value = parseBody(text);
    if (isRecord(value)) return value;
    return invalid({ field: 'body', message: 'must be a JSON object such as {"status": "success"}' });
  } catch (error) {
    if (error instanceof Problem) return error;
    throw error;
  }
}

/** In Shift JIS, and in GBK or Big5, a character's second byte may be that of a backslash, which breaks the JSON. */
const DOUBLE_BYTE_CHARACTERS = [/[\x81-\x9f\xe0-\xfc][\x40-\xfc]/g, /[\x81-\xfe][\x40-\xfe]/g];

/** Keeps only the ASCII. Which characters the other bytes stand for would be a guess. */
function withoutCharacters(bytes: Uint8Array, character: RegExp): string {
  return characterPerByte(bytes)
    .replace(character, '\ufffd')
    .replace(/[\x80-\xff]/g, '\ufffd');
}

function characterPerByte(bytes: Uint8Array): string {
  // A call takes only so many arguments.
  const slice = 8192;
  let text = '';
  for (let at = 0; at < bytes.length; at += slice)
    text += Reflect.apply(String.fromCharCode, null, bytes.subarray(at, at + slice)) as string;
  return text;
}

/** Far more than a callback has. Each takes a decoder of its own, so a megabyte of them would take seconds. */
const MAX_FORM_FIELDS = 1000;

/** By character code. Any other character is NaN. */
const HEX_DIGITS = Array.from({ length: 256 }, (_, code) => parseInt(String.fromCharCode(code), 16));

/** Each character of `escaped` stands for a byte. A log may be megabytes of escapes, so this makes no strings. */
function percentDecoded(escaped: string): Uint8Array {
  const bytes = new Uint8Array(escaped.length);
  const digitAt = (at: number): number => HEX_DIGITS[escaped.charCodeAt(at)] ?? NaN;
  let length = 0;
  for (let at = 0; at < escaped.length; at++) {
    const code = escaped.charCodeAt(at);
    const byte = code === 0x25 ? digitAt(at + 1) * 16 + digitAt(at + 2) : NaN;
    bytes[length++] = Number.isNaN(byte) ? code : byte;
    if (!Number.isNaN(byte)) at += 2;
  }
  return bytes.subarray(0, length);
}

/** Not URLSearchParams, which hides that it has replaced bytes, and knows no charset. */
function formContent({ bytes, contentType }: Body, { text }: Decoded): Content {
  let misencoded: Problem | undefined;
  const unescape = (escaped: string): string => {
    // The spaces keep a text that starts with %00 or %FF from passing for UTF-16.
    const part = decodeBody({ bytes: percentDecoded(`  ${escaped.replaceAll('+', ' ')}`), contentType });
    if (part.misencoded)
      misencoded ??= invalid({ field: 'body', message: 'is not valid UTF-8: percent-encode it as UTF-8' });
    return part.text.slice(2);
  };

  // A value is decoded in one piece, since only some of a character's bytes may be escaped.
  const fields = characterPerByte(isUnicode(bytes) ? new TextEncoder().encode(text) : bytes)
    .replace(/^[ \t\r\n]+|(?<![ \t\r\n])[ \t\r\n]+$/g, '')
    .split('&', MAX_FORM_FIELDS + 1);
  const pairs = fields.map((field): [string, string] => {
    const [name = '', ...value] = field.split('=');
    return [unescape(name), unescape(value.join('='))];
  });
  // The first of a name wins, so that a text which was not escaped cannot change the status before it.
  const members: Members = Object.fromEntries(pairs.reverse());
  const unreadable =
    fields.length > MAX_FORM_FIELDS
      ? invalid({
          field: 'body',
          message: `is a form of over ${MAX_FORM_FIELDS} fields: send fewer, or JSON`,
        })
      : undefined;
  return { text, members, misencoded, unreadable };
}

function isUnicode(bytes: Uint8Array): boolean {
  try {
    decodeText(bytes);
    return true;
  } catch {
    return false;
  }
}
