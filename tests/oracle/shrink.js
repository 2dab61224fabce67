// Makes a failing program as small as it can while it still fails.
import { experiment, judge } from "./compare.js";
import { print } from "./generate.js";
import { LEAVES, SOURCES } from "./grammar/index.js";
import { probesOf } from "./probes.js";

/** @typedef {import("./generate.js").Tree} Tree */
/** @typedef {import("./generate.js").Draft} Draft */

/** Candidates that one run of the binary judges. */
const BATCH = 6;
const PRIMITIVE_KINDS = ["P", "T", "N", "K", "B"];

/** @type {(tree: Tree) => Tree[]} */
const descendants = (tree) => tree.parts.flatMap((part) => (part.parts ? [part, ...descendants(part)] : []));

/** @type {(tree: Tree, old: Tree, replacement: Tree) => Tree} */
function replaced(tree, old, replacement) {
  if (tree === old) return replacement;
  const parts = tree.parts.map((part) => (part.parts ? replaced(part, old, replacement) : part));
  return parts.every((part, index) => part === tree.parts[index]) ? tree : { kind: tree.kind, parts };
}

/** @type {(tree: Tree) => Tree[]} */
function simplerThan(tree) {
  const { kind } = tree;
  const leaf = (text) => ({ kind, parts: [text] });
  const inside = (kinds) => descendants(tree).filter((inner) => kinds.includes(inner.kind) && inner.parts.length);
  if (kind === "statement") return [{ kind, parts: [] }, ...inside(["do"])];
  if (kind === "members" || kind === "decorated") return [{ kind, parts: [] }];
  if (kind === "do") {
    const half = tree.parts.length >> 1;
    const halves = half > 1 ? [tree.parts.slice(0, half), tree.parts.slice(half)] : [];
    return [[], ...halves].map((parts) => ({ kind, parts }));
  }
  if (!(kind in LEAVES)) return [];
  const kinds = kind === "P" || kind === "B" ? PRIMITIVE_KINDS : kind === "I" ? ["I", "L", "G", "S"] : [kind];
  const constants = LEAVES[kind].slice(0, 3).filter((text) => !/[%$]/.test(text));
  return [...constants.map(leaf), ...inside(kinds), ...(SOURCES[kind] ?? []).map(leaf)];
}

/** A source counts as long, so that constants replace those that do not matter. */
const sizeOf = (files) => Object.values(files).join("").replaceAll("trace", "trace_____").length;

/** Each draft that differs in one node and is shorter, from the node at `start` on. */
function* candidates(draft, start) {
  const size = sizeOf(print(draft));
  const nodes = Object.entries(draft).flatMap(([file, root]) => descendants(root).map((node) => ({ file, node })));
  for (const [position, { file, node }] of nodes.entries()) {
    if (position < start) continue;
    for (const simpler of simplerThan(node)) {
      const smaller = { ...draft, [file]: replaced(draft[file], node, simpler) };
      const files = print(smaller);
      if (sizeOf(files) < size && probesOf(files).length) yield { draft: smaller, files, position };
    }
  }
}

async function firstFailing(tool, draft, start, label) {
  const fails = ({ answer, misses }) => (label === undefined ? answer.failure : misses.length);
  let batch = [];
  const search = () => batch[judge(tool, batch).findIndex(fails)];
  for (const candidate of candidates(draft, start)) {
    const influence = await experiment(candidate.files, label);
    if (influence.failure || (label !== undefined && !influence.changes.size)) continue;
    batch.push({ ...candidate, influence });
    if (batch.length < BATCH) continue;
    const found = search();
    if (found) return found;
    batch = [];
  }
  return search();
}

/**
 * @param {import("./analysis.js").Tool} tool
 * @param {Draft} draft
 * @param {string} [label] The label that is missed. Without one, the failure is that the analysis gives no answer.
 * @returns {Promise<Draft>}
 */
export async function shrink(tool, draft, label) {
  let start = 0;
  for (;;) {
    const found = await firstFailing(tool, draft, start, label);
    if (!found && start === 0) return draft;
    draft = found?.draft ?? draft;
    start = found?.position ?? 0;
  }
}
