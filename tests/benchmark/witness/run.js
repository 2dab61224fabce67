// Holds dyeline against what real libraries do when they run. `docs/performance.md` has the method.
// Usage: node run.js DYELINE [--trace] [NAME...]
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { instrument } from "./instrument.js";
import { SUBJECTS } from "./subjects.js";

/** @typedef {import("./subjects.js").Subject} Subject */
/** @typedef {{ holders: string[], others: string[] }} Recording */

const WORK = join(tmpdir(), "dyeline-benchmark-witness");

/** @type {(subject: Subject, source: string) => string} */
const program = ({ use }, source) => `const input = ${source};\n${use}\n`;

/**
 * Runs the library with instruments, and leaves an untouched copy in `project` as a workspace.
 * @type {(subject: Subject, project: string) => Recording}
 */
function record(subject, project) {
  const { name, version, parts } = subject;
  const [run, saved] = [join(WORK, name, "run"), join(WORK, name, "recording.json")];
  if (!existsSync(saved)) {
    rmSync(join(WORK, name), { recursive: true, force: true });
    for (const folder of [run, project]) mkdirSync(folder, { recursive: true });
    writeFileSync(join(run, "package.json"), "{}");
    writeFileSync(join(run, "main.js"), program(subject, "location.hash"));
    writeFileSync(join(project, "package.json"), JSON.stringify({ workspaces: [name] }));
    execFileSync("npm", ["install", "--ignore-scripts", "--silent", `${name}@${version}`], { cwd: run });
    const installed = join(run, "node_modules", name);
    for (const part of ["package.json", ...parts]) cpSync(join(installed, part), join(project, name, part), { recursive: true });
    for (const file of readdirSync(join(project, name), { recursive: true }).filter((each) => /\.c?js$/.test(each))) {
      writeFileSync(join(installed, file), instrument(readFileSync(join(installed, file), "utf8"), `${name}/${file}`));
    }
    const recorder = fileURLToPath(new URL("record.cjs", import.meta.url));
    writeFileSync(saved, execFileSync(process.execPath, [recorder], { cwd: run }));
  }
  return JSON.parse(readFileSync(saved, "utf8"));
}

/**
 * For the holders and then the others: how many there are, how many have the mark, and how many firmly.
 * @type {(binary: string, subject: Subject, isTraced: boolean) => number[]}
 */
function score(binary, subject, isTraced) {
  const cwd = join(WORK, subject.name, "project");
  const { holders, others } = record(subject, cwd);
  writeFileSync(join(cwd, "main.js"), program(subject, isTraced ? 'trace(unseen(), "#URL")' : "location.hash"));
  const answer = execFileSync(binary, ["deps", "--format", "json", ...holders, ...others], { cwd, maxBuffer: 2 ** 30 });
  const marks = JSON.parse(answer).values.map((value) => value.marks.filter((mark) => mark.label === "#URL" && mark.flow === "data"));
  return [marks.slice(0, holders.length), marks.slice(holders.length)].flatMap((group) => [
    group.length,
    group.filter((own) => own.length).length,
    group.filter((own) => own.some((mark) => !mark.approximate)).length,
  ]);
}

/** @type {(name: string, counts: number[]) => void} */
function printRow(name, counts) {
  const cell = (count, index) => (index % 3 ? `${Math.round((100 * count) / (counts[index - (index % 3)] || 1))}%` : count);
  console.log(`| ${name} | ${counts.map(cell).join(" | ")} |`);
}

const { values: options, positionals } = parseArgs({ allowPositionals: true, options: { trace: { type: "boolean" } } });
const [binary, ...names] = positionals;
const subjects = SUBJECTS.filter(({ name }) => !names.length || names.includes(name));
if (!binary || !subjects.length) {
  console.error("usage: run.js DYELINE [--trace] [NAME...]");
  process.exit(2);
}
console.log(`| Library | Holders | Marked | Firmly | Others | Marked | Firmly |\n|${" --- |".repeat(7)}`);
const rows = subjects.map((subject) => {
  const counts = score(resolve(binary), subject, Boolean(options.trace));
  printRow(subject.name, counts);
  return counts;
});
printRow("all", rows.reduce((sums, counts) => sums.map((sum, index) => sum + counts[index])));
