export const CUT_MARK = '… [cut]';
const MIDDLE_MARK = `${CUT_MARK} …`;

export function byteLength(text: string): number {
  return new TextEncoder().encode(text).length;
}

/** The first place in UTF-8, from `index` on, that is not in the middle of a character. */
export function characterStart(bytes: Uint8Array, index: number): number {
  let at = Math.min(index, bytes.length);
  while (((bytes[at] ?? 0) & 0xc0) === 0x80) at++;
  return at;
}

/** Replaces each half of a surrogate pair that stands alone. UTF-8, and so DynamoDB, has no way to write one. */
export function wellFormed(text: string): string {
  return text.replace(/\p{Surrogate}/gu, '\ufffd');
}

/** Shortens text to `length` characters and marks the cut. */
export function cut(text: string, length: number): string {
  if (text.length <= length) return text;
  return text.slice(0, length - CUT_MARK.length).replace(/\p{Surrogate}$/u, '') + CUT_MARK;
}

/** Shortens an error to `length` characters. It keeps both ends, since a trace or a log names the cause last. */
export function cutMiddle(text: string, length: number): string {
  if (text.length <= length) return text;
  const kept = length - MIDDLE_MARK.length;
  const start = text.slice(0, Math.floor(kept / 2)).replace(/\p{Surrogate}$/u, '');
  const end = text.slice(-Math.ceil(kept / 2)).replace(/^\p{Surrogate}/u, '');
  return start + MIDDLE_MARK + end;
}

/** The candidate that takes the fewest edits to reach from `word`, unless that takes more than half of it. */
export function nearest(word: string, candidates: string[]): string | undefined {
  const wanted = word.slice(0, 64).toLowerCase();
  const cost = (candidate: string): number =>
    candidate.includes(wanted) ? editDistance(wanted, candidate) / 100 : editDistance(wanted, candidate);
  return candidates.toSorted((a, b) => cost(a) - cost(b)).find((best) => cost(best) <= wanted.length / 2);
}

function editDistance(from: string, to: string): number {
  let above = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let row = 0; row < from.length; row++) {
    let left = row + 1;
    above = above.map((up, column, costs) => {
      const diagonal = (costs[column - 1] ?? Infinity) + (from[row] === to[column - 1] ? 0 : 1);
      return (left = Math.min(up + 1, left + 1, diagonal));
    });
  }
  return above[to.length] ?? 0;
}

/** Anything shorter is not worth guarding, and would match by chance. */
export const SHORTEST_SECRET = 6;
/** Whoever sent a text this long may have cut it, at either end, without a mark. */
const MAYBE_CUT_LENGTH = 1000;

/** Most functions may not read a service's signing secret, so it is known by its look. */
const SIGNING_SECRET = /whsec_[A-Za-z\d+/]{43}=/g;
const UNFINISHED_SIGNING_SECRET = /(?:w|wh|whs|whse|whsec|whsec_[A-Za-z\d+/]{0,43})$/;

/** Longest first. */
function guardedAmong(secrets: string[]): string[] {
  return [...new Set(secrets)]
    .filter((secret) => secret.length >= SHORTEST_SECRET)
    .sort((a, b) => b.length - a.length);
}

function withoutWholeSecrets(text: string, guarded: string[]): string {
  const blank = (given: string): string =>
    guarded.reduce((rest, secret) => rest.replaceAll(secret, '***'), given).replace(SIGNING_SECRET, '***');
  // Some writers of JSON escape such characters as + and =.
  const escaped = blank(text);
  const unescaped = escaped.replace(/\\u00([2-7][\da-f])/gi, (_, code: string) =>
    String.fromCharCode(parseInt(code, 16)),
  );
  return unescaped !== escaped && guarded.some((secret) => unescaped.includes(secret))
    ? blank(unescaped)
    : escaped;
}

/** For a text that goes on elsewhere. `unsure` is how many of its last characters could be the start of a secret. */
export function withoutSecretsSoFar(
  given: string,
  secrets: string[],
  isAfterCut: boolean,
): { text: string; unsure: number } {
  const guarded = guardedAmong(secrets);
  const whole = withoutWholeSecrets(given, guarded);
  const text = isAfterCut ? withoutSecretsEnd(whole, guarded) : whole;
  const known = longestPart(text, guarded, (secret, size) => text.endsWith(secret.slice(0, size)), 1);
  return { text, unsure: Math.max(known, UNFINISHED_SIGNING_SECRET.exec(text)?.[0].length ?? 0) };
}

/** Blanks each secret, and what an earlier cut has left of one. */
export function withoutSecrets(text: string, secrets: string[]): string {
  const guarded = guardedAmong(secrets);
  const blanked = withoutWholeSecrets(text, guarded);

  // The marks are at the odd places.
  const pieces = blanked.split(/(… \[cut\](?: …)?)/);
  const endsAreCuts = text.length >= MAYBE_CUT_LENGTH;
  return pieces
    .map((piece, index) => {
      // Our own cuts are few, and looking at each of a thousand marks would take seconds.
      if (index % 2 === 1 || Math.min(index, pieces.length - 1 - index) > 4) return piece;
      const rest = index > 0 || endsAreCuts ? withoutSecretsEnd(piece, guarded) : piece;
      return index < pieces.length - 1 || endsAreCuts ? withoutSecretsStart(rest, guarded) : rest;
    })
    .join('');
}

/** For the text after a cut, which may begin with the end of a secret. */
function withoutSecretsEnd(text: string, secrets: string[]): string {
  const length = longestPart(text, secrets, (secret, size) => text.startsWith(secret.slice(-size)));
  return length > 0 ? `***${text.slice(length)}` : text;
}

/** For the text before a cut, which may end with the start of a secret. */
function withoutSecretsStart(text: string, secrets: string[]): string {
  const length = longestPart(text, secrets, (secret, size) => text.endsWith(secret.slice(0, size)));
  return length > 0 ? `${text.slice(0, -length)}***` : text;
}

function longestPart(
  text: string,
  secrets: string[],
  fits: (secret: string, size: number) => boolean,
  shortest = SHORTEST_SECRET,
): number {
  for (let size = Math.min(text.length, secrets[0]?.length ?? 0); size >= shortest; size--)
    if (secrets.some((secret) => size < secret.length && fits(secret, size))) return size;
  return 0;
}
