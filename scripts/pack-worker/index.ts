// `npm run pack:worker [-- <folder>]`: packs the worker helper as a package of its own, with no dependencies, and
// prints the tarball's path.

import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import { standaloneDeclarations } from './declarations.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const ENTRY = 'client/worker/index';

const read = (path: string): string => readFileSync(join(ROOT, path), 'utf8');

function manifest(): string {
  const { version, license, engines } = JSON.parse(read('package.json')) as Record<string, unknown>;
  const types = `./types/${ENTRY}.d.ts`;
  const fields = {
    name: 'job-manager-worker',
    version,
    description:
      "Runs a function as a Job Manager job: checks the webhook's signature, sends heartbeats and reports",
    license,
    type: 'module',
    engines,
    exports: { '.': { types, default: './index.js' }, './package.json': './package.json' },
    main: './index.js',
    types,
  };
  return `${JSON.stringify(fields, null, 2)}\n`;
}

/** One file. It is not minified, so that a service's stack traces can be read. */
async function bundledCode(): Promise<string> {
  const { outputFiles, metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: [`${ENTRY}.ts`],
    platform: 'node',
    target: 'node20',
    format: 'esm',
    bundle: true,
    packages: 'external',
    metafile: true,
    write: false,
  });
  const imports = Object.values(metafile.outputs).flatMap((output) => output.imports);
  const dependency = imports.find(({ path }) => !isBuiltin(path));
  if (dependency) throw new Error(`The worker helper may load no package, but loads ${dependency.path}.`);
  return outputFiles.map((file) => file.text).join('');
}

const { positionals } = parseArgs({ allowPositionals: true });
// npm runs a script in the repository's root, and names the folder that it was called from in INIT_CWD.
const destination = resolve(process.env.INIT_CWD ?? '.', positionals[0] ?? '.');

const files = new Map([
  ['package.json', manifest()],
  ['LICENSE', read('LICENSE')],
  ['README.md', read('scripts/pack-worker/README.md')],
  ['index.js', await bundledCode()],
]);
for (const [path, text] of standaloneDeclarations(ROOT, ENTRY)) files.set(join('types', path), text);

const staging = mkdtempSync(join(tmpdir(), 'job-manager-worker-'));
try {
  for (const [path, text] of files) {
    mkdirSync(dirname(join(staging, path)), { recursive: true });
    writeFileSync(join(staging, path), text);
  }
  mkdirSync(destination, { recursive: true });
  const tarball = execFileSync('npm', ['pack', '--loglevel=error', '--pack-destination', destination], {
    cwd: staging,
    encoding: 'utf8',
  });
  console.log(join(destination, tarball.trim()));
} finally {
  rmSync(staging, { recursive: true, force: true });
}
