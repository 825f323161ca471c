// Blanks secrets in text that is kept or shown, also where a cut or the end of a part has split one.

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
