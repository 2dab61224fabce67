// Loads ES modules, CommonJS and JSON from memory into a context. Needs `--experimental-vm-modules`.
import { createRequire, isBuiltin } from "node:module";
import { posix } from "node:path";
import vm from "node:vm";

/**
 * @typedef {object} Program
 * @property {import("./probes.js").Files} files JavaScript and JSON, whatever their extensions.
 * @property {string} entry
 * @property {(specifier: string, from: string) => string | undefined} [resolve] For what is not a relative path.
 * @property {(specifier: string) => object} [external] Supplies what does not resolve.
 */

const ENDINGS = ["", ".js", ".ts", ".tsx", ".jsx", ".json", "/index.js", "/index.ts", "/index.tsx"];
const WRAPPER = ["exports", "require", "module", "__dirname"];
const requireBuiltin = createRequire(import.meta.url);

export class Loader {
  #context;
  #program;
  #scripts = new Map();
  #modules = new Map();

  /**
   * @param {vm.Context} context
   * @param {Program} program
   */
  constructor(context, program) {
    this.#context = context;
    this.#program = program;
  }

  async start() {
    const { entry } = this.#program;
    if (this.#isModule(entry)) await this.#evaluate(this.#module(entry));
    else this.#script(entry);
  }

  #isModule(file) {
    return file.endsWith(".mjs") || /^(import|export) /m.test(this.#program.files[file]);
  }

  #resolve(specifier, from) {
    const { files, resolve } = this.#program;
    const name = /^[./]/.test(specifier)
      ? posix.resolve("/", posix.dirname(from), specifier).slice(1)
      : resolve?.(specifier, from);
    if (name === undefined) return undefined;
    const main = posix.join(name, JSON.parse(files[`${name}/package.json`] ?? "{}").main ?? "");
    return [...ENDINGS.map((ending) => main + ending), name.replace(/\.js$/, ".ts")].find((file) => file in files);
  }

  #require(specifier, from) {
    if (/^(node:)?module$/.test(specifier)) return { createRequire: () => (inner) => this.#require(inner, from) };
    if (isBuiltin(specifier)) return requireBuiltin(specifier);
    const file = this.#resolve(specifier, from);
    if (file !== undefined) return this.#script(file);
    if (this.#program.external) return this.#program.external(specifier);
    throw new Error(`${from} imports ${specifier}, which is missing`);
  }

  #script(file) {
    if (!this.#scripts.has(file)) {
      const module = vm.runInContext("({ exports: {} })", this.#context);
      this.#scripts.set(file, module);
      const text = (file.endsWith(".json") ? "module.exports = " : "") + this.#program.files[file];
      const body = vm.compileFunction(text, WRAPPER, { parsingContext: this.#context, ...this.#dynamic(file) });
      const require = (specifier) => this.#require(specifier, file);
      body.call(module.exports, module.exports, require, module, posix.dirname(`/${file}`));
    }
    return this.#scripts.get(file).exports;
  }

  /** Only for files that need it, since Node never frees code that has this hook. */
  #dynamic(file) {
    if (!this.#program.files[file].includes("import(")) return {};
    return { importModuleDynamically: (specifier) => this.#evaluate(this.#imported(specifier, file)) };
  }

  #module(file) {
    if (!this.#modules.has(file)) {
      const options = { context: this.#context, identifier: file, ...this.#dynamic(file) };
      this.#modules.set(file, new vm.SourceTextModule(this.#program.files[file], options));
    }
    return this.#modules.get(file);
  }

  #imported(specifier, from) {
    const file = this.#resolve(specifier, from);
    if (file !== undefined && this.#isModule(file)) return this.#module(file);
    const exports = this.#require(specifier, from);
    const entries = Object.entries({ ...exports, default: exports });
    const fill = () => entries.forEach(([name, value]) => module.setExport(name, value));
    const module = new vm.SyntheticModule(entries.map(([name]) => name), fill, { context: this.#context });
    return module;
  }

  async #evaluate(module) {
    const linker = (specifier, from) => this.#imported(specifier, from.identifier);
    if (module.status === "unlinked") await module.link(linker);
    await module.evaluate();
    return module;
  }
}
