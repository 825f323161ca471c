import { invalid, type Problem } from './problem.js';

const MAX_DEPTH = 64;

/** Members that are stored as text. As JavaScript values, a 64-bit id in them would lose digits. */
const KEPT_AS_TEXT = /^(payload|state|checkpoint|error|summary|correlation[_-]?id)$/i;

const SPACE = /[ \t\r\n]*/y;
const STRING = /"(?:[^"\\\p{Cc}]|[\x7f-\x9f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*"/uy;
const SCALAR = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null/y;

/** Decodes UTF-8 or UTF-16, with or without a byte-order mark. Any other encoding would be a guess. */
export function decodeText(bytes: Uint8Array, { fatal = true } = {}): string {
  const [first, second] = bytes;
  const littleEndian = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const bigEndian = (first === 0xfe && second === 0xff) || first === 0;
  const encoding = littleEndian ? 'utf-16le' : bigEndian ? 'utf-16be' : 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal }).decode(bytes);
  } catch {
    const text = new TextDecoder(encoding).decode(bytes);
    throw refusal(text, text.indexOf('\ufffd'), `is not valid ${encoding.toUpperCase()}`, 'save it as UTF-8');
  }
}

/** A request's body, whatever its Content-Type says. No body counts as `{}`. */
export function parseBody(text: string, { keepsText = true } = {}): unknown {
  return text.trim() === '' ? {} : parseJson(text, { keepsText });
}

/** Like JSON.parse, but it names the place of a mistake, bounds the nesting, and keeps users' values exact. */
export function parseJson(text: string, { keepsText = true } = {}): unknown {
  const exact = scan(text);
  const value: unknown = JSON.parse(text);
  return keepsText && exact.size > 0 ? { ...(value as object), ...Object.fromEntries(exact) } : value;
}

/** Checks the syntax, and returns the text of the top-level members that are kept as text. */
function scan(text: string): Map<string, string> {
  const exact = new Map<string, string>();
  const tokens: string[] = [];
  let at = 0;

  const fail = (advice: string): never => {
    throw refusal(text, at, 'is not valid JSON', advice);
  };

  function skipSpace(): void {
    SPACE.lastIndex = at;
    at += SPACE.exec(text)?.[0].length ?? 0;
  }

  function take(wanted: RegExp | string): string | undefined {
    skipSpace();
    if (typeof wanted !== 'string') wanted.lastIndex = at;
    const token = typeof wanted === 'string' ? text[at] === wanted && wanted : wanted.exec(text)?.[0];
    if (!token) return undefined;
    at += token.length;
    tokens.push(token);
    return token;
  }

  function member(depth: number): void {
    const quotedName = take(STRING) ?? fail('expected a name in double quotes');
    if (!take(':')) fail('expected ":"');
    const start = tokens.length;
    value(depth);
    const name = depth === 1 ? (JSON.parse(quotedName) as string) : '';
    if (!KEPT_AS_TEXT.test(name)) return;
    const source = tokens.slice(start).join('');
    if (source.startsWith('"') || source === 'null') exact.delete(name);
    else exact.set(name, source);
  }

  function value(depth: number): void {
    if (take(STRING) ?? take(SCALAR)) return;
    if (text[at] === '"') fail('this string is not closed, or holds a raw line break or a lone backslash');
    const close = (take('{') && '}') ?? (take('[') && ']') ?? fail('expected a value');
    if (depth === MAX_DEPTH)
      throw refusal(text, at, `is nested deeper than ${MAX_DEPTH} levels`, 'flatten it');
    if (take(close)) return;
    do (close === '}' ? member : value)(depth + 1);
    while (take(','));
    if (!take(close)) fail(`expected "," or "${close}"`);
  }

  value(0);
  skipSpace();
  if (at < text.length) fail('expected nothing after the value');
  return exact;
}

function refusal(text: string, at: number, fault: string, advice: string): Problem {
  const lines = text.slice(0, at).split(/\r\n?|\n/);
  const place = `line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`;
  return invalid({ field: 'body', message: `${fault} at ${place}: ${advice}` });
}
