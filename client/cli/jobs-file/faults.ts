import type { FieldError } from '../../../contract/problem.js';
import { EXIT, Failure } from '../failure.js';
import { asYamlLines } from '../suggestion.js';

const MOST_SHOWN = 50;

export interface Place {
  file: string;
  line: number;
}

interface Finding extends Place {
  message: string;
  /** The lines to write instead. */
  instead?: string[];
}

/** What is wrong with the files. It is gathered, so that one run tells all of it. */
export class Faults {
  readonly #found: Finding[] = [];
  readonly #doubts: Finding[] = [];

  get count(): number {
    return this.#found.length;
  }

  /** The lines of what is valid, and hardly meant. */
  get warnings(): string[] {
    return linesOf(this.#doubts);
  }

  add({ file, line }: Place, message: string, instead?: string[]): void {
    this.#found.push({ file, line, message, instead });
  }

  addFor(
    job: { name: string; placeOf(field: string): Place },
    { field, message, suggestion }: FieldError,
  ): void {
    this.add(job.placeOf(field), `${job.name}: ${field}: ${message}`, suggestion && asYamlLines(suggestion));
  }

  warn({ file, line }: Place, message: string): void {
    this.#doubts.push({ file, line, message: `warning: ${message}` });
  }

  /** A warning may be the cause of a fault, so those are told too. */
  throwIfAny(lastLine = 'Nothing was changed.'): void {
    if (this.count > 0) throw new Failure(EXIT.mistake, ...linesOf(this.#found), ...this.warnings, lastLine);
  }
}

function linesOf(findings: Finding[]): string[] {
  const inOrder = findings.toSorted((a, b) => a.file.localeCompare(b.file) || a.line - b.line);
  const distinct = new Map(
    inOrder.map(({ file, line, message, instead }) => [`${file}:${line}: ${message}`, instead]),
  );
  const shown = [...distinct]
    .slice(0, MOST_SHOWN)
    .flatMap(([line, instead]) =>
      instead ? [line, '  Write instead:', ...instead.map((each) => `    ${each}`)] : line,
    );
  return distinct.size > MOST_SHOWN ? [...shown, `… and ${distinct.size - MOST_SHOWN} more.`] : shown;
}
