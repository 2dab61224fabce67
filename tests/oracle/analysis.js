// Asks the binary about many programs at once.
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { probesOf } from "./probes.js";

/** @typedef {import("./probes.js").Files} Files */
/**
 * @typedef {object} Tool
 * @property {string} binary
 * @property {boolean} [isStarved] Whether every budget is at its least.
 * @property {boolean} [hasBuiltInSources] Whether it sees built-in sources where Node runs `trace`.
 */
/**
 * @typedef {object} Answer
 * @property {Map<string, { reachable: boolean, marks: { label: string, flow: string }[] }>} values By place.
 * @property {string} [failure] A crash, or a notice that some of the code went unanalysed.
 */

/** Only there to turn a hang into a failure. */
const PATIENCE_MS = 120_000;

/** For each of the grammar's `trace` calls, a built-in source of the same type, and the two labels. */
const SOURCES = [
  ['trace("a", "A")', "location.hash", "#URL", "A"],
  ['trace(1, "B")', "(+document.cookie)", "#COOKIE", "B"],
  ['trace(true, "C")', '(!localStorage.getItem("c"))', "#STORAGE", "C"],
  ['trace(false, "D")', "(!process.env.D)", "#ENV", "D"],
];

/** Notices that come with marks, rather than instead of them. */
const HARMLESS = ["reduced-precision", "uncertain-flow"];

/** @type {(files: Files) => Files} */
function withBuiltInSources(files) {
  const replaced = (text) => SOURCES.reduce((all, [call, source]) => all.replaceAll(call, source), text);
  return Object.fromEntries(Object.entries(files).map(([name, text]) => [name, replaced(text)]));
}

/** @type {(mark: { label: string }) => { label: string }} */
const asTraced = (mark) => ({ ...mark, label: SOURCES.find(([, , label]) => label === mark.label)?.[3] ?? mark.label });

/**
 * Whether a program means to `eval` text that cannot be known. The notice is then right, and the marks are still due.
 * @type {(files?: Files) => boolean}
 */
const hasUnknownText = (files = {}) => Object.values(files).some((text) => text.includes("/*unknown text*/"));

/** @type {(tool: Tool, programs: Files[], places: string[]) => import("node:child_process").SpawnSyncReturns} */
function deps({ binary, isStarved, hasBuiltInSources }, programs, places) {
  const root = mkdtempSync(join(tmpdir(), "dyeline-oracle-"));
  try {
    programs.forEach((files, index) => {
      for (const [name, text] of Object.entries(hasBuiltInSources ? withBuiltInSources(files) : files)) {
        const path = join(root, `${index}`, name);
        mkdirSync(dirname(path), { recursive: true });
        writeFileSync(path, text);
      }
    });
    const env = { ...process.env, ...(isStarved && { DYELINE_LEAST_BUDGET: "1" }) };
    const options = { cwd: root, env, encoding: "utf8", maxBuffer: 2 ** 28, timeout: PATIENCE_MS };
    return spawnSync(resolve(binary), ["deps", "--threads", "1", "--format", "json", ...places], options);
  } finally {
    rmSync(root, { recursive: true });
  }
}

/** @type {(tool: Tool, programs: Files[]) => Answer[]} */
export function analyse(tool, programs) {
  if (!programs.length) return [];
  const probes = programs.flatMap((files, index) => probesOf(files).map(({ place }) => ({ index, place })));
  const run = deps(tool, programs, probes.map(({ index, place }) => `${index}/${place}`));
  if (run.error && run.error.code !== "ETIMEDOUT") throw run.error;
  if (run.status !== 0) {
    const failure = `dyeline ended with ${run.signal ?? run.status}: ${run.stderr.trim().slice(0, 300)}`;
    if (programs.length === 1) return [{ values: new Map(), failure }];
    const half = programs.length >> 1;
    return [...analyse(tool, programs.slice(0, half)), ...analyse(tool, programs.slice(half))];
  }
  const { values, notices } = JSON.parse(run.stdout);
  const answers = programs.map(() => ({ values: new Map() }));
  if (tool.hasBuiltInSources) for (const value of values) value.marks = value.marks.map(asTraced);
  probes.forEach(({ index, place }, position) => answers[index].values.set(place, values[position]));
  for (const { file, code, message } of notices) {
    if (HARMLESS.includes(code)) continue;
    if (code === "unknown-eval" && hasUnknownText(programs[Number.parseInt(file)])) continue;
    (answers[Number.parseInt(file)] ?? answers[0]).failure = `${code} in ${file}: ${message}`;
  }
  return answers;
}
