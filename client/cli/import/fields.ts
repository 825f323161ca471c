// Reads an object of a YAML or JSON file, and remembers what was asked for, so that all the rest can be reported.

import { cut } from '../../../contract/text.js';
import { isRecord, parseJson } from '../../../contract/values.js';
import { Faults } from '../jobs-file/faults.js';
import { readTrees, type Tree } from '../jobs-file/tree.js';
import type { Warning } from './format.js';

const MOST_NAMED = 50;
const MOST_ITEMS = 1000;
const NOTHING: Tree = { kind: 'null', text: '', file: '', line: 1 };

export class Fields {
  readonly #members: Map<string, Tree>;
  readonly #asked = new Set<string>();
  readonly #children = new Map<string, Fields[]>();
  readonly line: number;

  /**
   * A value of the wrong kind reads as absent, and adds to `faults`.
   * `anyCase` is for AWS, whose names start with a capital in one API and not in the next.
   */
  constructor(
    tree: Tree,
    readonly faults: Warning[],
    readonly anyCase = false,
  ) {
    this.line = tree.line;
    this.#members = tree.kind === 'map' ? tree.members : new Map<string, Tree>();
  }

  has(key: string): boolean {
    return !isEmpty(this.#members.get(this.#spelling(key)));
  }

  lineOf(key: string): number {
    return this.#members.get(this.#spelling(key))?.line ?? this.line;
  }

  /** For those that say nothing about how a job runs. */
  ignore(...keys: string[]): void {
    for (const key of keys) this.#take(key);
  }

  fault(key: string, message: string): void {
    this.faults.push({ line: this.lineOf(key), message: `${key} ${message}.` });
  }

  text(key: string): string | undefined {
    const tree = this.#take(key);
    if (tree && 'text' in tree) return tree.text;
    if (tree) this.fault(key, 'must be text');
    return undefined;
  }

  required(key: string): string {
    if (!this.has(key)) this.fault(key, 'is missing');
    return this.text(key) ?? '';
  }

  count(key: string): number | undefined {
    const text = this.text(key)?.trim();
    if (text === undefined) return undefined;
    const count = /^\d/.test(text) ? Number(text) : NaN;
    if (Number.isInteger(count)) return count;
    this.fault(key, 'must be a whole number');
    return undefined;
  }

  /** One of `words`, in any letter case. */
  choice<const Word extends string>(key: string, words: Word[]): Word | undefined {
    const text = this.text(key)?.trim().toLowerCase();
    const chosen = words.find((word) => word.toLowerCase() === text);
    if (text && !chosen) this.fault(key, `must be ${words.join(' or ')}`);
    return chosen;
  }

  texts(key: string): string[] | undefined {
    const items = this.#items(key);

    const texts = items.flatMap((item) => ('text' in item ? [item.text] : []));
    if (texts.length < items.length) this.fault(key, 'must be a list of text');
    return texts.length > 0 ? texts : undefined;
  }

  /** One that is absent reads as empty. */
  object(key: string): Fields {
    const tree = this.#take(key);
    if (tree && tree.kind !== 'map') this.fault(key, 'must be an object');
    const child =
      this.#children.get(key)?.[0] ??
      new Fields(tree ?? onLine(NOTHING, this.line), this.faults, this.anyCase);
    this.#children.set(key, [child]);
    return child;
  }

  objects(key: string): Fields[] {
    const children = this.#items(key).map((item) => new Fields(item, this.faults, this.anyCase));
    this.#children.set(key, children);
    return children;
  }

  /** An object that is written as JSON inside a text. All of it counts as being on that text's line. */
  embedded(key: string): Fields {
    const text = this.text(key)?.trim() || '{}';
    const isObject = isRecord(parseJson(text));
    const [tree] = isObject
      ? readTrees({ name: key, text: text.replace(/[\t\r\n]/g, ' ') }, new Faults())
      : [];
    if (!tree) this.fault(key, 'must be a JSON object');
    const child = new Fields(onLine(tree ?? NOTHING, this.lineOf(key)), this.faults, this.anyCase);
    this.#children.set(key, [child]);
    return child;
  }

  /** One warning that names each field that was not asked for. It gives no values, which may be secrets. */
  notCarriedOver(): Warning[] {
    const rest = this.#rest().sort((a, b) => a.line - b.line);
    if (!rest[0]) return [];
    const named = rest.slice(0, MOST_NAMED).map(({ key, line }) => `${cut(key, 64)} (line ${line})`);
    const more = rest.length > MOST_NAMED ? ` and ${rest.length - MOST_NAMED} more` : '';
    return [{ line: rest[0].line, message: `Not carried over: ${named.join(', ')}${more}.` }];
  }

  #rest(): { key: string; line: number }[] {
    const own = [...this.#members].filter(([key, tree]) => !this.#asked.has(key) && !isEmpty(tree));
    const children = [...this.#children.values()].flat();
    return [...own.map(([key, { line }]) => ({ key, line })), ...children.flatMap((child) => child.#rest())];
  }

  #spelling(key: string): string {
    if (!this.anyCase || this.#members.has(key)) return key;
    return [...this.#members.keys()].find((written) => written.toLowerCase() === key.toLowerCase()) ?? key;
  }

  #take(key: string): Tree | undefined {
    const written = this.#spelling(key);
    this.#asked.add(written);
    const tree = this.#members.get(written);
    return tree?.kind === 'null' ? undefined : tree;
  }

  #items(key: string): Tree[] {
    const tree = this.#take(key);
    if (tree?.kind === 'list' && tree.items.length <= MOST_ITEMS) return tree.items;
    if (tree) this.fault(key, `must be a list of at most ${MOST_ITEMS} items`);
    return [];
  }
}

function isEmpty(tree: Tree | undefined): boolean {
  if (tree?.kind === 'map') return tree.members.size === 0;
  return tree?.kind === 'list' ? tree.items.length === 0 : !tree || tree.kind === 'null' || tree.text === '';
}

function onLine(tree: Tree, line: number): Tree {
  if (tree.kind === 'list') return { ...tree, line, items: tree.items.map((item) => onLine(item, line)) };
  if (tree.kind !== 'map') return { ...tree, line };
  return {
    ...tree,
    line,
    members: new Map([...tree.members].map(([key, item]) => [key, onLine(item, line)])),
  };
}
