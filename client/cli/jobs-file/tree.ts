// YAML or JSON as a tree that knows its lines. Scalars keep their text, so 007, 1.10 and 64-bit ids stay as written.

import {
  isAlias,
  isMap,
  isScalar,
  isSeq,
  LineCounter,
  type ParsedNode,
  type YAMLError,
  type YAMLMap,
} from 'yaml';
import type { Input } from '../input.js';
import type { Faults, Place } from './faults.js';
import { MAX_VALUES, TOO_MANY_VALUES } from './limits.js';
import { parseWithinLimits } from './parse.js';

export interface Scalar extends Place {
  kind: 'text' | 'number' | 'flag' | 'null';
  text: string;
}

export interface Mapping extends Place {
  kind: 'map';
  /** A member's place is that of its key. */
  members: Map<string, Tree>;
}

export type Tree = Scalar | Mapping | (Place & { kind: 'list'; items: Tree[] });

const KINDS: Partial<Record<string, Scalar['kind']>> = { number: 'number', boolean: 'flag' };

/** Common causes of an error on a line, which the parser's own message does not name. */
const CAUSES: [RegExp, string][] = [
  [/:\s+\*(?![\w-]+\s*(?:[,\]}#]|$))/, "a value that starts with * must be in quotes, as in '*/5 * * * *'"],
  [/:\s+@/, "a value that starts with @ must be in quotes, as in '@daily'"],
  [
    /^[^{[]*[{[][^'"]*\$\{/,
    'a variable such as ${NAME} is not filled in. Write { env: NAME } for a secret, or put text in quotes',
  ],
  [/^\s*\/[/*]/, 'a comment starts with #'],
  [/^```/, 'remove the ``` around the text'],
  [/(^ *|:)\u00a0/, 'there is a no-break space here, as in text from a web page; type a space in its place'],
];

/** One tree for each document that holds something. */
export function readTrees({ name: file, text: raw }: Input, faults: Faults): Tree[] {
  // Joined files have a byte-order mark inside, and DOS tools end a file with Ctrl-Z.
  // eslint-disable-next-line no-control-regex
  const text = raw.replace(/\r\n?/g, '\n').replace(/^\ufeff|\x1a$(?![^])/gm, '');
  const lines = text.split('\n');
  const lineCounter = new LineCounter();
  const placeAt = (offset: number): Place => ({ file, line: lineCounter.linePos(offset).line || 1 });
  const causeAt = ({ line }: Place): string | undefined =>
    CAUSES.find(([sign]) => sign.test(lines[line - 1] ?? ''))?.[1];

  const anchors = new Map<string, Tree>();
  function grow(node: ParsedNode | null, place: Place): Tree {
    const nothing: Tree = { ...place, kind: 'null', text: '' };
    if (isAlias(node)) {
      // An anchor counts once its node has ended, so no tree holds itself.
      const tree = anchors.get(node.source);
      const advice = 'an alias needs an anchor (&name) before it. If this is text, put it in quotes';
      if (!tree) faults.add(place, causeAt(place) ?? advice);
      return tree ? { ...tree, ...place } : nothing;
    }
    let tree: Tree = nothing;
    if (isMap(node)) tree = { ...place, kind: 'map', members: membersOf(node) };
    else if (isSeq(node))
      tree = { ...place, kind: 'list', items: node.items.map((item) => grow(item, placeAt(item.range[0]))) };
    else if (node && node.value !== null)
      tree = { ...place, kind: KINDS[typeof node.value] ?? 'text', text: node.source };
    if (node?.anchor) anchors.set(node.anchor, tree);
    return tree;
  }

  function membersOf(map: YAMLMap.Parsed): Map<string, Tree> {
    const [own, merged] = [new Map<string, Tree>(), new Map<string, Tree>()];
    for (const { key, value } of map.items) {
      const place = placeAt(key.range[0]);
      const tree = grow(value, place);
      if (!isScalar(key))
        faults.add(place, 'a key must be text. Put a value that starts with { or [ in quotes');
      // In { schedule: 0 9 * * 1,3 } the 3 is such a key, and what is left is a valid schedule.
      else if (!value)
        faults.add(place, 'a key has no value. Inside { }, put text that holds a comma in quotes');
      else if (key.source === '<<' && key.type === 'PLAIN') merge(tree, merged);
      else if (!own.has(key.source)) own.set(key.source, tree);
      else faults.add(place, `${key.source} is already on line ${own.get(key.source)?.line ?? 0}`);
    }
    return new Map([...merged, ...own]);
  }

  let mergedValues = 0;
  function merge(tree: Tree, into: Map<string, Tree>): void {
    for (const source of tree.kind === 'list' ? tree.items : [tree]) {
      if (source.kind !== 'map') faults.add(source, '<< must name a map, or a list of maps');
      else if ((mergedValues += source.members.size) > MAX_VALUES)
        faults.add({ file, line: 1 }, TOO_MANY_VALUES);
      else for (const [key, member] of source.members) into.set(key, into.get(key) ?? member);
    }
  }

  const documents = parseWithinLimits(text, lineCounter);
  if (!Array.isArray(documents)) {
    faults.add(placeAt(documents.offset), documents.message);
    return [];
  }
  return documents.flatMap((document) => {
    // A tag such as !Ref is only a warning to the parser, which then drops it.
    const unknownTags = document.warnings.filter(({ code }) => code === 'TAG_RESOLVE_FAILED');
    // The errors after the first are mostly its echoes.
    const [error] = [...document.errors, ...unknownTags];
    if (error) {
      const place = placeAt(error.pos[0]);
      faults.add(place, causeAt(place) ?? inWords(error));
      return [];
    }
    const tree = grow(document.contents, placeAt(document.contents?.range[0] ?? 0));
    return tree.kind === 'null' ? [] : [tree];
  });
}

function inWords({ code, message }: YAMLError): string {
  if (code === 'TAG_RESOLVE_FAILED') return 'a value that starts with ! must be in quotes';
  const hint =
    code === 'BLOCK_AS_IMPLICIT_KEY' ? '. Check the indentation, and put text that holds ": " in quotes' : '';
  return `not valid YAML or JSON: ${message}${hint}`;
}
