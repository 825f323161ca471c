import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { ESLint } from 'eslint';
import ts from 'typescript-eslint';
import { expect, onTestFinished, test } from 'vitest';
import { layoutRules } from '../../eslint.config.js';

/** Lints a repository that has only these files, and returns the messages about the first. */
async function lint(files) {
  const root = mkdtempSync(join(tmpdir(), 'job-manager-lint-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  const overrideConfig = [
    { files: ['**/*.ts'], languageOptions: { parser: ts.parser } },
    ...layoutRules(root),
  ];
  const eslint = new ESLint({ cwd: root, overrideConfigFile: true, overrideConfig });
  const [{ messages }] = await eslint.lintFiles(Object.keys(files)[0]);
  return messages.map(({ message }) => message);
}

/** Lints one file that imports another. */
function lintImport(importer, imported) {
  const specifier = `./${relative(dirname(importer), imported).replace(/\.ts$/, '.js')}`;
  return lint({ [importer]: `void import('${specifier}');`, [imported]: '' });
}

test.each([
  "import { a } from './a.js';",
  "import type { A } from './a.js';",
  "import './a.js';",
  "export { a } from './a.js';",
  "export type * as a from './a.js';",
  "export const load = () => import('./a.js');",
  "export type A = import('./a.js').A;",
])('a circle of files is closed by %s', async (line) => {
  const files = { 'lib/a.ts': "import './b.js';", 'lib/b.ts': "import './c.js';", 'lib/c.tsx': line };
  expect(await lint(files)).toEqual([
    'These files import each other: lib/a.ts → lib/b.ts → lib/c.tsx → lib/a.ts',
  ]);
});

test('a file is not blamed for a circle that it only imports, nor for an import in a comment', async () => {
  const files = {
    'lib/a.ts': "import './b.js';",
    'lib/b.ts': "import './c.js'; // import './a.js';",
    'lib/c.ts': "import './b.js';",
  };
  expect(await lint(files)).toEqual([]);
});

test.each([
  [
    'two subfolders',
    'one/a.ts',
    '../two/deep/b.js',
    'two/c.ts',
    '../one/d.js',
    'run/one/ → lambdas/run/two/',
  ],
  ['a folder and its subfolder', 'a.ts', './one/b.js', 'one/c.ts', '../d.js', 'run/ → lambdas/run/one/'],
])(
  '%s may not import each other, even through unrelated files',
  async (_, file, there, other, back, circle) => {
    const oneWay = { [`lambdas/run/${file}`]: `import '${there}';`, [`lambdas/run/${other}`]: '' };
    expect(await lint(oneWay)).toEqual([]);
    expect(await lint({ ...oneWay, [`lambdas/run/${other}`]: `import '${back}';` })).toEqual([
      expect.stringContaining(`These folders import each other: lambdas/${circle} → `),
    ]);
  },
);

test.each([
  ['handlers/a.ts', 'sweep/b.ts'],
  ['run/attempts/a.ts', 'delivery/b.ts'],
  ['run/a.ts', 'aws/step-functions.ts'],
  ['store/a.ts', 'aws/dynamodb.ts'],
  ['aws/revise.ts', 'aws/dynamodb.ts'],
  ['http/a.ts', 'shapes/b.ts'],
  ['aws/a.ts', 'log.ts'],
  ['log.ts', 'settings.ts'],
  ['rules/a.ts', '../contract/b.ts'],
])('in lambdas/, %s may import %s', async (importer, imported) => {
  expect(await lintImport(join('lambdas', importer), join('lambdas', imported))).toEqual([]);
});

test.each([
  ['lambdas/store/a.ts', 'lambdas/run/b.ts'],
  ['lambdas/admin/a.ts', 'lambdas/sweep/b.ts'],
  ['lambdas/http/a.ts', 'lambdas/aws/b.ts'],
  ['lambdas/rules/a.ts', 'lambdas/aws/b.ts'],
  ['lambdas/rules/a.ts', 'lambdas/log.ts'],
  ['lambdas/shapes/a.ts', 'lambdas/settings.ts'],
  ['lambdas/log.ts', 'lambdas/aws/b.ts'],
  ['lambdas/run/a.ts', 'lambdas/in-no-layer/b.ts'],
  ['lambdas/run/a.ts', 'lambdas/aws/dynamodb.ts'],
  ['lambdas/sweep/a.ts', 'lambdas/aws/revise.ts'],
  ['lambdas/run/a.ts', 'client/b.ts'],
  ['client/a.ts', 'api-callers/b.ts'],
  ['local/a.ts', 'lambdas/run/b.ts'],
])('%s may not import %s', async (importer, imported) => {
  expect(await lintImport(importer, imported)).toEqual([
    expect.stringContaining(`${imported} may not be imported here`),
  ]);
});

test.each([
  "import 'node:fs';",
  'Date.now();',
  'new Date();',
  'Math.random();',
  'process.env.STAGE;',
  'await item;',
  'for await (const item of items);',
])('%s is refused in rules/', async (line) => {
  expect(await lint({ 'lambdas/rules/a.ts': `import 'node:crypto'; ${line}` })).toEqual([
    expect.stringMatching(/A rule only decides|node:fs may not be imported here/),
  ]);
});
