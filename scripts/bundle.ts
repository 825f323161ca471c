import { dirname, join, relative } from 'node:path';
import type { BuildOptions, Plugin } from 'esbuild';

/** How a Lambda's code is bundled. */
export const bundleOptions: BuildOptions = {
  platform: 'node',
  target: 'node20',
  format: 'esm',
  outExtension: { '.js': '.mjs' },
  bundle: true,
  minify: true,
  // What is behind an import(), such as the SDK's other credential providers, stays out of the cold start.
  splitting: true,
  // The SDK's `main` is CommonJS, which cannot be tree-shaken.
  mainFields: ['module', 'main'],
  banner: {
    js: "import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);",
  },
};

/**
 * esbuild makes a chunk for each set of lazy modules that share some code, so every import() breaks the cold start's
 * code into more files, and Node takes time over each. If all of them import the entry, that code is one chunk.
 * The modules that this applies to, ours and the SDK's, have no default export, which `export *` would drop.
 */
export function oneColdChunk(entry: string): Plugin {
  const namespace = 'lazy';
  return {
    name: 'one cold chunk',
    setup(build) {
      build.onResolve({ filter: /^[.@]/ }, async ({ path, kind, resolveDir }) => {
        if (kind !== 'dynamic-import') return undefined;
        const found = await build.resolve(path, { kind: 'import-statement', resolveDir });
        // The path goes into the chunk's hash, which must not depend on where the project is.
        const named = relative(dirname(entry), found.path);
        return found.errors.length > 0 || found.external ? undefined : { namespace, path: named };
      });
      build.onLoad({ filter: /./, namespace }, ({ path }) => ({
        resolveDir: dirname(entry),
        contents: `import ${JSON.stringify(entry)}; export * from ${JSON.stringify(join(dirname(entry), path))};`,
      }));
    },
  };
}
