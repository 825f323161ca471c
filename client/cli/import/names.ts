// Names that are valid, differ from each other, and do not depend on the order of the file.

import { createHash } from 'node:crypto';
import { NAME } from '../../../contract/names.js';
import type { Draft } from './format.js';

/** Leaves room in a name's 64 characters for a digest and a number. */
const STEM_LENGTH = 52;

/** Four hex digits. */
export function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 4);
}

/** What a name can hold of the text. */
export function stemOf(text: string): string {
  const plain = text.normalize('NFKD').replace(/\p{Mark}/gu, '');
  const words = plain.replace(/[^\w.]+/g, '-').replace(/^[._-]+/, '');
  return words.slice(0, STEM_LENGTH).replace(/-$/, '') || 'job';
}

export function validName(text: string): string {
  return NAME.test(text) ? text : `${stemOf(text)}-${digest(text)}`;
}

export function withUniqueNames(jobs: Draft[]): Draft[] {
  const named = jobs.map((job) => {
    const isShared = jobs.some((other) => other.name === job.name && other.group !== job.group);
    if (!isShared || !job.group) return { ...job, name: validName(job.name) };
    const message = `Another job would be named ${validName(job.name)} too, so this name has a suffix. If it has been applied without that, apply with --prune, or it will run twice.`;
    return {
      ...job,
      name: validName(`${job.name}-${job.group}`),
      warnings: [...job.warnings, { line: job.line, message }],
    };
  });

  // Those that still share a name are numbered by what they hold, and not by where they stand.
  const content = new Map(
    named.map((job) => [job, JSON.stringify([job.command, job.settings.schedule, job.settings])]),
  );
  const inOrder = named.toSorted((a, b) => ((content.get(a) ?? '') < (content.get(b) ?? '') ? -1 : 1));
  const wanted = new Set(named.map(({ name }) => name));
  const given = new Set<string>();
  for (const job of inOrder) {
    const { name } = job;
    for (let number = 2; given.has(job.name) || (job.name !== name && wanted.has(job.name)); number++)
      job.name = `${name.slice(0, 59)}-${number}`;
    given.add(job.name);
  }
  return named;
}
