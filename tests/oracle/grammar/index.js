// The grammar of random programs. A rule is a line of JavaScript with holes.
//
//   %P          a random expression of a type, below; or `%block`, `%body`, `%loop`, `%do` for statements
//   %p          a variable of that type
//   $x          a fresh name, whose letter gives its type; `$x`, `$y` and `$z` are primitives
//   %P<x,try>   in this hole, `$x` is in scope and the rules that need `try` apply; `fn` enters a function
//   %serial     a number above all earlier ones, so that one timer's work ends before the next begins
//   /*step*/    counts towards the limit that stops a run which does not end
//   /*caught x*/, /*rejected x*/    discard a run that has left the promise's assumptions
//   /*unknown text*/                allows the notice that an `eval` cannot be read
//
//   P primitive     T string      N index, 0 to 2    K key, "a" to "c"   B condition
//   O record        L array       M map              S set               I iterable      G iterator
//   F function      C class       W promise          R pattern           D date          U URLSearchParams
//   V typed array   E event emitter                  J array of records  H function that returns a record
//
// `Date.now() > 0` is a condition that has no mark, and that the analysis cannot decide.
// Whatever grows is sliced, so that no loop can double a string or an array until memory ends.
import { COLLECTIONS } from "./collections.js";
import { LEGACY_DECORATORS, STANDARD_DECORATORS } from "./decorators.js";
import { JSX } from "./jsx.js";
import { OBJECTS } from "./objects.js";
import { PRIMITIVES } from "./primitives.js";
import { RARE } from "./rare.js";
import { RECENT } from "./recent.js";
import { RESOURCE_MANAGEMENT } from "./resources.js";
import { STATEMENTS } from "./statements.js";
import { STRESS } from "./stress.js";
import { FLOW_TYPES, TYPESCRIPT } from "./types.js";

/** @typedef {{ rules: string[], weight?: number, needs?: string[], isCompound?: boolean }} Group */

/** @type {Record<string, Group[]>} */
export const RULES = { ...PRIMITIVES, ...OBJECTS, ...COLLECTIONS, ...STATEMENTS };

/** The rules that each feature of a dialect adds. */
const FEATURES = {
  rare: RARE,
  stress: STRESS,
  recent: RECENT,
  resources: RESOURCE_MANAGEMENT,
  typescript: TYPESCRIPT,
  flow: FLOW_TYPES,
  jsx: JSX,
  standard: STANDARD_DECORATORS,
  legacy: LEGACY_DECORATORS,
};
for (const [feature, added] of Object.entries(FEATURES)) {
  for (const [kind, groups] of Object.entries(added)) {
    const needing = groups.map((group) => ({ ...group, needs: [feature, ...(group.needs ?? [])] }));
    RULES[kind] = [...(RULES[kind] ?? []), ...needing];
  }
}

/** The flags that a kind of hole always has. These holes add no depth. */
export const IMPLIED = {
  block: [],
  loop: ["loop"],
  body: ["fn"],
  steps: ["fn", "generator"],
  members: [],
  decorated: [],
  resource: [],
  component: [],
};

export const SOURCES = {
  P: ['trace("a", "A")', 'trace(1, "B")'],
  T: ['trace("a", "A")'],
  K: ['trace("a", "A")'],
  N: ['trace(1, "B")'],
  B: ['trace(true, "C")', 'trace(false, "D")'],
};

/** What a type ends in. Shrinking tries those of the first three that have no holes. */
export const LEAVES = {
  P: ["0", "1", "2", '"a"', '"b"', '"k"', '""', "null", "undefined", "true"],
  T: ['"a"', '"b"', '"a-b"', '"ab1"'],
  N: ["0", "1", "2"],
  K: ['"a"', '"b"', '"c"'],
  B: ["true", "false", "%P", "(Date.now() > 0)", "(Date.now() < 0)"],
  O: ["({})", "({ a: %P, b: %P })", "({ a: 1, b: 2 })", "({ b: %P, c: 3 })"],
  L: ["[]", "[%P, %P]", "[1, 2, 3]", '["b", %P, "a"]'],
  J: ["[{}]", "[%O, %O]"],
  H: ["(() => ({}))", "(($x) => ({ a: $x, b: %P<fn,x> }))", "(($x) => %O<fn,x>)"],
  M: ["new Map()", 'new Map([["a", %P], ["b", 2]])'],
  S: ["new Set()", 'new Set(["a", %P])'],
  I: ["[1, 2]", "%L", "%L", "%S", "%G"],
  G: ["[1, 2].values()", "(function* () { yield %P<fn>; yield 2; })()"],
  F: ["(() => 0)", "(($x) => $x)", "(($x, $y) => $y)", "(($x, $y) => %P<fn,x,y>)"],
  C: ["(class {})", "(class { constructor($x) { this.a = $x; } })"],
  W: ["Promise.resolve()", "Promise.resolve(%P)"],
  R: ["/a/", "/(.)b?/g", "/[ab]/y", "/\\w/g"],
  D: ["new Date(0)"],
  U: ["new URLSearchParams()", 'new URLSearchParams("a=1&b=2")'],
  V: ["new Uint8Array(3)"],
  E: ["new EventEmitter()"],
};

export const DECLARATIONS = {
  ...Object.fromEntries([..."OLJHMSFGCRDUV"].map((type) => [type, `let $${type.toLowerCase()} = %${type};`])),
  P: "let $x = %N;",
  E: "const $e = new EventEmitter();",
};

/** How a variable `$w` is looked at in the end. The first always is. */
export const INSPECTIONS = {
  P: ["$w"],
  O: ["$w.a", "$w.b", "$w.c", '"c" in $w', "Object.keys($w)[0]", "JSON.stringify($w)", "$w.next?.a"],
  L: ["$w[0]", "$w[1]", "$w[2]", "$w.length", "$w.join()", "1 in $w", "$w.at(-1)"],
  J: ["$w[0]?.a", "$w[1]?.a", "$w[0]?.b", "$w.at(-1)?.b", "$w.length", "$w[0] === $w[1]"],
  H: ["$w(1).a", "$w(1).b"],
  M: ['$w.get("a")', '$w.has("b")', "$w.size", "[...$w.keys()][0]", "[...$w.values()][1]"],
  S: ["$w.size", '$w.has("a")', "[...$w][0]", "[...$w][1]"],
  F: ["$w(1, 2)"],
  G: ["$w.next().value", "$w.next().done"],
  C: ["new $w(1).a", "$w.b"],
  R: ["$w.lastIndex", '$w.test("ab")'],
  D: ["$w.getTime()"],
  U: ['$w.get("a")', '$w.has("b")', "$w.size", "`${$w}`", "[...$w.keys()][0]"],
  V: ["$w[0]", "$w[1]", "$w.length", "$w.join()"],
  E: ['$w.listenerCount("a")', '$w.emit("b", 1)', "$w.eventNames()[0]"],
};
