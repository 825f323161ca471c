import { Composer, CST, Lexer, Parser, type Document, type LineCounter } from 'yaml';
import { inDigits, MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_MANY_VALUES } from './limits.js';

export interface Excess {
  offset: number;
  message: string;
}

/** The parser keeps each space, comment and line end too, of which a value has a few around it. */
const MAX_TOKENS = 8 * MAX_VALUES;
const TOO_MANY_TOKENS = `the file holds more than ${inDigits(MAX_TOKENS)} words, signs and line ends. Apply it in parts`;

/** The kinds of token that are no key and no value. A block scalar's text is counted after its header. */
const UNCOUNTED = new Set(['space', 'newline', 'comment', 'doc-mode', 'block-scalar-header']);
const SEPARATORS = new Set(['comma', 'map-value-ind', 'flow-map-end', 'flow-seq-end', 'seq-item-ind']);
const ENDS_A_VALUE = /scalar$|^alias$|^flow-/;

/** As `parseAllDocuments`, but it stops at the first place where the text is over a limit. */
export function parseWithinLimits(text: string, lineCounter: LineCounter): Document.Parsed[] | Excess {
  const excess = excessOfValues(text);
  if (excess) return excess;

  const parser = new Parser(lineCounter.addNewLine);
  const parsed: CST.Token[] = [];
  lineCounter.addNewLine(0);
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) parsed.push(token);
    // What follows a syntax error is mostly more of them, as in a file that is no YAML at all.
    if (parsed.at(-1)?.type === 'error') break;
    // The stack also holds the document and a scalar.
    if (parser.stack.length > MAX_DEPTH + 2) return { offset: parser.offset - 1, message: TOO_DEEP };
  }
  const composer = new Composer({ prettyErrors: false, uniqueKeys: false, schema: 'core' });
  return [...composer.compose([...parsed, ...parser.end()])];
}

/** Counting keeps nothing, so it takes a fraction of the time that parsing would take to get as far. */
function excessOfValues(text: string): Excess | undefined {
  // No token is much shorter than a character.
  if (text.length < MAX_VALUES) return undefined;
  let [values, tokens, previous] = [0, 0, ''];
  for (const lexeme of new Lexer().lex(text)) {
    if (++tokens > MAX_TOKENS) return { offset: 0, message: TOO_MANY_TOKENS };
    const kind = CST.tokenType(lexeme);
    // The text that follows a `scalar` token has no kind.
    if (kind === null || UNCOUNTED.has(kind)) continue;
    // A separator that follows no value stands for an empty one.
    if (!(SEPARATORS.has(kind) && ENDS_A_VALUE.test(previous)) && ++values > MAX_VALUES)
      return { offset: 0, message: TOO_MANY_VALUES };
    previous = kind;
  }
  return undefined;
}
