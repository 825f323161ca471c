import fc from 'fast-check';
import { expect, test } from 'vitest';
import { append, findAll, textOf } from '../../console/log/blocks.js';

const MIB = 1024 * 1024;

test('blocks hold the text as it came, and split no character', () => {
  const part = fc
    .tuple(fc.constantFrom('a', '\n', '😀', 'a line\n'), fc.nat(6000))
    .map(([text, times]) => text.repeat(times));
  fc.assert(
    fc.property(fc.array(part, { maxLength: 8 }), (parts) => {
      const blocks = parts.reduce(append, []);
      expect(textOf(blocks)).toBe(parts.join(''));
      expect(blocks.filter(({ text }) => text.length > 4096 || !text.isWellFormed())).toEqual([]);
    }),
    { seed: 1 },
  );
});

test('a block ends with a line where there is one', () => {
  expect(new Set(append([], 'a line\n'.repeat(5000)).map(({ text }) => text.at(-1)))).toEqual(
    new Set(['\n']),
  );
});

test('keeps the start and the end of a log that goes on and on, and says how much it dropped', () => {
  const blocks = ['first', ...Array(20).fill('x'.repeat(MIB)), 'last'].reduce(append, []);
  const [start, gap, end] = textOf(blocks).split('\n');
  expect([start.slice(0, 6), end.slice(-5)]).toEqual(['firstx', 'xlast']);
  expect(start.length + end.length).toBeLessThan(2 * MIB);
  expect(start.length + Number(gap.replace(/\D/g, '')) + end.length).toBe(20 * MIB + 9);
  expect(findAll(blocks, 'last')).toEqual([20 * MIB + 5]);
});

test('finds literal text in any letter case, across blocks but not across what was dropped', () => {
  expect(findAll(append([], 'a.c abc A.C (x\\'), 'a.c')).toEqual([0, 8]);
  expect(findAll(append([], 'a.c abc A.C (x\\'), '(x\\')).toEqual([12]);
  expect(findAll(append([], `${'x'.repeat(4094)}needle`), 'needle')).toEqual([4094]);
  expect(
    findAll(
      [
        { start: 0, text: 'nee' },
        { start: 9, text: 'dle' },
      ],
      'needle',
    ),
  ).toEqual([]);
});
