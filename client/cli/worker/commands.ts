// Which command a job runs. A job's name only picks among the commands that the worker was started with.

import { NAME, NAME_RULE } from '../../../contract/names.js';
import { NonRetryableError } from '../../worker/index.js';
import { readInput } from '../input.js';
import { Faults } from '../jobs-file/faults.js';
import { readTrees, type Tree } from '../jobs-file/tree.js';
import type { Host } from '../terminal.js';

export interface Program {
  file: string;
  args: string[];
}

/** Throws a `NonRetryableError` for a job that has no command. */
export type Commands = (job_name: string) => Program;

const FORMAT =
  "Each entry is a job's name and a shell line, as in send-invoices: ./send.sh --all. If YAML misreads a line, put it in single quotes.";

export function oneCommand([file = '', ...args]: string[]): Commands {
  return () => ({ file, args });
}

/** Throws a `Failure` that lists all that is wrong with the file. */
export async function readCommands(path: string, host: Host): Promise<Commands> {
  const input = await readInput(path, host);
  const faults = new Faults();
  const entries = new Map<string, Tree>();
  for (const document of readTrees(input, faults)) {
    if (document.kind !== 'map') faults.add(document, 'this is not a map of job names to shell lines');
    else
      for (const [name, entry] of document.members) {
        const earlier = entries.get(name);
        const fault = earlier ? `is already on line ${earlier.line}` : faultOf(name, entry);
        if (fault) faults.add(entry, `${name} ${fault}`);
        entries.set(name, entry);
      }
  }
  if (entries.size + faults.count === 0) faults.add({ file: input.name, line: 1 }, 'there are no commands');
  faults.throwIfAny(FORMAT);

  return (job_name) => {
    const entry = entries.get(job_name);
    if (entry?.kind === 'text') return { file: '/bin/sh', args: ['-c', entry.text] };
    throw new NonRetryableError(
      `The worker has no command for the job ${job_name}. Add it to ${input.name}, and restart the worker.`,
    );
  };
}

function faultOf(name: string, entry: Tree): string | undefined {
  if (!NAME.test(name)) return `is not a job's name, which ${NAME_RULE}`;
  if (entry.kind === 'map' || entry.kind === 'list') return `has a ${entry.kind}, and needs a shell line`;
  if (entry.kind === 'null' || !entry.text.trim()) return 'has no command';
  if (entry.kind !== 'text') return `has ${entry.text}, which YAML does not read as text`;
  return entry.text.includes('\0') ? 'has a NUL character, which no shell line can hold' : undefined;
}
