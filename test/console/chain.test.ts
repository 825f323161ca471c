import fc from 'fast-check';
import { expect, test } from 'vitest';
import { chainOf, MAX_DRAWN } from '../../console/chain/chain.js';
import { layOutChain } from '../../console/chain/lay-out-chain.js';

const job = (job_name, on_success = [], on_failure = [], after = []) => ({
  service_name: 's',
  job_name,
  on_success,
  on_failure,
  after,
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

test('follows `after` both ways, and holds the others that a later job waits for', () => {
  const jobs = [
    job('first'),
    job('shown', [], [], ['first']),
    job('aside', [], [], ['first']),
    job('join', [], [], ['shown', 'other']),
    job('other', [], [], ['earlier']),
  ];
  expect(chainOf(jobs[1], jobs).edges).toEqual([
    { from: 's/first', to: 's/shown', field: 'after' },
    { from: 's/shown', to: 's/join', field: 'after' },
    { from: 's/other', to: 's/join', field: 'after' },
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

function layOut(links, isKept, room = Infinity) {
  const jobs = links.map((lists, from) =>
    job(`${from}`, ...lists.map((list) => list.filter((to) => isKept(from, to)).map(String))),
  );
  const chain = chainOf(jobs[0], jobs);
  const layout = layOutChain(chain, room);
  const xOf = (name) => layout.boxes.find((box) => box.name === name).x;
  return { chain, xOf, ...layout };
}

test('without a cycle, every arrow points to the right', () => {
  fc.assert(
    fc.property(anyLinks, (links) => {
      const { chain, xOf } = layOut(links, (from, to) => from < to);
      for (const { from, to } of chain.edges) expect(xOf(from)).toBeLessThan(xOf(to));
    }),
    { seed: 1 },
  );
});

test('a chain with no room to run to the right runs downwards', () => {
  const links = [1, 2, 3].map((next) => [[next], []]);
  const { boxes, width } = layOut(links, () => true, 300);
  expect(width).toBeLessThanOrEqual(300);
  expect(boxes.slice(1).map(({ x, y }, index) => [x - boxes[index].x, y > boxes[index].y])).toEqual(
    Array(3).fill([0, true]),
  );
});

test('in a cycle, the arrows that return have their heads at the other end', () => {
  fc.assert(
    fc.property(anyLinks, (links) => {
      const { xOf, arrows } = layOut(links, () => true);
      for (const { edge, backwards } of arrows) {
        expect(xOf(edge.from) === xOf(edge.to)).toBe(edge.from === edge.to);
        expect(backwards).toBe(xOf(edge.from) > xOf(edge.to));
      }
    }),
    { seed: 1 },
  );
});

test('with any links and room, each link has an arrow, and each job a box of its own inside the picture', () => {
  fc.assert(
    fc.property(anyLinks, fc.nat(1200), (links, room) => {
      const { chain, box, boxes, arrows, width, height } = layOut(links, () => true, room);
      expect([boxes.length, arrows.length]).toEqual([chain.jobs.size, chain.edges.length]);
      for (const { x, y } of boxes) {
        const overlapping = boxes.filter(
          (other) => Math.abs(other.x - x) < box.width && Math.abs(other.y - y) < box.height,
        );
        expect(overlapping).toHaveLength(1);
        expect(Math.min(x, y, width - x - box.width, height - y - box.height)).toBeGreaterThan(0);
      }
    }),
    { seed: 1 },
  );
});
