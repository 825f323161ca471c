// What a target's answer says to someone who reads it as a line of text.

import { withoutSecrets } from '../../../../contract/blank-secrets.js';
import { decodeBody } from '../../../../contract/report-body.js';
import type { Answer } from '../../http-request.js';

export function decoded({ body, contentType, isCut }: Answer): string {
  return body.length > 0 ? decodeBody({ bytes: body, contentType, isCut }).text : '';
}

/** Servers often call plain text HTML, so the text itself decides. */
function isHtml(text: string): boolean {
  return /^\s*</.test(text) && /<(?:!doctype html|html|head|body|title|h1|form)\b/i.test(text);
}

/** A page that asks for a password, or whose title says so and that has a form or a script to draw one. */
export function isLoginPage(answer: Answer): boolean {
  const text = decoded(answer);
  const title = /<title\b[^<>]*>([^<]*)/i.exec(text)?.[1] ?? '';
  return (
    isHtml(text) &&
    (/<input\b[^<>]*\btype\s*=\s*["']?password/i.test(text) ||
      (/\b(?:sign|log)[ -]?(?:in|on)\b/i.test(title) && /<(?:form|script)\b/i.test(text)))
  );
}

/** The words of the body, without markup. An error page may echo the request, so its secrets are blanked. */
export function wordsOf(answer: Answer, secrets: string[]): string {
  const text = decoded(answer);
  if (isBinary(answer.body, text)) return `${answer.body.length} bytes that are not text`;
  // Markup may hide a secret, and taking it out may change one.
  const blanked = withoutSecrets(text, secrets);
  const words = isHtml(blanked) ? withoutMarkup(blanked) : blanked;
  return withoutSecrets(words.replace(/[^\P{Cc}\n\t]/gu, ''), secrets).trim();
}

/** Text in a legacy encoding has bytes that were replaced, but no control characters beside the escape of a colour. */
function isBinary(bytes: Buffer, text: string): boolean {
  const start = text.slice(0, 1000).replaceAll('\x1b', '');
  const controls = start.match(/[^\P{Cc}\s]/gu)?.length ?? 0;
  // Bytes that start with a zero were decoded as UTF-16, which hides their control characters.
  const passedForUtf16 = bytes.subarray(0, 2).includes(0) && !/[ -~]{3}/.test(start);
  return passedForUtf16 || controls > start.length / 50;
}

const ENTITIES: Partial<Record<string, string>> = {
  amp: '&',
  lt: '<',
  gt: '>',
  quot: '"',
  apos: "'",
  nbsp: ' ',
};

function withoutMarkup(html: string): string {
  return html
    .replace(/<(script|style|svg)\b.*?(?:<\/\1>|$)|<!--.*?(?:-->|$)|<[^<>]*>/gis, ' ')
    .replace(/&(?:#(x[\da-f]{1,5}|\d{1,6})|(\w+));/gi, (entity, code?: string, name?: string) => {
      const character = code ? String.fromCodePoint(Number(`0${code}`)) : ENTITIES[name ?? ''];
      return character?.replace(/\p{Surrogate}/u, '\ufffd') ?? entity;
    })
    .replace(/\s+/g, ' ');
}
