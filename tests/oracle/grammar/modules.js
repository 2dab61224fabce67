// The ways in which a library's variables get to the main file.

/**
 * In these texts `NAME` is one variable, `NAMES` all of them, and `./library`, `./index` and `./main` are files.
 * @typedef {object} Link
 * @property {string} exports Ends the library.
 * @property {string} imports Starts the main file.
 * @property {[string, string]} [around] Encloses the library.
 * @property {string} [index] A third file, between the two.
 */
/**
 * @typedef {object} System
 * @property {string[]} builtIns
 * @property {string} json Binds `data`.
 * @property {{ main: string, library: string }} cycle Binds `swap`, which works before the main file has run.
 * @property {Link[]} links
 */

const SWAP = "var held; function swap(given) { const old = held; held = given; return old; }";

/** @type {Record<import("./dialects.js").Dialect["system"], System>} */
export const SYSTEMS = {
  module: {
    builtIns: ['import { EventEmitter } from "node:events";', 'import { promisify } from "node:util";'],
    json: 'import data from "./data.json" with { type: "json" };',
    cycle: { main: `${SWAP}\nexport { swap };`, library: 'import { swap } from "./main";' },
    links: [
      { exports: "export { NAME as the_NAME };", imports: 'import { the_NAME as NAME } from "./library";' },
      { exports: "export { NAME };", imports: 'import * as all from "./library";\nconst { NAMES } = all;' },
      { exports: "export default { NAMES };", imports: 'import all from "./library";\nconst { NAMES } = all;' },
      { exports: "export { NAME };", imports: 'const { NAMES } = await import("./library");' },
      { exports: "export { NAME };", index: 'export * from "./library";', imports: 'import { NAME } from "./index";' },
      {
        exports: "export { NAME };",
        index: 'export * as all from "./library";',
        imports: 'import { all } from "./index";\nconst { NAMES } = all;',
      },
    ],
  },
  commonjs: {
    builtIns: ['const { EventEmitter } = require("node:events");', 'const { promisify } = require("node:util");'],
    json: 'const data = require("./data.json");',
    cycle: { main: `${SWAP} exports.swap = swap;`, library: 'const { swap } = require("./main");' },
    links: [
      { exports: "module.exports = { NAMES };", imports: 'const NAME = require("./library").NAME;' },
      {
        around: [
          '(function (root, make) { if (typeof exports === "object") module.exports = make(); else root.all = make(); })' +
            "(this, function () {",
          "});",
        ],
        exports: "return { NAMES };",
        imports: 'const { NAME } = require("./library");',
      },
      {
        exports: 'Object.defineProperty(exports, "__esModule", { value: true }); exports.default = { NAMES };',
        imports: 'const { NAMES } = ((all) => (all && all.__esModule ? all : { default: all }))(require("./library")).default;',
      },
      {
        exports: 'Object.defineProperty(exports, "NAME", { enumerable: true, get: () => NAME });',
        index:
          'const all = require("./library");\n' +
          "Object.keys(all).forEach((key) => Object.defineProperty(exports, key, { get: () => all[key] }));",
        imports: 'const { NAME } = require("./index");',
      },
    ],
  },
  assignment: {
    builtIns: ['import EventEmitter = require("node:events");', 'import util = require("node:util");\nconst { promisify } = util;'],
    json: 'import data = require("./data.json");',
    cycle: { main: `${SWAP} exports.swap = swap;`, library: 'import main = require("./main");\nconst { swap } = main;' },
    links: [{ exports: "export = { NAMES };", imports: 'import all = require("./library");\nconst { NAMES } = all;' }],
  },
};
