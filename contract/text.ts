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
