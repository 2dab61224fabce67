// Checks the labels of the language cases against Node: a value that changes with a traced value must have its label.
// Usage: node --experimental-vm-modules labels.js [--unseen] [CASES.md...]
// `--unseen` lists the labelled marks that no substitution showed to matter.
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, join } from "node:path";
import { parseArgs } from "node:util";
import vm from "node:vm";
import { influenceIn } from "./influence.js";
import { observed, probesOf } from "./probes.js";
import { POLYFILLS, RUNTIME } from "./runtime.js";
import { Sandbox } from "./sandbox.js";
import { compile } from "./transpile.js";

const require = createRequire(import.meta.url);
const FOLDER = join(import.meta.dirname, "../cases/language");

/** The polyfills are slow to load, so only the cases that name a part of them get them. */
const RECENT = /\b(Iterator|toArray|groupBy|getOrInsert|withResolvers|fromAsync|union|DisposableStack|Promise\.try)\b/;

/** Stand-ins for the packages that cases import. */
const PACKAGES = {
  react: { Component: class { constructor(props) { this.props = props; } } },
  unseen: { call: (action) => action() },
  container: { Injectable: () => () => {}, Logged: () => () => {} },
  tslib: require("tslib"),
  "@babel/runtime/helpers/interopRequireDefault": require("tslib").__importDefault,
  "./missing.js": Object.assign((value) => JSON.stringify(value), { other: String }),
};

/** Cases about code that nothing in them calls. Node cannot check these. */
const NEVER_CALLED = ["Injection crosses files and layers", "An annotated parameter may be optional or generic"];

/** @type {(path: string) => { title: string, files: import("./probes.js").Files }[]} */
function casesIn(path) {
  return readFileSync(path, "utf8").split(/^## /m).slice(1).map((section) => {
    const blocks = [...section.matchAll(/^```(\w+)(?: (\S+))?\n(.*?)^```$/gms)];
    const entries = blocks.map(([, language, name, text]) => [name ?? `main.${language}`, text]);
    return { title: section.split("\n")[0], files: Object.fromEntries(entries) };
  });
}

/** Cases spell an unknown condition as `Date.now() % 2`, so those run at an even and an odd time. */
async function experiments(files) {
  const text = Object.values(files).join("");
  const entry = Object.keys(files).find((file) => basename(file).startsWith("main."));
  const program = { ...compile(observed(files)), entry, external: (specifier) => PACKAGES[specifier] };
  const results = [];
  for (const now of text.includes("Date.now") ? [2, 1] : [2]) {
    const preludes = [...(RECENT.test(text) ? [POLYFILLS] : []), RUNTIME, new vm.Script(`Date.now = () => ${now};`)];
    results.push(await influenceIn((trace) => new Sandbox(preludes).run(program, trace)));
  }
  return results;
}

/** @type {(files: import("./probes.js").Files) => Promise<{ faults: string[], seen: string[], unseen: string[] }>} */
async function check(files) {
  const results = await experiments(files);
  const outcome = { faults: results.flatMap(({ failure }) => failure ?? []), seen: [], unseen: [] };
  for (const { place, name, labels } of probesOf(files)) {
    const changes = new Set(results.flatMap((result) => [...(result.changes.get(place) ?? [])]));
    if (!results.some(({ reached }) => reached.has(place))) outcome.faults.push(`${place} ${name} is never reached`);
    for (const label of changes) if (!labels.includes(label)) outcome.faults.push(`${place} ${name} lacks ${label}`);
    for (const label of labels) outcome[changes.has(label) ? "seen" : "unseen"].push(`${name} ${label}`);
  }
  return outcome;
}

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: { unseen: { type: "boolean" } },
});
const paths = positionals.length ? positionals : readdirSync(FOLDER).map((name) => join(FOLDER, name));
const cases = paths.flatMap(casesIn).filter(({ title }) => !NEVER_CALLED.includes(title));
const counts = { failed: 0, seen: 0, unseen: 0 };
for (const { title, files } of cases) {
  const { faults, seen, unseen } = await check(files);
  counts.seen += seen.length;
  counts.unseen += unseen.length;
  if (faults.length) counts.failed++;
  if (faults.length) console.log(`FAIL ${title}\n     ${faults.join("\n     ")}`);
  if (options.unseen && unseen.length) console.log(`${title}: ${unseen.join(", ")}`);
}
console.log(`${cases.length - counts.failed} cases agree with Node, ${counts.failed} do not`);
console.log(`${counts.seen} of ${counts.seen + counts.unseen} labelled marks were seen to matter`);
process.exitCode = counts.failed || !counts.seen ? 1 : 0;
