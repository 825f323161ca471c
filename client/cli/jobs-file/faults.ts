import type { FieldError } from '../../../contract/problem.js';
import { EXIT, Failure } from '../failure.js';

const MOST_SHOWN = 50;

export interface Place {
  file: string;
  line: number;
}

/** What is wrong with the files. It is gathered, so that one run tells all of it. */
export class Faults {
  readonly #found: (Place & { message: string })[] = [];

  get count(): number {
    return this.#found.length;
  }

  add(place: Place, message: string): void {
    this.#found.push({ ...place, message });
  }

  addFor(job: { name: string; placeOf(field: string): Place }, { field, message }: FieldError): void {
    this.add(job.placeOf(field), `${job.name}: ${field}: ${message}`);
  }

  throwIfAny(lastLine = 'Nothing was changed.'): void {
    if (this.count === 0) return;
    const inOrder = this.#found.toSorted((a, b) => a.file.localeCompare(b.file) || a.line - b.line);
    const lines = [...new Set(inOrder.map(({ file, line, message }) => `${file}:${line}: ${message}`))];
    const rest = lines.length > MOST_SHOWN ? [`… and ${lines.length - MOST_SHOWN} more.`] : [];
    throw new Failure(EXIT.mistake, ...lines.slice(0, MOST_SHOWN), ...rest, lastLine);
  }
}
