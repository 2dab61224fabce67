// Lists the built-in functions of this Node, and fails on any that the analysis neither models nor is known to leave.
// Usage: node builtins.js DYELINE
import { createRequire } from "node:module";
import vm from "node:vm";
import { analyse } from "./analysis.js";
import { probesOf } from "./probes.js";

/** These get the conservative default for unseen code. */
const LEFT_UNSEEN = [
  /^(Intl|WebAssembly|Atomics|console)\b/,
  // Undocumented or deprecated parts of Node.
  /\.prepareStackTrace$/,
  /^Buffer\.prototype\.(\w+(Slice|Write)|inspect)$/,
  /^(EventEmitter\.init|timers\.(_unrefActive|active|enroll|unenroll))$/,
];

/** A name that no version has. If it passes for a modelled one, this test can tell nothing. */
const CANARY = "Array.prototype.noSuchMethod";

const IMPORTS = { EventEmitter: "events", timers: "timers", timersPromises: "timers/promises", util: "util" };
const NODE_GLOBALS = [
  ...["URL", "URLSearchParams", "Buffer", "structuredClone", "queueMicrotask", "setTimeout", "setInterval"],
  ...["setImmediate", "clearTimeout", "clearInterval", "clearImmediate"],
];
/** Values whose prototypes have no global name. */
const INSTANCES = [
  ...["[].values()", "new Map().values()", "new Set().values()", '""[Symbol.iterator]()', '"".matchAll(/a/g)'],
  ...["(function* () {})()", "(async function* () {})()"],
];

const imports = Object.entries(IMPORTS).map(([name, from]) => `const ${name} = require("node:${from}");`);
const require = createRequire(import.meta.url);
const evaluate = (text) => new Function("require", `${imports.join("")} return ${text};`)(require);

/** @type {(key: string | symbol) => string | undefined} */
function access(key) {
  if (typeof key === "string") return /^[A-Za-z_$][\w$]*$/.test(key) && key !== "constructor" ? `.${key}` : undefined;
  return Symbol[key.description.replace("Symbol.", "")] === key ? `[${key.description}]` : undefined;
}

/** The methods of a value, with those that it inherits from anything but `Object` and `Function`. */
function methodsOf(path) {
  const methods = [];
  const start = evaluate(path);
  const isCommon = (owner) => owner !== start && [Object.prototype, Function.prototype, Uint8Array].includes(owner);
  for (let owner = start; Object(owner) === owner && !isCommon(owner); owner = Object.getPrototypeOf(owner)) {
    for (const key of Reflect.ownKeys(owner)) {
      const isMethod = typeof Object.getOwnPropertyDescriptor(owner, key).value === "function";
      if (isMethod && access(key)) methods.push(path + access(key));
    }
  }
  return methods;
}

function builtins() {
  const language = vm.runInNewContext("Object.getOwnPropertyNames(globalThis)").filter((name) => name !== "globalThis");
  const roots = [...language, ...NODE_GLOBALS, "EventEmitter", "timers", "timersPromises", "util.promisify"];
  const functions = roots.filter((root) => typeof evaluate(root) === "function");
  const owners = [...roots, ...functions.map((name) => `${name}.prototype`), ...INSTANCES];
  return [...new Set([...functions, ...owners.flatMap(methodsOf)])];
}

const paths = [CANARY, ...builtins().filter((path) => !LEFT_UNSEEN.some((pattern) => pattern.test(path)))];
// Only a model tells the analysis that a value is a function, and so that the other branch is dead.
const line = (path, index) => `const v${index} = typeof ${path} === "function" ? 0 : trace(1); // deps: none`;
const files = { "main.js": [...imports, ...paths.map(line)].join("\n") };
const [{ values, failure }] = analyse({ binary: process.argv[2] }, [files]);
if (failure) throw new Error(failure);

const answers = probesOf(files).map(({ place }) => values.get(place));
const [canary, ...unmodelled] = paths.filter((_, index) => !answers[index].reachable || answers[index].marks.length);
if (canary !== CANARY) throw new Error(`${CANARY} passes for a modelled method`);
if (unmodelled.length) console.log(`No model, and not listed as left unseen:\n  ${unmodelled.join("\n  ")}`);
console.log(`${paths.length - 1 - unmodelled.length} of ${paths.length - 1} built-in functions have a model`);
process.exitCode = unmodelled.length ? 1 : 0;
