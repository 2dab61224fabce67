// Compares what Node and the analysis say about random programs.
import vm from "node:vm";
import { analyse } from "./analysis.js";
import { influenceIn } from "./influence.js";
import { observed } from "./probes.js";
import { Sandbox } from "./sandbox.js";

/** @typedef {import("./probes.js").Files} Files */
/** @typedef {import("./analysis.js").Tool} Tool */
/**
 * @typedef {object} Verdict
 * @property {import("./influence.js").Influence} influence
 * @property {import("./analysis.js").Answer} answer
 * @property {{ place: string, label: string }[]} misses Values that changed with a label that they lack.
 */

/** A library that the analysis does not see. It reads what it is given and calls it, and changes none of it. */
const UNSEEN = new vm.Script(`globalThis.unseen = {
  read: (from, key) => from[key],
  count: (items) => items.length,
  run: (action, value) => action(value),
  when: (condition, action) => (condition ? action(1) : 0),
  later: (action, value) => void setTimeout(action, 0, value),
  promise: async (value) => value,
  Cell: class { put(value) { this.value = value; } take() { return this.value; } },
};`);

let sandbox = new Sandbox([UNSEEN]);
/** @type {(files: Files) => Pick<import("./loader.js").Program, "files" | "resolve">} */
let compile = (files) => ({ files });

/** Transpiles and polyfills all later programs. The packages for that load only here, as other runs must do without. */
export async function useTranspiler() {
  const { POLYFILLS, RUNTIME } = await import("./runtime.js");
  ({ compile } = await import("./transpile.js"));
  sandbox = new Sandbox([POLYFILLS, RUNTIME, UNSEEN]);
}

/** The stack's size is no dependency, and a name that shrinking has left undeclared is unseen code. */
const OUTSIDE_THE_PROMISE = "/call stack|is not defined/.test($1?.message)";
/** The analysis does not follow the engine's own errors into a promise's handlers. Programs throw no such kinds. */
const FROM_THE_ENGINE = "/.Error/.test($1?.name)";

/** @type {(files: Files) => import("./loader.js").Program} */
function runnable(files) {
  const armed = (text) =>
    text
      .replaceAll("/*step*/", () => "$step();")
      .replaceAll(/\/\*caught (.*?)\*\//g, `if (${OUTSIDE_THE_PROMISE}) $$discard("outside the promise");`)
      .replaceAll(/\/\*rejected (.*?)\*\//g, `if (${FROM_THE_ENGINE}) $$discard("rejected by the engine");`);
  const entries = Object.entries(observed(files)).map(([file, text]) => [file, armed(text)]);
  const entry = Object.keys(files).find((file) => file.startsWith("main."));
  return { ...compile(Object.fromEntries(entries)), entry };
}

/** @type {(files: Files, onlyLabel?: string) => Promise<import("./influence.js").Influence>} */
export async function experiment(files, onlyLabel) {
  let program;
  try {
    program = runnable(files);
  } catch (error) {
    // Text that a transpiler refuses is no evidence, nor is text that trips one of TypeScript's own assertions.
    if (!(error instanceof SyntaxError || error.message.startsWith("Debug Failure"))) throw error;
    return { failure: `does not transpile: ${error.message}`, reached: new Set(), changes: new Map() };
  }
  return influenceIn(async (trace) => {
    const run = await sandbox.run(program, trace);
    // The programs of a batch share their globals, here and in the analysis.
    return sandbox.sweep() ? { ...run, failure: "makes a global" } : run;
  }, onlyLabel);
}

/** @type {(tool: Tool, programs: { files: Files, influence: Verdict["influence"] }[]) => Verdict[]} */
export function judge(tool, programs) {
  return analyse(tool, programs.map(({ files }) => files)).map((answer, index) => {
    const { influence } = programs[index];
    const changes = [...influence.changes].flatMap(([place, labels]) => [...labels].map((label) => ({ place, label })));
    const isMarked = ({ place, label }) => answer.values.get(place).marks.some((mark) => mark.label === label);
    return { influence, answer, misses: answer.failure ? [] : changes.filter((change) => !isMarked(change)) };
  });
}
