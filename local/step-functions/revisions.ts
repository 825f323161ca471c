// As on AWS, an execution keeps the definition that it started with, whatever the state machine is changed to.

import { createHash } from 'node:crypto';
import { loadDefinition, type Definition } from './definition.js';
import type { Execution } from './execution.js';
import type { Store } from './store.js';

/** JSON texts, with their substitutions made. */
export interface DefinitionTexts {
  /** What new executions start with. */
  definition: string;
  /** For the saved executions that have no `definitionDigest`. */
  formerDefinition: string;
}

export interface Revisions {
  /** The `definitionDigest` of a new execution. */
  currentDigest: string;
  /** Takes a new execution, or one that was running when the store was opened. */
  definitionOf(execution: Execution): Definition;
}

/** Saves the current definition, compiles those that running executions need, and drops the rest from the store. */
export async function openRevisions(
  store: Store,
  { definition, formerDefinition }: DefinitionTexts,
): Promise<Revisions> {
  const currentDigest = createHash('sha256').update(definition).digest('hex');
  const compiled = new Map<string | undefined, Definition>([[currentDigest, loadDefinition(definition)]]);
  const needed = new Map([[currentDigest, definition]]);

  for await (const [{ definitionDigest: digest }] of store.running()) {
    if (compiled.has(digest)) continue;
    const text = digest === undefined ? formerDefinition : store.definition(digest);
    if (text === undefined) throw missing(digest);
    compiled.set(digest, loadDefinition(text));
    if (digest !== undefined) needed.set(digest, text);
  }
  await store.replaceDefinitions(needed);

  return {
    currentDigest,
    definitionOf({ definitionDigest }) {
      const found = compiled.get(definitionDigest);
      if (!found) throw missing(definitionDigest);
      return found;
    },
  };
}

function missing(digest: string | undefined): Error {
  return new Error(
    `A running execution needs the state machine definition ${String(digest)}, which the data folder has lost. ` +
      'Restore the folder from a copy, or delete it.',
  );
}
