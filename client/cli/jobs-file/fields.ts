// From one job's tree to the body of its PUT.

import { MAX_BLOB_BYTES } from '../../../contract/limits.js';
import type { Host } from '../terminal.js';
import type { Faults, Place } from './faults.js';
import { MAX_DEPTH, TOO_DEEP } from './limits.js';
import { isList, isSecret } from './settings.js';
import type { Mapping, Scalar, Tree } from './tree.js';
import { variableWarning } from './variables.js';

const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;

const TEXT_FIELD = /^(payload|description|schedule|tags|headers|on_|after|skip_dates|ecs|amqp)/;

/** Besides secrets, these may come from the environment, since they differ from stage to stage. */
const PER_STAGE = ['invocation_target', 'role_arn'];

/** Only the items of a list are nested deeper, and aliases could make a small file a huge tree. */
const DEEPEST = 2;

/** A scalar comes out as the text that was written, which the contract takes for flags too. */
export function fieldsOf(job: Mapping, env: Host['env'], faults: Faults): Record<string, unknown> {
  function valueOf(tree: Tree, path: string, depth: number): unknown {
    if (tree.kind === 'null') return null;
    // The contract reads no exponent in text, and programs write 1.2e3.
    if (tree.kind === 'number' && JSON_NUMBER.test(tree.text) && !TEXT_FIELD.test(path))
      return Number(tree.text);
    if (tree.kind === 'text') warnOfVariable(tree, path, faults);
    if (tree.kind !== 'map' && tree.kind !== 'list') return tree.text;
    if (path === 'payload') return jsonText(tree, faults);

    const variable = tree.kind === 'map' && tree.members.size === 1 ? tree.members.get('env') : undefined;
    if (variable?.kind === 'text' && takesEnv(path)) {
      // CI systems turn a secret that they do not have into an empty variable.
      if (!env[variable.text])
        faults.add(tree, `the environment variable ${variable.text} is not set, or is empty`);
      return env[variable.text];
    }
    if (depth >= DEEPEST && !isList(path)) return {};
    if (tree.kind === 'list') return tree.items.map((item) => valueOf(item, `${path}[]`, depth + 1));
    const members = [...tree.members].map(([key, member]) => [
      key,
      valueOf(member, path ? `${path}.${key}` : key, depth + 1),
    ]);
    return Object.fromEntries(members);
  }
  return valueOf(job, '', 0) as Record<string, unknown>;
}

function takesEnv(path: string): boolean {
  return isSecret(path) || PER_STAGE.includes(path);
}

function warnOfVariable(scalar: Scalar, path: string, faults: Faults): void {
  // A task's shell fills in the variables of its command, and a description is only read.
  if (path.startsWith('ecs.command') || path === 'description') return;
  const warning = variableWarning(path.replace('[]', ''), scalar.text, takesEnv(path));
  if (warning) faults.warn(scalar, warning);
}

/** Numbers keep their digits and maps their order. It stops once the text is too long to be accepted. */
function jsonText(payload: Tree, faults: Faults): string {
  let length = 0;
  function write(tree: Tree, depth: number): string {
    if (++length > MAX_BLOB_BYTES) return ' ';
    // Aliases can nest a value deeper than its text is.
    if (depth > MAX_DEPTH) {
      faults.add(payload, TOO_DEEP);
      return '';
    }
    if (tree.kind === 'list') return `[${tree.items.map((item) => write(item, depth + 1)).join()}]`;
    if (tree.kind === 'map')
      return `{${[...tree.members].map(([key, member]) => `${JSON.stringify(key)}:${write(member, depth + 1)}`).join()}}`;
    if (tree.kind === 'number' && !JSON_NUMBER.test(tree.text))
      faults.add(tree, `${tree.text} is not a JSON number. If it is text, put it in quotes`);
    if (tree.kind !== 'text')
      return tree.kind === 'null' ? 'null' : tree.kind === 'flag' ? tree.text.toLowerCase() : tree.text;
    warnOfVariable(tree, 'payload', faults);
    length += tree.text.length;
    return JSON.stringify(tree.text);
  }
  return write(payload, 0);
}

/** Where a dotted path is written, or else the nearest thing that holds it. */
export function placeOf(tree: Tree, path: string): Place {
  if (tree.kind === 'list' && path) return tree.items[Number(path)] ?? tree;
  if (tree.kind !== 'map') return tree;
  const [first = '', ...rest] = path.split('.');
  const member = tree.members.get(first);
  return tree.members.get(path) ?? (member ? placeOf(member, rest.join('.')) : tree);
}
