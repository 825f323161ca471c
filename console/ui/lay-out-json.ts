import { isJson } from '../../contract/values.js';

const TOKEN = /"(?:[^"\\]|\\.)*"|\{\s*\}|\[\s*\]|[{}[\],:]|[^\s"{}[\],:]+/g;

/** Indentation is quadratic in the depth, which a service chooses. */
const MAX_INDENT = 20;

/**
 * Indents JSON, and leaves other text as it is. It goes by tokens, because parsing and printing would round
 * an id above 2^53 and show a cursor that the service never sent.
 */
export function layOutJson(text: string): string {
  if (!isJson(text)) return text;
  let depth = 0;
  const line = (): string => `\n${'  '.repeat(Math.min(depth, MAX_INDENT))}`;
  const pieces = (text.match(TOKEN) ?? []).map((token) => {
    if (token === '{' || token === '[') {
      depth++;
      return token + line();
    }
    if (token === '}' || token === ']') {
      depth--;
      return line() + token;
    }
    return token === ',' ? `,${line()}` : token === ':' ? ': ' : token;
  });
  return pieces.join('');
}
