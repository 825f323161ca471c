// Builds dist/: a bundle for each Lambda, and everything else file by file.

import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { BuildOptions } from 'esbuild';
import { buildConsole } from './build-console.js';
import { bundleOptions, oneColdChunk } from './bundle.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const DIST = join(ROOT, 'dist');
const RECORD = join(DIST, '.build.json');

const TRANSPILED = ['bin', 'client', 'contract', 'lambdas/shapes', 'lib', 'local'];
const INPUTS = [
  ...TRANSPILED,
  'api-callers',
  'console',
  'lambdas',
  'scripts',
  'package.json',
  'package-lock.json',
  'tsconfig.json',
];

interface BuildRecord {
  fingerprint: string;
  outputs: string[];
}

function filesIn(...paths: string[]): string[] {
  return paths
    .map((path) => join(ROOT, path))
    .filter((path) => existsSync(path))
    .flatMap((path) =>
      statSync(path).isFile()
        ? path
        : readdirSync(path, { recursive: true, withFileTypes: true })
            .filter((entry) => entry.isFile())
            .map((entry) => join(entry.parentPath, entry.name)),
    )
    .sort();
}

function sourcesIn(...paths: string[]): string[] {
  return filesIn(...paths).filter((path) => path.endsWith('.ts') && !path.endsWith('.d.ts'));
}

function fingerprintInputs(): string {
  const hash = createHash('sha256');
  for (const path of filesIn(...INPUTS)) hash.update(`${path}\0`).update(readFileSync(path));
  return hash.digest('hex');
}

function bundle(entry: string): BuildOptions {
  return {
    ...bundleOptions,
    entryPoints: { index: entry },
    plugins: [oneColdChunk(entry)],
    outdir: join(DIST, 'handlers', basename(entry, '.ts')),
  };
}

/** A running local mode or test may be reading dist/, and must never find half a file. */
function replace(path: string, contents: Uint8Array): void {
  if (existsSync(path) && readFileSync(path).equals(contents)) return;
  mkdirSync(dirname(path), { recursive: true });
  const draft = join(DIST, `.draft-${process.pid}`);
  writeFileSync(draft, contents);
  renameSync(draft, path);
}

function record(build: BuildRecord): void {
  replace(RECORD, Buffer.from(JSON.stringify(build)));
}

/** Returns the files that it made, or nothing if the sources have errors, which esbuild prints. */
async function emit(options: BuildOptions): Promise<string[] | undefined> {
  const { build } = await import('esbuild');
  const common: BuildOptions = { absWorkingDir: ROOT, platform: 'node', target: 'node20', format: 'esm' };
  try {
    const { outputFiles } = await build({ ...common, ...options, write: false });
    // An entry goes after the chunks that it imports.
    const isEntry = (path: string): number => Number(basename(path) === 'index.mjs');
    for (const file of outputFiles.sort((a, b) => isEntry(a.path) - isEntry(b.path)))
      replace(file.path, file.contents);
    return outputFiles.map((file) => file.path);
  } catch (error) {
    if (error instanceof Error && 'errors' in error) return undefined;
    throw error;
  }
}

async function rebuild(fingerprint: string, previousOutputs: string[]): Promise<void> {
  const results = await Promise.all([
    emit({ entryPoints: sourcesIn(...TRANSPILED), outbase: ROOT, outdir: DIST }),
    ...sourcesIn('lambdas/handlers', 'api-callers/handlers').map((entry) => emit(bundle(entry))),
    buildConsole(replace),
  ]);
  if (results.includes(undefined)) {
    record({ fingerprint: 'failed', outputs: previousOutputs });
    process.exitCode = 1;
    return;
  }
  const outputs = results.flatMap((paths) => paths ?? []);
  // The last build's chunks stay for one more, since a handler that is running may yet import them.
  const kept = new Set([...outputs, ...previousOutputs]);
  for (const path of filesIn('dist')) {
    if (/\.m?js$/.test(path) && !kept.has(path)) rmSync(path, { force: true });
  }
  record({ fingerprint, outputs });
}

const fingerprint = fingerprintInputs();
const last = existsSync(RECORD) ? (JSON.parse(readFileSync(RECORD, 'utf8')) as BuildRecord) : undefined;
if (last?.fingerprint !== fingerprint || !last.outputs.every((path) => existsSync(path))) {
  await rebuild(fingerprint, last?.outputs ?? []);
}
