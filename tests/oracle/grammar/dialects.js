// The kinds of program. Each draws on the rules that need no more than its features.

/**
 * @typedef {object} Dialect
 * @property {string} extension
 * @property {"module" | "commonjs" | "assignment"} system The last is TypeScript's `import =` and `export =`.
 * @property {string[]} features `angles` means that `<` may start a cast.
 * @property {string} [pragma] A first line that shrinking must leave, as it decides how the file is read.
 */

/** TypeScript would drop an `export {}`, and leave a script. */
const MODULE = "export const isModule = true;";
const POLYFILLED = ["rare", "recent"];
const COMPILED = [...POLYFILLED, "resources"];
const TYPED = [...COMPILED, "typescript"];

/** @type {Dialect[]} */
export const NATIVE = [
  { extension: "mjs", system: "module", features: ["rare"] },
  { extension: "cjs", system: "commonjs", features: ["rare"] },
];

/** @type {Dialect[]} */
export const STRESSED = [{ extension: "mjs", system: "module", features: ["stress"] }];

/** @type {Dialect[]} */
export const TRANSPILED = [
  { extension: "cjs", system: "commonjs", features: POLYFILLED },
  { extension: "js", system: "module", features: [...POLYFILLED, "flow"], pragma: `// @flow\n${MODULE}` },
  { extension: "jsx", system: "module", features: [...COMPILED, "jsx", "standard"], pragma: MODULE },
  { extension: "ts", system: "module", features: [...TYPED, "angles", "standard"], pragma: MODULE },
  { extension: "ts", system: "module", features: [...TYPED, "angles", "legacy"], pragma: MODULE },
  { extension: "ts", system: "assignment", features: [...TYPED, "angles", "legacy"], pragma: '"use strict";' },
  { extension: "tsx", system: "module", features: [...TYPED, "jsx", "standard"], pragma: MODULE },
];
