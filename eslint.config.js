import { fileURLToPath, URL } from 'node:url';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';
import { importRules } from './scripts/lint/import-rules.js';

/** What each top-level folder may import of ours, besides itself. bin/, scripts/ and test/ may import anything. */
const FOLDERS = {
  'contract/': [],
  'client/': ['contract/'],
  'api-callers/': ['contract/', 'client/'],
  'lib/': ['contract/', 'lambdas/shapes/'],
  'console/': ['contract/', 'client/api.ts', 'client/transport.ts', 'client/console/protocol.ts'],
  'local/': ['contract/', 'client/console/', 'client/worker/', 'lambdas/shapes/'],
};

/** The layers of lambdas/, from the top. A folder imports those below it, and none on its own line. */
const LAYERS = [
  ['handlers/'],
  ['admin/', 'sweep/'],
  ['run/'],
  ['delivery/', 'schedules/'],
  ['store/'],
  ['rules/'],
  ['aws/', 'http/'],
  ['shapes/'],
].map((line) => line.map((folder) => `lambdas/${folder}`));

/** These are in no layer. Every layer but rules/ and shapes/ may import them. */
const AMBIENT = ['lambdas/log.ts', 'lambdas/metrics.ts', 'lambdas/settings.ts'];

const NEW_DATE = {
  selector: 'NewExpression[callee.name="Date"][arguments.length=0]',
  message: 'Read the time with Date.now(), which the test clock moves.',
};

const PURE =
  'A rule only decides. Have its caller pass in the time, the random number, the setting or the item.';

/** A later call for the same folder replaces an earlier one. Without `packages`, it may import any package. */
function mayImport(folder, ours, packages) {
  const options = { ours: [folder, ...ours], ...(packages && { packages }) };
  return { files: [`${folder}**`], rules: { 'imports/only': ['error', options] } };
}

/** The rules of the layout, for the repository at `root`. Their test gives them a small one of its own. */
export const layoutRules = (root) =>
  defineConfig(
    { plugins: { imports: importRules(root) }, rules: { 'imports/no-file-circle': 'error' } },
    Object.entries(FOLDERS).map(([folder, ours]) => mayImport(folder, ours)),
    {
      // What is in no layer may import as little as the ambient files do.
      files: ['lambdas/**'],
      rules: {
        'imports/only': ['error', { ours: ['contract/', 'lambdas/shapes/', ...AMBIENT] }],
        'imports/no-folder-circle': ['error', { within: 'lambdas' }],
      },
    },
    LAYERS.flatMap((line, index) =>
      line.map((folder) => mayImport(folder, [...LAYERS.slice(index + 1).flat(), ...AMBIENT, 'contract/'])),
    ),
    mayImport('lambdas/shapes/', ['contract/']),
    mayImport('lambdas/rules/', ['contract/', 'lambdas/shapes/'], ['node:crypto', 'node:util']),
    {
      files: ['lambdas/**'],
      ignores: ['lambdas/store/**', 'lambdas/aws/**'],
      rules: {
        'imports/never': [
          'error',
          {
            these: ['lambdas/aws/dynamodb.ts', 'lambdas/aws/revise.ts', '@aws-sdk/client-dynamodb'],
            because: 'every DynamoDB expression belongs in lambdas/store/',
          },
        ],
      },
    },
    { files: ['lambdas/**', 'contract/**'], rules: { 'no-restricted-syntax': ['error', NEW_DATE] } },
    {
      files: ['lambdas/rules/**'],
      rules: {
        'no-restricted-properties': [
          'error',
          { object: 'Date', property: 'now', message: PURE },
          { object: 'Math', property: 'random', message: PURE },
          { object: 'process', property: 'env', message: PURE },
        ],
        'no-restricted-syntax': [
          'error',
          { ...NEW_DATE, message: PURE },
          { selector: 'AwaitExpression, ForOfStatement[await=true]', message: PURE },
        ],
      },
    },
  );

export default defineConfig(
  { ignores: ['dist', 'cdk.out'] },
  js.configs.recommended,
  ts.configs.strictTypeChecked,
  {
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-confusing-void-expression': [
        'error',
        { ignoreArrowShorthand: true, ignoreVoidReturningFunctions: true },
      ],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  {
    files: ['test/**', '**/*.js'],
    extends: [ts.configs.disableTypeChecked],
    rules: { '@typescript-eslint/explicit-function-return-type': 'off' },
  },
  layoutRules(fileURLToPath(new URL('.', import.meta.url))),
);
