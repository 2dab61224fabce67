// Grows a random program from the grammar. `grammar/index.js` explains the notation.
import { FACTORIES } from "./grammar/decorators.js";
import { NATIVE, STRESSED, TRANSPILED } from "./grammar/dialects.js";
import { DECLARATIONS, IMPLIED, INSPECTIONS, LEAVES, RULES, SOURCES } from "./grammar/index.js";
import { SYSTEMS } from "./grammar/modules.js";

/** @typedef {{ kind: string, parts: (string | Tree)[] }} Tree */
/** @typedef {Record<string, Tree>} Draft A program's files. */
/** @typedef {{ name: string, type: string, isFixed?: boolean }} Variable */
/** @typedef {{ variables: Variable[], flags: Set<string>, depth: number }} Scope */
/** @typedef {import("./grammar/dialects.js").Dialect} Dialect */

const TOKEN = /(%[A-Za-z]+(?:<[\w,]+>)?|\$[a-z]\d?\b)/;
const FLAGS = new Set(["fn", "async", "generator", "loop", "try", "this", "sloppy", "top"]);
/** The flags that hold on inside a nested function. */
const LASTING = ["sloppy", "try"];
const DECLARED_TYPES = [..."OOOOOLLLLMMSFFGCRDUVEJJJHH"];
const DECLARES_FIRST = /^(let|const|class|function) [[{ ,.\w:]*\$([a-z])\b/;
const DECLARES_LAST = / (let) \$([a-z]) = [^;]*;$/;

/** @type {(seed: number) => () => number} */
function randomNumbers(seed) {
  let counter = Math.imul(seed, 0x2c1b3c6d) ^ (seed >>> 3);
  return () => {
    let bits = (counter = (counter + 0x9e3779b9) | 0);
    bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
}

/** `$x`, `$y` and `$z` are all primitives, so that one rule can bind several. */
const typeOfName = (name) => ("xyz".includes(name[0]) ? "P" : name[0].toUpperCase());

/** The types of the variables that a rule cannot do without. */
const variablesNeeded = (rule) => [...rule.matchAll(/%([a-z])\b/g)].map(([, letter]) => letter.toUpperCase());

/** @type {(...parts: (string | Tree)[]) => Tree} */
const line = (...parts) => ({ kind: "statement", parts });

/** @type {(parts: Tree[]) => Tree} */
const lines = (parts) => ({ kind: "do", parts });

/** @type {(first: string | undefined, ...parts: (string | Tree)[]) => Tree} */
const fileOf = (first, ...parts) => ({ kind: "file", parts: [`${first ?? ""}\n`, ...parts] });

/** @type {(isModule: boolean, name: string, from: string) => Tree} */
const importing = (isModule, name, from) =>
  line(isModule ? `import { ${name} } from "${from}";` : `const { ${name} } = require("${from}");`);

class Generator {
  #random;
  #names = 0;
  /** @type {string[]} */
  #features = [];

  constructor(seed) {
    this.#random = randomNumbers(seed);
  }

  #chance(share) {
    return this.#random() < share;
  }

  #pick(items) {
    return items[Math.floor(this.#random() * items.length)];
  }

  #variables(type, scope, toAssign) {
    return scope.variables.filter((variable) => variable.type === type && !(toAssign && variable.isFixed));
  }

  /** @type {(kind: string, scope: Scope, isLine?: boolean) => Tree} */
  #grow(kind, scope, isLine = false) {
    if (kind === "do") return this.#statements(this.#pick([0, 1, 1, 1, 2]), scope);
    // A statement needs a line of its own, as it may end in a probe's comment.
    if (kind === "statement" && !isLine) return this.#statements(1, scope);
    if (kind === "serial") return { kind, parts: [`${++this.#names}`] };
    if (/^[a-z]$/.test(kind)) {
      return { kind: "name", parts: [this.#pick(this.#variables(kind.toUpperCase(), scope, kind === "p")).name] };
    }
    if (kind in LEAVES && (!(kind in RULES) || scope.depth <= 0 || this.#chance(0.5))) return this.#leaf(kind, scope);
    const isUsable = (rule) => variablesNeeded(rule).every((type) => this.#variables(type, scope, type === "P").length);
    const groups = RULES[kind].filter(({ needs = [], isCompound }) => {
      const isMet = (need) => scope.flags.has(need) || this.#features.includes(need);
      return needs.every(isMet) && !(isCompound && scope.depth <= 0);
    });
    const tickets = groups.flatMap((group) => Array(group.weight ?? 1).fill(group));
    for (;;) {
      const rule = this.#pick(this.#pick(tickets).rules);
      if (isUsable(rule)) return this.#expand(kind, rule, scope, kind in IMPLIED ? 0 : 1);
    }
  }

  #leaf(kind, scope) {
    const variables = this.#variables(kind, scope);
    if (kind in SOURCES && this.#chance(kind === "B" ? 0.6 : 0.25)) return { kind, parts: [this.#pick(SOURCES[kind])] };
    if (variables.length && this.#chance(0.8)) {
      // The latest variables are the parameters and results of the constructs around.
      return { kind, parts: [this.#pick(this.#chance(0.5) ? variables.slice(-2) : variables).name] };
    }
    return this.#expand(kind, this.#pick(LEAVES[kind]), scope, 1);
  }

  /** Fills a rule's holes, `cost` levels deeper. A declaration at its start or end is added to `scope`. */
  #expand(kind, rule, scope, cost, given = {}) {
    const number = ++this.#names;
    const nameOf = (local) => given[local] ?? `${local[0]}${number}${local[1] ? `_${local[1]}` : ""}`;
    const parts = rule.split(TOKEN).map((token, index) => {
      if (index % 2 === 0) return token;
      if (token[0] === "$") return nameOf(token.slice(1));
      const [hole, ...listed] = token.match(/\w+/g);
      const words = [...(IMPLIED[hole] ?? []), ...listed];
      const ends = (flag) => (words.includes("fn") ? !LASTING.includes(flag) : flag === "top" && hole === "loop");
      const kept = [...scope.flags].filter((flag) => !ends(flag));
      const bound = words.filter((word) => !FLAGS.has(word));
      return this.#grow(hole, {
        variables: [...scope.variables, ...bound.map((local) => ({ name: nameOf(local), type: typeOfName(local) }))],
        flags: new Set([...kept, ...words.filter((word) => FLAGS.has(word))]),
        depth: scope.depth - cost,
      });
    });
    const [, keyword, local] = rule.match(DECLARES_FIRST) ?? rule.match(DECLARES_LAST) ?? [];
    if (local && /^(statement|declaration)$/.test(kind)) {
      scope.variables.push({ name: nameOf(local), type: typeOfName(local), isFixed: keyword !== "let" });
    }
    return { kind: kind === "declaration" ? "statement" : kind, parts };
  }

  #statements(count, scope) {
    return lines(Array.from({ length: count }, () => this.#grow("statement", scope, true)));
  }

  /** Few variables, of few types, so that the statements meet in them. */
  #declarations(scope) {
    const types = ["P", "P", ...Array.from({ length: 3 }, () => this.#pick(DECLARED_TYPES))];
    return lines(types.map((type) => this.#expand("declaration", DECLARATIONS[type], scope, 1)));
  }

  #inspections(scope) {
    const inspect = ({ name, type }) => {
      const rules = (INSPECTIONS[type] ?? []).filter((_, index) => index === 0 || this.#chance(0.5));
      return rules.map((rule) => this.#expand("statement", `const $q = ${rule}; // deps: none`, scope, 1, { w: name }));
    };
    return lines(scope.variables.flatMap(inspect));
  }

  /** @type {(flags: string[]) => Scope} */
  #scope(flags) {
    return { variables: [], flags: new Set(flags), depth: this.#pick([2, 3, 3, 4]) };
  }

  /** A module that exports its variables, and a function that may change them. */
  #library(isModule) {
    const scope = this.#scope(isModule ? [] : ["sloppy"]);
    const body = [importing(isModule, "EventEmitter", "node:events"), this.#declarations(scope)];
    body.push(this.#statements(1, scope), this.#expand("declaration", "function $f($x, $y) %body<x,y>", scope, 1));
    const exporting = ({ name }) => line(isModule ? `export { ${name} };` : `exports.${name} = ${name};`);
    return { tree: lines([...body, ...scope.variables.map(exporting)]), variables: scope.variables };
  }

  /** Only a program without awaits queues jobs, so that the order of jobs never depends on a traced value. */
  #work(scope, isModule) {
    const style = this.#pick(["plain", "plain", "plain", "function", "async", "jobs"]);
    if (style === "async") scope.flags.add("async");
    if (style === "jobs") scope.flags.add("top");
    const work = lines([this.#statements(this.#pick([2, 3, 4, 5]), scope), this.#inspections(scope)]);
    if (style === "jobs") return lines([work, line("setTimeout(() => {", this.#inspections(scope), "}, 1e6);")]);
    if (style === "function") return line("(function () {", work, "})();");
    return style === "async" && !(isModule && this.#chance(0.5)) ? line("(async () => {", work, "})();") : work;
  }

  /** @returns {Draft} */
  program() {
    const draft = {};
    const isModule = this.#chance(0.5);
    const scope = this.#scope(isModule ? [] : ["sloppy"]);
    const imports = [importing(isModule, "EventEmitter", "node:events")];
    if (this.#chance(0.15)) {
      const file = isModule && this.#chance(0.7) ? "library.mjs" : "library.cjs";
      const { tree, variables } = this.#library(file.endsWith(".mjs"));
      draft[file] = tree;
      scope.variables.push(...variables.map((variable) => ({ ...variable, isFixed: true })));
      imports.push(...variables.map(({ name }) => importing(isModule, name, `./${file}`)));
    }
    const declarations = this.#declarations(scope);
    draft[isModule ? "main.mjs" : "main.cjs"] = lines([...imports, declarations, this.#work(scope, isModule)]);
    return draft;
  }

  /**
   * The variables of a file in a dialect, with the declarations that only its top level can have.
   * @type {(scope: Scope) => Tree}
   */
  #opening(scope) {
    const factories = this.#features.flatMap((feature) => FACTORIES[feature] ?? []).map((text) => line(text));
    const variables = this.#declarations(scope);
    const count = factories.length ? this.#pick([0, 1, 1, 2]) : 0;
    return lines([...factories, variables, ...Array.from({ length: count }, () => this.#grow("declaration", scope))]);
  }

  /**
   * Adds a library to `draft` and its variables to `scope`, and returns the lines that import them.
   * @type {(dialect: Dialect, draft: Draft, scope: Scope) => Tree[]}
   */
  #linkedLibrary({ extension, system, pragma }, draft, scope) {
    const { builtIns, json, cycle, links } = SYSTEMS[system];
    const link = this.#pick(links);
    // A file that awaits a library which imports it back would wait forever.
    const isCyclic = !link.imports.includes("await") && this.#chance(0.3);
    const hasData = this.#chance(0.3);
    const shared = [...(isCyclic ? [{ name: "swap", type: "F" }] : []), ...(hasData ? [{ name: "data", type: "O" }] : [])];
    const inner = this.#scope([...scope.flags]);
    inner.variables.push(...shared);
    const body = [this.#opening(inner), this.#statements(1, inner)];
    body.push(this.#expand("declaration", "function $f($x, $y) %body<x,y>", inner, 1));
    const names = inner.variables.slice(shared.length).map(({ name }) => name);
    const filled = (text) => {
      const ending = /^[cm]js$/.test(extension) ? `.${extension}` : "";
      const whole = text.replaceAll("NAMES", names.join(", ")).replaceAll(/\.\/(library|index|main)/g, `$&${ending}`);
      return whole.includes("NAME") ? names.map((name) => line(whole.replaceAll("NAME", name))) : [line(whole)];
    };
    const data = hasData ? [line(json)] : [];
    const head = [...builtIns.map((text) => line(text)), ...data, ...(isCyclic ? filled(cycle.library) : [])];
    const [before, after] = link.around ?? ["", ""];
    draft[`library.${extension}`] = fileOf(pragma, lines(head), before, lines([...body, ...filled(link.exports)]), after);
    if (link.index) draft[`index.${extension}`] = fileOf(pragma, lines(filled(link.index)));
    if (hasData) draft["data.json"] = fileOf('{ "a": 1, "b": "a" }');
    scope.variables.push(...inner.variables.map((variable) => ({ ...variable, isFixed: true })));
    return [...(isCyclic ? [line(cycle.main)] : []), ...data, ...filled(link.imports)];
  }

  /** @type {() => Tree} */
  #tsconfig() {
    const decorators = this.#features.includes("legacy") ? ', "experimentalDecorators": true' : "";
    const fields = this.#chance(0.25) ? line(', "useDefineForClassFields": false') : "";
    return { kind: "file", parts: ['{ "compilerOptions": { "target": "es2022"', decorators, fields, " } }"] };
  }

  /** @type {(dialects: Dialect[]) => Draft} */
  programIn(dialects) {
    const dialect = this.#pick(dialects);
    const { extension, system, features, pragma } = dialect;
    this.#features = features;
    const draft = features.includes("typescript") ? { "tsconfig.json": this.#tsconfig() } : {};
    const scope = this.#scope(system === "commonjs" ? ["sloppy"] : []);
    const imports = SYSTEMS[system].builtIns.map((text) => line(text));
    if (this.#chance(0.25)) imports.push(...this.#linkedLibrary(dialect, draft, scope));
    const body = lines([...imports, this.#opening(scope), this.#work(scope, system === "module")]);
    return { ...draft, [`main.${extension}`]: fileOf(pragma, body) };
  }
}

/** One seed in so many has a dialect. The others keep to the core of the grammar, where constructs meet more often. */
export const DIALECT_PERIOD = 4;

/** @type {(seed: number, isTranspiled?: boolean) => Draft} */
export function generate(seed, isTranspiled = false) {
  const generator = new Generator(seed);
  if (seed % (2 * DIALECT_PERIOD) === 3) return generator.programIn(STRESSED);
  return seed % DIALECT_PERIOD ? generator.program() : generator.programIn(isTranspiled ? TRANSPILED : NATIVE);
}

/** @type {(tree: string | Tree) => string} */
function textOf(tree) {
  if (typeof tree === "string") return tree;
  const texts = tree.parts.map(textOf);
  return tree.kind === "do" ? texts.filter(Boolean).map((text) => `\n${text}\n`).join("") : texts.join("");
}

/** @type {(draft: Draft) => import("./probes.js").Files} */
export function print(draft) {
  const tidy = (tree) => `${textOf(tree).replace(/ *\n\s*/g, "\n").trim()}\n`;
  return Object.fromEntries(Object.entries(draft).map(([file, tree]) => [file, tidy(tree)]));
}
