// The relative links of the manual, and the pages that messages and comments name, lead somewhere.

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const SOURCES = 'api-callers bin client console contract lambdas lib local scripts test'.split(' ');

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const filesIn = (folder, pattern) =>
  readdirSync(join(ROOT, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => pattern.test(name) && !name.includes('node_modules'))
    .map((name) => join(folder, name));

/** A page without its code blocks, where `#` starts a comment and not a heading. */
const proseOf = (page) => read(page).replaceAll(/^ *```.*?^ *```/gms, '');

/** The anchors that GitHub gives to a page's headings. */
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replaceAll(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

/** A page's relative links, as paths from the root with their anchors. */
const linksOf = (page) =>
  [...proseOf(page).matchAll(/\]\((?!\w+:)([^)]+)\)/g)].map(([, link]) =>
    link.startsWith('#') ? page + link : join(dirname(page), link),
  );

function isBroken(link) {
  const [path, anchor] = link.split('#');
  return !existsSync(join(ROOT, path)) || (anchor !== undefined && !anchorsOf(path).includes(anchor));
}

const docs = filesIn('docs', /\.md$/);

test.each(['README.md', 'CONTRIBUTING.md', ...docs])('the links of %s resolve', (page) => {
  expect(linksOf(page).filter(isBroken)).toEqual([]);
});

test('the README links to every page', () => {
  const linked = linksOf('README.md');
  expect(docs.filter((page) => !linked.includes(page))).toEqual([]);
});

test('the pages that the source names exist', () => {
  const mentions = SOURCES.flatMap((folder) => filesIn(folder, /\.(m?ts|tsx|md)$/)).flatMap((file) =>
    [...read(file).matchAll(/\bdocs\/[\w-]+\.md(#[\w-]+)?/g)].map(([link]) => ({ file, link })),
  );
  expect(mentions).not.toEqual([]);
  expect(mentions.filter(({ link }) => isBroken(link))).toEqual([]);
});
