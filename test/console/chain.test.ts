import fc from 'fast-check';
import { expect, test } from 'vitest';
import { chainOf, MAX_DRAWN } from '../../console/chain/chain.js';
import { BOX, layOutChain } from '../../console/chain/lay-out-chain.js';

const job = (job_name, on_success = [], on_failure = []) => ({
  service_name: 's',
  job_name,
  on_success,
  on_failure,
});

test('holds what leads to the job and what it leads to, and not their other branches', () => {
  const jobs = [
    job('a', ['b', 'aside']),
    job('b', [], ['c']),
    job('c', ['gone']),
    job('aside'),
    job('other', ['c']),
  ];
  const chain = chainOf(jobs[1], jobs);
  expect([...chain.jobs.keys()]).toEqual(['s/b', 's/a', 's/c', 's/gone']);
  expect(chain.jobs.get('s/gone')).toBeUndefined();
  expect(chain.edges).toEqual([
    { from: 's/a', to: 's/b', field: 'on_success' },
    { from: 's/b', to: 's/c', field: 'on_failure' },
    { from: 's/c', to: 's/gone', field: 'on_success' },
  ]);
});

test('keeps the nearest jobs of a long chain, and counts the rest', () => {
  const jobs = Array.from({ length: 5000 }, (_, index) => job(`${index}`, [`${(index + 1) % 5000}`]));
  const chain = chainOf(jobs[100], jobs);
  expect(chain.leftOut).toBe(5000 - MAX_DRAWN);
  expect(['s/81', 's/119', 's/121'].map((name) => chain.jobs.has(name))).toEqual([true, true, false]);
});

const targets = fc.uniqueArray(fc.nat(9), { maxLength: 3 });
const anyLinks = fc.array(fc.tuple(targets, targets), { minLength: 1, maxLength: 9 });

function layOut(links, isKept) {
  const jobs = links.map((lists, from) =>
    job(`${from}`, ...lists.map((list) => list.filter((to) => isKept(from, to)).map(String))),
  );
  const chain = chainOf(jobs[0], jobs);
  const layout = layOutChain(chain);
  const xOf = (name) => layout.boxes.find((box) => box.name === name).x;
  return { chain, xOf, ...layout };
}

test('without a cycle, every arrow points to the right', () => {
  fc.assert(
    fc.property(anyLinks, (links) => {
      const { chain, xOf } = layOut(links, (from, to) => from < to);
      for (const { from, to } of chain.edges) expect(xOf(from)).toBeLessThan(xOf(to));
    }),
  );
});

test('with any links, each has an arrow, and each job a box of its own inside the picture', () => {
  fc.assert(
    fc.property(anyLinks, (links) => {
      const { chain, xOf, boxes, arrows, width, height } = layOut(links, () => true);
      expect([boxes.length, arrows.length]).toEqual([chain.jobs.size, chain.edges.length]);
      for (const { edge, backwards } of arrows) {
        expect(xOf(edge.from) === xOf(edge.to)).toBe(edge.from === edge.to);
        expect(backwards).toBe(xOf(edge.from) > xOf(edge.to));
      }
      for (const { x, y } of boxes) {
        const overlapping = boxes.filter(
          (box) => Math.abs(box.x - x) < BOX.width && Math.abs(box.y - y) < BOX.height,
        );
        expect(overlapping).toHaveLength(1);
        expect(Math.min(x, y, width - x - BOX.width, height - y - BOX.height)).toBeGreaterThan(0);
      }
    }),
  );
});
