// What our files import. Type imports, `export … from` and `import()` all count.

import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import ts from 'typescript';

const SOURCE = /\.(tsx?|js)$/;

function specifierOf(node) {
  if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return node.moduleSpecifier;
  if (ts.isImportTypeNode(node)) return node.argument.literal;
  if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword)
    return node.arguments[0];
  return undefined;
}

/** An import names the `.js` file that its source is built into. */
function sourceOf(path) {
  return [path.replace(/\.js$/, '.ts'), path.replace(/\.js$/, '.tsx')].find(existsSync) ?? path;
}

/** Each import's `specifier`, its `start` and `end` in the text, and the `file` that it names unless that is a package. */
export function importsIn(importer, text) {
  const source = ts.createSourceFile(importer, text, ts.ScriptTarget.Latest);
  const imports = [];
  const visit = (node) => {
    const literal = specifierOf(node);
    if (literal && ts.isStringLiteralLike(literal)) {
      const { text: specifier, end } = literal;
      const file = specifier.startsWith('.') ? sourceOf(resolve(dirname(importer), specifier)) : undefined;
      imports.push({ specifier, file, start: literal.getStart(source), end });
    }
    ts.forEachChild(node, visit);
  };
  visit(source);
  return imports;
}

/** An editor keeps ESLint loaded while files change, so each entry holds the time of the file that it was read from. */
const cache = new Map();

/** Our files that a file on disk imports. */
export function filesImportedBy(importer) {
  const modified = SOURCE.test(importer) && statSync(importer, { throwIfNoEntry: false })?.mtimeMs;
  if (!modified) return [];
  if (cache.get(importer)?.modified !== modified) {
    const files = importsIn(importer, readFileSync(importer, 'utf8')).flatMap(({ file }) => file ?? []);
    cache.set(importer, { modified, files });
  }
  return cache.get(importer).files;
}

export function sourcesUnder(folder) {
  return readdirSync(folder, { recursive: true })
    .filter((path) => SOURCE.test(path))
    .map((path) => join(folder, path));
}

/** A shortest way between two nodes with both its ends, or undefined if there is none. */
export function findPath(from, to, nextOf) {
  const paths = new Map([[from, [from]]]);
  // A Map's iterator also visits what is added on the way.
  for (const [node, path] of paths) {
    if (node === to) return path;
    for (const next of nextOf(node)) if (!paths.has(next)) paths.set(next, [...path, next]);
  }
  return undefined;
}
