// Where a chain's jobs and arrows go. Jobs stand in layers, each job after all that start it. The layers run to the
// right if there is room and downwards if not, so positions are measured `along` that flow and `across` it.

import { orderChains } from '../../contract/chains.js';
import type { Chain, Edge } from './chain.js';

const BOX_HEIGHT = 52;
const BOX_WIDTHS = [200, 168, 140];
const LAYER_GAP = 48;
const CELL_GAP = 10;
const LANE = 4;
/** Room for the arrow of a job that starts itself, and for a focus ring. */
const MARGIN = { along: 18, across: 6 };
/** Each kind of arrow meets a box at its own distance from the middle, so that none hides another. */
const PORT = { on_success: -11, after: 0, on_failure: 11 };

/** A job's box, or the lane in which an arrow crosses a layer without passing behind a box. */
interface Cell {
  name?: string;
  layer: number;
  /** The cells in the layer before that lead here. */
  sources: Cell[];
  /** Across the flow. */
  middle: number;
}

interface Flow {
  box: { along: number; across: number };
  point: (along: number, across: number) => [x: number, y: number];
}

export interface Layout {
  width: number;
  height: number;
  box: { width: number; height: number };
  /** Top left corners, in reading order. */
  boxes: { name: string; x: number; y: number }[];
  /** An arrow that closes a cycle points `backwards`: its head is at the start of its path. */
  arrows: { edge: Edge; path: string; backwards: boolean }[];
}

/** The most wanted first. */
const FLOWS = [
  ...BOX_WIDTHS.map((width): Flow => ({
    box: { along: width, across: BOX_HEIGHT },
    point: (along, across) => [along, across],
  })),
  ...BOX_WIDTHS.map((width): Flow => ({
    box: { along: BOX_HEIGHT, across: width },
    point: (along, across) => [across, along],
  })),
];

const startOf = (layer: number, { box }: Flow): number => MARGIN.along + layer * (box.along + LAYER_GAP);

function boxesOf({ jobs, edges }: Chain): Map<string, Cell> {
  // Beginning with the jobs that nothing starts, a cycle is broken at the link that returns.
  const isStarted = (name: string): number => Number(edges.some(({ to }) => to === name));
  const names = [...jobs.keys()].sort().sort((a, b) => isStarted(a) - isStarted(b));
  const { order } = orderChains(
    new Map(names.map((name) => [name, edges.filter(({ from }) => from === name)])),
  );

  const boxes = new Map<string, Cell>();
  for (const name of order.reverse()) {
    const linked = edges.flatMap(({ from, to }) => (to === name ? from : from === name ? to : []));
    const layer = Math.max(-1, ...linked.map((other) => boxes.get(other)?.layer ?? -1)) + 1;
    boxes.set(name, { name, layer, sources: [], middle: 0 });
  }
  return boxes;
}

/** The cells that an arrow passes, with a new lane in each layer between its ends. */
function routeBetween(first: Cell, last: Cell): Cell[] {
  const route = [first];
  for (let layer = first.layer + 1; layer <= last.layer; layer++) {
    const cell: Cell = layer === last.layer ? last : { layer, sources: [], middle: 0 };
    cell.sources.push(...route.slice(-1));
    route.push(cell);
  }
  return route;
}

/** Centres each layer, with its cells in the order of their sources, so that few arrows cross. Returns the breadth. */
function arrange(layers: Cell[][], { box }: Flow): number {
  const sizeOf = (cell: Cell): number => (cell.name ? box.across : LANE);
  const breadthOf = (cells: Cell[]): number =>
    cells.reduce((sum, cell) => sum + sizeOf(cell) + CELL_GAP, -CELL_GAP);
  const pull = ({ sources }: Cell): number =>
    sources.reduce((sum, source) => sum + source.middle / sources.length, 0);
  const breadth = Math.max(...layers.map(breadthOf)) + 2 * MARGIN.across;
  for (const cells of layers) {
    cells.sort((a, b) => pull(a) - pull(b));
    let taken = (breadth - breadthOf(cells)) / 2;
    for (const cell of cells) {
      cell.middle = taken + sizeOf(cell) / 2;
      taken += sizeOf(cell) + CELL_GAP;
    }
  }
  return breadth;
}

function pathOf([first, ...rest]: Cell[], port: number, flow: Flow): string {
  if (!first) return '';
  const at = (along: number, across: number): string => flow.point(along, across).join(' ');
  let [along, across] = [startOf(first.layer, flow) + flow.box.along, first.middle + port];
  let path = `M${at(along, across)}`;
  const startsItself = rest.length === 0;
  if (startsItself)
    return `${path}C${at(along + 22, across)} ${at(along + 22, across + port * 1.5)} ${at(along, across + port * 1.5)}`;
  for (const cell of rest) {
    const [start, next] = [startOf(cell.layer, flow), cell.middle + (cell.name ? port : 0)];
    const bend = start - LAYER_GAP / 2;
    // The ends are straight, so that an arrow's head is too.
    path += `L${at(along + 7, across)}C${at(bend, across)} ${at(bend, next)} ${at(start - 7, next)}L${at(start, next)}`;
    [along, across] = [start + flow.box.along, next];
  }
  return path;
}

function layOut(chain: Chain, flow: Flow): Layout {
  const boxes = boxesOf(chain);
  // Success comes first, so that its jobs lie on the same side as its arrows.
  const edges = chain.edges.toSorted((a, b) => PORT[a.field] - PORT[b.field]);
  const routes = edges.flatMap((edge) => {
    const [from, to] = [boxes.get(edge.from), boxes.get(edge.to)];
    if (!from || !to) return [];
    const backwards = to.layer < from.layer;
    return { edge, backwards, cells: backwards ? routeBetween(to, from) : routeBetween(from, to) };
  });

  const layers: Cell[][] = [];
  for (const cell of new Set([...routes.flatMap(({ cells }) => cells), ...boxes.values()]))
    (layers[cell.layer] ??= []).push(cell);
  const [width, height] = flow.point(
    startOf(layers.length, flow) - LAYER_GAP + MARGIN.along,
    arrange(layers, flow),
  );
  const [boxWidth, boxHeight] = flow.point(flow.box.along, flow.box.across);
  return {
    width,
    height,
    box: { width: boxWidth, height: boxHeight },
    boxes: layers.flat().flatMap(({ name, layer, middle }) => {
      const [x, y] = flow.point(startOf(layer, flow), middle - flow.box.across / 2);
      return name ? { name, x, y } : [];
    }),
    arrows: routes.map(({ cells, ...arrow }) => ({
      ...arrow,
      path: pathOf(cells, PORT[arrow.edge.field], flow),
    })),
  };
}

/** The first layout that is no wider than `room`, or else the narrowest. */
export function layOutChain(chain: Chain, room: number): Layout {
  return FLOWS.map((flow) => layOut(chain, flow)).reduce((best, other) =>
    best.width > room && other.width < best.width ? other : best,
  );
}
