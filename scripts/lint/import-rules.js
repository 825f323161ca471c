// ESLint rules about who may import whom. Paths in their options and messages start from the repository's root.

import { dirname, join, relative, sep } from 'node:path';
import { filesImportedBy, findPath, importsIn, sourcesUnder } from './import-graph.js';

const STRINGS = { type: 'array', items: { type: 'string' } };

/**
 * `judgeFor` gets the file that is being linted and the rule's options. It returns a function that says what is wrong
 * with one of that file's imports, if anything.
 */
function importRule(properties, judgeFor) {
  return {
    meta: { type: 'problem', schema: [{ type: 'object', properties, additionalProperties: false }] },
    create: ({ filename, options, sourceCode, report }) => ({
      Program() {
        const judge = judgeFor(filename, options[0]);
        for (const found of importsIn(filename, sourceCode.text)) {
          const message = judge(found);
          const [start, end] = [found.start, found.end].map((index) => sourceCode.getLocFromIndex(index));
          if (message) report({ message, loc: { start, end } });
        }
      },
    }),
  };
}

function isInside(folder, file) {
  return file.startsWith(folder + sep);
}

/** The subfolder of `parent` that holds the file. The files that lie directly in `parent` count as one more part. */
function partOf(parent, file) {
  return dirname(file) === parent ? parent : join(parent, relative(parent, file).split(sep)[0]);
}

/** The way back from the imported file's folder to the importer's, among the parts of the folder that holds both. */
function folderCircle(importer, imported) {
  let parent = dirname(importer);
  while (!isInside(parent, imported)) parent = dirname(parent);
  const [from, to] = [partOf(parent, importer), partOf(parent, imported)];
  if (from === to) return undefined;
  const partsImportedBy = (part) =>
    sourcesUnder(part)
      .filter((file) => partOf(parent, file) === part)
      .flatMap(filesImportedBy)
      .filter((file) => isInside(parent, file))
      .map((file) => partOf(parent, file));
  const back = findPath(to, from, partsImportedBy);
  return back && [from, ...back];
}

export function importRules(root) {
  const named = (path) => relative(root, path).split(sep).join('/');
  /** An entry that ends in a slash stands for all that is under it. */
  const isListed = (entries, name) =>
    entries.some((entry) => (entry.endsWith('/') ? name.startsWith(entry) : name === entry));

  const rules = {
    'no-file-circle': importRule({}, (importer) => ({ file }) => {
      const back = file && findPath(file, importer, filesImportedBy);
      return back && `These files import each other: ${[importer, ...back].map(named).join(' → ')}`;
    }),

    'no-folder-circle': importRule({ within: { type: 'string' } }, (importer, { within }) => ({ file }) => {
      const circle = file && isInside(join(root, within), file) && folderCircle(importer, file);
      return (
        circle && `These folders import each other: ${circle.map((path) => `${named(path)}/`).join(' → ')}`
      );
    }),

    /** Without `packages`, any package may be imported. */
    only: importRule(
      { ours: STRINGS, packages: STRINGS },
      (_importer, { ours, packages }) =>
        ({ file, specifier }) => {
          const [allowed, name] = file ? [ours, named(file)] : [packages, specifier];
          if (!allowed || isListed(allowed, name)) return undefined;
          return `${name} may not be imported here, only ${allowed.join(', ')}.`;
        },
    ),

    never: importRule(
      { these: STRINGS, because: { type: 'string' } },
      (_importer, { these, because }) =>
        ({ file, specifier }) => {
          const name = file ? named(file) : specifier;
          return isListed(these, name) && `${name} may not be imported here, because ${because}.`;
        },
    ),
  };
  return { rules };
}
