// Merges paths into one graph, and places it in rows from the origins down to the subject.
import type { Path, State, Step } from "../protocol";

export const NODE = { width: 236, height: 42 };
const GAP = { x: 18, y: 28 };
/** The room that an edge takes in a row that it only passes. */
const LANE_WIDTH = 44;

export interface Point {
  x: number;
  y: number;
}

/** Its point is the middle of its top side. */
export interface GraphNode extends Point {
  /** The different things that happen at this place. */
  steps: [Step, ...Step[]];
  row: number;
}

export interface GraphEdge {
  from: GraphNode;
  to: GraphNode;
  state: State;
  /** The tops of the lanes through the rows in between. */
  lanes: Point[];
}

export interface Graph {
  nodes: GraphNode[];
  edges: GraphEdge[];
  width: number;
  height: number;
}

export function layOut(paths: Path[]): Graph {
  const nodes: GraphNode[] = [];
  const edges: GraphEdge[] = [];
  for (const path of paths) addPath(path, nodes, edges);
  assignRows(edges);
  return { nodes, edges, ...place(nodes, edges) };
}

function addPath({ steps }: Path, nodes: GraphNode[], edges: GraphEdge[]): void {
  let last: { node: GraphNode; state: State } | undefined;
  for (const step of steps) {
    const from = last;
    // A place that the path comes back to is drawn again, which keeps the graph free of cycles.
    const fits = (node: GraphNode) => node.steps[0].id === step.id && (!from || node === from.node || !reaches(node, from.node, edges));
    let node = from && fits(from.node) ? from.node : nodes.find(fits);
    if (!node) nodes.push(node = { steps: [step], row: 0, x: 0, y: 0 });
    if (!node.steps.some((known) => known.note === step.note)) node.steps.push(step);
    const to = node;
    if (from && from.node !== to && !edges.some((edge) => edge.from === from.node && edge.to === to && edge.state === from.state)) {
      edges.push({ from: from.node, to, state: from.state, lanes: [] });
    }
    last = { node, state: step.state };
  }
}

function reaches(from: GraphNode, to: GraphNode, edges: GraphEdge[]): boolean {
  const seen = new Set([from]);
  for (const node of seen) for (const edge of edges) if (edge.from === node) seen.add(edge.to);
  return seen.has(to);
}

function assignRows(edges: GraphEdge[]): void {
  for (let hasMoved = true; hasMoved; ) {
    hasMoved = false;
    for (const { from, to } of edges) {
      if (to.row > from.row) continue;
      to.row = from.row + 1;
      hasMoved = true;
    }
  }
}

/** Fills each row in the order of the paths, so that a path keeps to its side. */
function place(nodes: GraphNode[], edges: GraphEdge[]): { width: number; height: number } {
  const rows: Map<Point, number>[] = [];
  const put = (row: number, point: Point, width: number) => (rows[row] ??= new Map()).set(point, width);
  for (const { from, to, lanes } of edges) {
    put(from.row, from, NODE.width);
    for (let row = from.row + 1; row < to.row; row++) {
      const lane = { x: 0, y: 0 };
      lanes.push(lane);
      put(row, lane, LANE_WIDTH);
    }
    put(to.row, to, NODE.width);
  }
  for (const node of nodes) put(node.row, node, NODE.width);

  const widthOf = (row: Map<Point, number>) => [...row.values()].reduce((sum, width) => sum + width + GAP.x, -GAP.x);
  const width = Math.max(0, ...rows.map(widthOf));
  rows.forEach((row, index) => {
    let left = (width - widthOf(row)) / 2;
    for (const [point, room] of row) {
      point.x = left + room / 2;
      point.y = index * (NODE.height + GAP.y);
      left += room + GAP.x;
    }
  });
  return { width, height: Math.max(0, rows.length * (NODE.height + GAP.y) - GAP.y) };
}
