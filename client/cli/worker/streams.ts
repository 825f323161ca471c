// A command's standard input, output and error.
//
// What Node calls a pipe is a socket, and Linux cannot open a socket again as /dev/stdin or /dev/stderr. A script's
// `echo failed > /dev/stderr` would fail. So the input is a file, and on Linux the outputs are named pipes.

import { execFile } from 'node:child_process';
import { closeSync, constants, openSync, unlinkSync, writeFileSync } from 'node:fs';
import { Socket } from 'node:net';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { promisify } from 'node:util';

export interface Streams {
  /** For `spawn`. */
  stdio: (number | 'pipe')[];
  /** The worker's ends of the named pipes, if there are any. */
  stdout?: Readable;
  stderr?: Readable;
  /** Closes the worker's copies of the command's ends. Until then, the outputs cannot come to their end. */
  release(): void;
}

export async function openStreams(folder: string, payload: string): Promise<Streams> {
  const outputs = [join(folder, 'stdout'), join(folder, 'stderr')];
  const hasPipes = process.platform === 'linux' && (await makeNamedPipes(outputs));
  const descriptors: number[] = [];
  const readers: Socket[] = [];
  const release = (): void => descriptors.forEach((descriptor) => closeSync(descriptor));
  try {
    const input = join(folder, 'stdin');
    writeFileSync(input, payload, { mode: 0o600 });
    descriptors.push(openSync(input, 'r'));
    unlinkSync(input);
    for (const path of hasPipes ? outputs : []) {
      // In this order, neither end waits for the other.
      const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
      readers.push(new Socket({ fd, writable: false }));
      descriptors.push(openSync(path, constants.O_WRONLY));
      unlinkSync(path);
    }
  } catch (error) {
    release();
    for (const reader of readers) reader.destroy();
    throw error;
  }
  const [stdout, stderr] = readers;
  return { stdio: hasPipes ? descriptors : [...descriptors, 'pipe', 'pipe'], stdout, stderr, release };
}

/** False where there is no `mkfifo`, as in an image that holds only Node. */
function makeNamedPipes(paths: string[]): Promise<boolean> {
  return promisify(execFile)('mkfifo', ['-m', '600', ...paths]).then(
    () => true,
    () => false,
  );
}
