// Asks the binary about many programs at once.
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { probesOf } from "./probes.js";

/** @typedef {import("./probes.js").Files} Files */
/**
 * @typedef {object} Answer
 * @property {Map<string, { reachable: boolean, marks: { label: string, flow: string }[] }>} values By place.
 * @property {string} [failure] A crash, or a notice that some of the code went unanalysed.
 */

/** Only there to turn a hang into a failure. */
const PATIENCE_MS = 120_000;

/** @type {(binary: string, programs: Files[], places: string[]) => import("node:child_process").SpawnSyncReturns} */
function deps(binary, programs, places) {
  const root = mkdtempSync(join(tmpdir(), "dyeline-oracle-"));
  try {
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

/** @type {(binary: string, programs: Files[]) => Answer[]} */
export function analyse(binary, programs) {
  if (!programs.length) return [];
  const probes = programs.flatMap((files, index) => probesOf(files).map(({ place }) => ({ index, place })));
  const run = deps(binary, programs, probes.map(({ index, place }) => `${index}/${place}`));
  if (run.error && run.error.code !== "ETIMEDOUT") throw run.error;
  if (run.status !== 0) {
    const failure = `dyeline ended with ${run.signal ?? run.status}: ${run.stderr.trim().slice(0, 300)}`;
    if (programs.length === 1) return [{ values: new Map(), failure }];
    const half = programs.length >> 1;
    return [...analyse(binary, programs.slice(0, half)), ...analyse(binary, programs.slice(half))];
  }
  const { values, notices } = JSON.parse(run.stdout);
  const answers = programs.map(() => ({ values: new Map() }));
  probes.forEach(({ index, place }, position) => answers[index].values.set(place, values[position]));
  for (const { file, code, message } of notices) answers[Number.parseInt(file)].failure = `${code}: ${message}`;
  return answers;
}
