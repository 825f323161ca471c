// The file to import: its text, and the objects in it if it is YAML or JSON.

import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { EXIT, Failure } from '../failure.js';
import { readInput, type Input, type SizeLimit } from '../input.js';
import { Faults } from '../jobs-file/faults.js';
import { readTrees, type Mapping, type Tree } from '../jobs-file/tree.js';
import type { Host } from '../terminal.js';

const SIZE_LIMIT: SizeLimit = { bytes: 4 * 1024 * 1024, refusal: 'it is over 4 MiB, so import it in parts' };
const MAX_JOBS = 1000;
const MAX_OBJECTS = 20_000;
const MAX_DEPTH = 100;

const STARTS_AS_JSON = /^\s*([{[]|\/[/*])/;
const STARTS_AS_YAML = /^\s*(---|%YAML|(- +)?["']?[\w$./-]+["']? *:(\s|$))/;

/** A string, a comment, a line that parts documents, or a character that matters between values. */
const JSON_TOKEN =
  /"(?:[^"\\\n]|\\.)*"?|'[^'\n]*'|(?<![^\s,[\]{}"])(?:(?:\/\/|#).*|\/\*[^]*?(?:\*\/|$(?![^])))|^---$|[{}[\],\t]/gm;

export interface Source extends Input {
  /** Those of every document and list. Absent if the text is neither YAML nor JSON. */
  objects?: Mapping[];
}

export async function readSource(path: string, host: Host): Promise<Source> {
  const { name, text: saved } = await readFileOrPipe(path, host);
  // Joined files have a byte-order mark inside, and DOS tools end a file with Ctrl-Z.
  // eslint-disable-next-line no-control-regex
  const whole = saved.replace(/\r\n?/g, '\n').replace(/(?<![^\n])\ufeff+|\x1a\n?$/g, '');
  // Text that was copied from a page or a chat may still have its Markdown fence.
  const text = whole.replace(/^(\s*)```\w*(\n[^]*\n)```\s*$/, '$1$2');
  const first = text.split('\n').find((line) => !/^\s*(#|$)/.test(line)) ?? '';
  if (STARTS_AS_JSON.test(first)) return { name, text, objects: objectsIn(name, asOneList({ name, text })) };
  return STARTS_AS_YAML.test(first) ? { name, text, objects: objectsIn(name, text) } : { name, text };
}

/** For a format to call before it works on its jobs. */
export function requireFewJobs({ name }: Source, count: number): void {
  if (count > MAX_JOBS)
    throw new Failure(EXIT.mistake, `${name} has ${count} jobs. Import at most ${MAX_JOBS} at a time.`);
}

/** A pipe's path, such as /dev/fd/63, would say nothing in a warning, so it is named as standard input is. */
async function readFileOrPipe(path: string, host: Host): Promise<Input> {
  // readInput says what is wrong with a file that cannot be read.
  const stats = path === '-' ? undefined : await stat(path).catch(() => undefined);
  return stats?.isFIFO() || stats?.isCharacterDevice()
    ? readInput('-', { ...host, stdin: createReadStream(path) }, SIZE_LIMIT)
    : readInput(path, host, SIZE_LIMIT);
}

/** JSON values that follow each other, as a shell loop prints them, become one list. Each line keeps its number. */
function asOneList({ name, text }: Input): string {
  let depth = 0;
  const values = text.replace(JSON_TOKEN, (token) => {
    if (/^["']/.test(token)) return token;
    if (token === ',') return depth === 0 ? ' ' : token;
    if (token === '{' || token === '[') depth++;
    else if (token === '}' || token === ']') depth--;
    else return token.replace(/[^\n]+/g, ' ');
    if (depth > MAX_DEPTH)
      throw new Failure(
        EXIT.mistake,
        `${name} is nested deeper than ${MAX_DEPTH} levels, which no list of jobs is.`,
      );
    return depth === 0 ? `${token},` : token;
  });
  return `[${values.trimEnd()}]`;
}

function objectsIn(name: string, text: string): Mapping[] {
  const faults = new Faults();
  const documents = readTrees({ name, text }, faults);
  faults.throwIfAny(
    /\{\{[- ]/.test(text)
      ? 'Nothing was imported. If this is a Helm template, import the output of helm template.'
      : 'Nothing was imported.',
  );

  const objects: Mapping[] = [];
  let seen = 0;
  function collect(tree: Tree): void {
    // Aliases can make a small file a huge tree.
    if (++seen > MAX_OBJECTS)
      throw new Failure(EXIT.mistake, `${name} has over ${MAX_OBJECTS} objects. Import it in parts.`);
    if (tree.kind === 'list') tree.items.forEach(collect);
    if (tree.kind !== 'map') return;
    // Kubernetes wraps several objects in one, whose kind is List or CronJobList.
    const items = tree.members.has('kind') ? tree.members.get('items') : undefined;
    if (items?.kind === 'list') collect(items);
    else objects.push(tree);
  }
  documents.forEach(collect);
  return objects;
}
