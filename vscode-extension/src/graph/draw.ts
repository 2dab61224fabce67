// The graph as HTML. All text from the server goes through `html`.
import type { Paths, State } from "../protocol";
import { withRoles } from "../roles";
import { count, fileAndLine, html, nameAndLine } from "../text";
import { type Graph, type GraphEdge, type GraphNode, NODE, type Point, layOut } from "./layout";

/** More would be too wide to read. The tree has them all. */
const MAX_PATHS = 8;
const ARROW = 7;
const PORT_GAP = 124;

const WORDS: Record<State, string> = { raw: "raw", sanitized: "sanitized", control: "control only" };

export interface Drawing {
  body: string;
  /** By the number in `data-node`. */
  nodes: GraphNode[];
}

export function draw(paths: Paths | null): Drawing {
  if (!paths) return { body: "<h1>Put the cursor on a value or a warning in a saved file.</h1>", nodes: [] };
  const value = `<code>${html(paths.title)}</code>`;
  if (paths.paths.length === 0) return { body: `<h1>${value} depends on no source.</h1>`, nodes: [] };

  const all = withRoles(paths);
  // A line has no way to show doubt, so approximate paths are drawn only where there are no others.
  const isGuess = all.every((path) => path.approximate);
  const alike = all.filter((path) => path.approximate === isGuess);
  // One path of each state comes first, so that a mixture always shows both sides.
  const firsts = alike.filter((path) => path === alike.find(({ state }) => state === path.state));
  const drawn = [...new Set([...firsts, ...alike])].slice(0, MAX_PATHS);
  const left = all.length - drawn.length;
  const graph = layOut(drawn);
  const body = [
    `<h1>${paths.subject === "warning" ? sentence(paths.title) : `Where ${value} ${isGuess ? "may come" : "comes"} from`}</h1>`,
    legend(graph),
    `<svg class="graph" width="${graph.width}" height="${graph.height}">`,
    ...graph.edges.map((edge) => drawEdge(edge, graph)),
    ...graph.nodes.map(drawNode),
    "</svg>",
    left === 0 ? "" : `<p>The Data flow view has ${count(left, "more path")}.</p>`,
  ];
  return { body: body.join("\n"), nodes: graph.nodes };
}

function sentence(text: string): string {
  return html(text).replace(/`([^`]+)`/g, "<code>$1</code>");
}

function legend({ edges }: Graph): string {
  const samples = [...new Set(edges.map((edge) => edge.state))].sort().map((state) =>
    `<span class="${state}"><svg width="30" height="6"><path class="line" d="M1 3H29"/></svg>${WORDS[state]}</span>`);
  return `<p class="legend">${samples.join("")}<span>Click a step to go to its code.</span></p>`;
}

function drawNode({ steps, x, y }: GraphNode, index: number): string {
  const [first] = steps;
  const notes = steps.map((step) => step.note).join(", ");
  const classes = steps.map(({ kind }) => (kind === "sanitized" ? "sanitizer" : html(kind)));
  const tooltip = [first.text, notes, fileAndLine(first)].map(html).join("&#10;");
  return `<foreignObject x="${x - NODE.width / 2}" y="${y}" width="${NODE.width}" height="${NODE.height}">
    <button class="step ${classes.join(" ")}" data-node="${index}" title="${tooltip}">
      <code>${html(first.text)}</code><small><span>${html(notes)}</span><span>${html(nameAndLine(first))}</span></small>
    </button></foreignObject>`;
}

function drawEdge(edge: GraphEdge, { edges }: Graph): string {
  const { from, to, lanes, state } = edge;
  const leaving = edges.filter((other) => other.from === from);
  const entering = edges.filter((other) => other.to === to);
  const start = { x: from.x + port(edge, leaving, (other) => other.lanes[0] ?? other.to), y: from.y + NODE.height };
  const end = { x: to.x + port(edge, entering, (other) => other.lanes.at(-1) ?? other.from), y: to.y - ARROW };

  let line = `M${start.x} ${start.y}`;
  let at = start;
  for (const lane of lanes) {
    line += `${curve(at, lane)}v${NODE.height}`;
    at = { x: lane.x, y: lane.y + NODE.height };
  }
  line += curve(at, end);

  // A word stands where a state begins, and where it meets another.
  const isContinued = edges.some((other) => other.to === from && other.state === state);
  const hasWord = !isContinued || entering.some((other) => other.state !== state && other.from !== from);
  const lane = lanes.at(-1);
  const spot = lane ? { x: lane.x, y: lane.y + NODE.height / 2 } : { x: end.x, y: end.y + 2 };
  // On the side that the line does not come from.
  const isLeft = lane || Math.abs(start.x - end.x) < PORT_GAP / 2 ? spot.x < to.x : start.x > end.x;
  const word = `<text class="word" x="${spot.x + (isLeft ? -9 : 9)}" y="${spot.y}" text-anchor="${isLeft ? "end" : "start"}">${WORDS[state]}</text>`;
  const arrow = `<path class="arrow" d="M${end.x - 5} ${end.y}h10l-5 ${ARROW}z"/>`;
  return `<g class="${state}"><path class="line" d="${line}"/>${arrow}${hasWord ? word : ""}</g>`;
}

/** Spreads the edges on one side of a node in the order of their other ends, so that they do not cross there. */
function port(edge: GraphEdge, siblings: GraphEdge[], otherEnd: (edge: GraphEdge) => Point): number {
  const index = siblings.toSorted((one, other) => otherEnd(one).x - otherEnd(other).x).indexOf(edge);
  return (index - (siblings.length - 1) / 2) * Math.min(PORT_GAP, NODE.width / siblings.length);
}

function curve(from: Point, to: Point): string {
  const middle = (from.y + to.y) / 2;
  return `C${from.x} ${middle} ${to.x} ${middle} ${to.x} ${to.y}`;
}
