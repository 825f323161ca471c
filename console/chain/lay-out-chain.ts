// Where a chain's jobs and arrows go: in columns from left to right, each job after all that start it.

import { orderChains } from '../../contract/chains.js';
import type { Chain, Edge } from './chain.js';

export const BOX = { width: 172, height: 52 };
const COLUMN_GAP = 56;
const ROW_GAP = 14;
/** Room for a focus ring, and for the arrow of a job that starts itself. */
const MARGIN = 18;
/** Arrows for success meet a box above its middle, and those for failure below, so that neither hides the other. */
const PORT = { on_success: -8, on_failure: 8 };

/** A job's box, or the lane in which an arrow crosses a column without passing behind a box. */
interface Cell {
  name?: string;
  column: number;
  height: number;
  /** The cells in the column before that lead here. */
  sources: Cell[];
  middle: number;
}

export interface Layout {
  width: number;
  height: number;
  /** Top left corners, in reading order. */
  boxes: { name: string; x: number; y: number }[];
  /** An arrow that closes a cycle points `backwards`: its head is at the start of its path. */
  arrows: { edge: Edge; path: string; backwards: boolean }[];
}

const leftOf = (column: number): number => MARGIN + column * (BOX.width + COLUMN_GAP);

function boxesOf({ jobs, edges }: Chain): Map<string, Cell> {
  const links = new Map(
    [...jobs.keys()].sort().map((name) => [name, edges.filter(({ from }) => from === name)]),
  );
  // Starting from the jobs that nothing starts, a cycle is broken at the link that returns.
  const isStarted = (name: string): number => Number(edges.some(({ to }) => to === name));
  const firstToLast = orderChains(
    new Map([...links].sort(([a], [b]) => isStarted(a) - isStarted(b))),
  ).order.reverse();

  const boxes = new Map<string, Cell>();
  for (const name of firstToLast) {
    const before = edges.flatMap(({ from, to }) =>
      to === name ? (boxes.get(from) ?? []) : from === name ? (boxes.get(to) ?? []) : [],
    );
    const column = Math.max(-1, ...before.map((cell) => cell.column)) + 1;
    boxes.set(name, { name, column, height: BOX.height, sources: [], middle: 0 });
  }
  return boxes;
}

/** The cells that an arrow passes, from left to right, with a new lane in each column between its ends. */
function routeBetween(left: Cell, right: Cell): Cell[] {
  const route = [left];
  for (let column = left.column + 1; column <= right.column; column++) {
    const cell = column === right.column ? right : { column, height: 8, sources: [], middle: 0 };
    cell.sources.push(...route.slice(-1));
    route.push(cell);
  }
  return route;
}

/** Centres each column, with its cells in the order of their sources, so that few arrows cross. Returns the height. */
function stack(columns: Cell[][]): number {
  const heightOf = (cells: Cell[]): number =>
    cells.reduce((sum, cell) => sum + cell.height + ROW_GAP, -ROW_GAP);
  const pull = ({ sources }: Cell): number =>
    sources.reduce((sum, source) => sum + source.middle / sources.length, 0);
  const height = Math.max(...columns.map(heightOf)) + 2 * MARGIN;
  for (const cells of columns) {
    cells.sort((a, b) => pull(a) - pull(b));
    let top = (height - heightOf(cells)) / 2;
    for (const cell of cells) {
      cell.middle = top + cell.height / 2;
      top += cell.height + ROW_GAP;
    }
  }
  return height;
}

function pathAlong([first, ...rest]: Cell[], port: number): string {
  if (!first) return '';
  const right = leftOf(first.column) + BOX.width;
  if (rest.length === 0)
    return `M${right - 44 + 2 * port} ${first.middle - BOX.height / 2}c0 -18 24 -18 24 0`;
  let y = first.middle + port;
  let path = `M${right} ${y}`;
  for (const cell of rest) {
    const x = leftOf(cell.column);
    const [from, bend] = [y, x - COLUMN_GAP / 2];
    y = cell.name ? cell.middle + port : cell.middle;
    // The ends are level, so that an arrow's head sits straight.
    path += `h8C${bend} ${from} ${bend} ${y} ${x - 8} ${y}H${cell.name ? x : x + BOX.width}`;
  }
  return path;
}

export function layOutChain(chain: Chain): Layout {
  const boxes = boxesOf(chain);
  // Success comes first, so that its jobs are drawn above those for failure, as its arrows are.
  const edges = chain.edges.toSorted((a, b) => PORT[a.field] - PORT[b.field]);
  const routes = edges.flatMap((edge) => {
    const [from, to] = [boxes.get(edge.from), boxes.get(edge.to)];
    if (!from || !to) return [];
    const backwards = to.column < from.column;
    return { edge, backwards, cells: backwards ? routeBetween(to, from) : routeBetween(from, to) };
  });

  const columns: Cell[][] = [];
  for (const cell of new Set([...routes.flatMap(({ cells }) => cells), ...boxes.values()]))
    (columns[cell.column] ??= []).push(cell);
  const height = stack(columns);
  return {
    width: leftOf(columns.length) - COLUMN_GAP + MARGIN,
    height,
    boxes: columns
      .flat()
      .flatMap(({ name, column, middle }) =>
        name ? { name, x: leftOf(column), y: middle - BOX.height / 2 } : [],
      ),
    arrows: routes.map(({ cells, ...arrow }) => ({
      ...arrow,
      path: pathAlong(cells, PORT[arrow.edge.field]),
    })),
  };
}
