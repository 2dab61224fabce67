// Asks the binary about many programs at once.
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { probesOf } from "./probes.js";

/** @typedef {import("./probes.js").Files} Files */
/** @typedef {{ binary: string, isLarge?: boolean }} Tool The binary, and whether it sees a large project. */
/**
 * @typedef {object} Answer
 * @property {Map<string, { reachable: boolean, marks: { label: string, flow: string }[] }>} values By place.
 * @property {string} [failure] A crash, or a notice that some of the code went unanalysed.
 */

/** Only there to turn a hang into a failure. */
const PATIENCE_MS = 120_000;

/** Enough code to make a project one of those that the analysis spends less effort on. */
const PADDING = `if (false) {\n${"void [1, 2];\n".repeat(4000)}}\n`;

/**
 * Whether a program means to `eval` text that cannot be known. The notice is then right, and the marks are still due.
 * @type {(files?: Files) => boolean}
 */
const hasUnknownText = (files = {}) => Object.values(files).some((text) => text.includes("/*unknown text*/"));

/** @type {(tool: Tool, programs: Files[], places: string[]) => import("node:child_process").SpawnSyncReturns} */
function deps({ binary, isLarge }, programs, places) {
  const root = mkdtempSync(join(tmpdir(), "dyeline-oracle-"));
  try {
    if (isLarge) writeFileSync(join(root, "padding.js"), PADDING);
    programs.forEach((files, index) => {
      for (const [name, text] of Object.entries(files)) {
        const path = join(root, `${index}`, name);
        mkdirSync(dirname(path), { recursive: true });
        writeFileSync(path, text);
      }
    });
    const options = { cwd: root, encoding: "utf8", maxBuffer: 2 ** 28, timeout: PATIENCE_MS };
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
  probes.forEach(({ index, place }, position) => answers[index].values.set(place, values[position]));
  for (const { file, code, message } of notices) {
    if (code === "unknown-eval" && hasUnknownText(programs[Number.parseInt(file)])) continue;
    (answers[Number.parseInt(file)] ?? answers[0]).failure = `${code} in ${file}: ${message}`;
  }
  return answers;
}
