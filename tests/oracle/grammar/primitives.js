// Expressions whose value is a primitive.
import { rules } from "./rules.js";

const OPERATORS = rules`
  (%P + %N)
  (%P - %P)
  (%P * %N | 0)
  (%P === %P)
  (%P != %P)
  (%P < %P)
  (%B ? %P : %P)
  (%P && %P)
  (%P || %P)
  (%P ?? %P)
  (%P, %P)
  (!%P)
  (typeof %P)
  (%p = %P)
  (%p++)
  (--%p)
  (%p ||= %P)
  (%p &&= %P)
  (%p ??= %P)
  %T
  %N
  %B
  Math.max(%P, %N)
  Number(%P)
  parseInt(%T, 16)
  Object.is(%P, %P)
  String(BigInt(%N) * 2n)
`;

const PROPERTIES = rules`
  %O.a
  %O.b
  %O[%K]
  %O[%K]
  (%B ? %O : null)?.[%K]
  (%O[%K] = %P)
  (%O.a ??= %P)
  (%O[%K]++)
  (delete %O[%K])
  Reflect.get(%O, %K)
  Reflect.get(%O, %K, %O)
  Reflect.set(%O, %K, %P)
  Reflect.set(%O, %K, %P, %O)
  Reflect.deleteProperty(%O, %K)
  Reflect.defineProperty(%O, %K, { value: %P })
  Object.getOwnPropertyDescriptor(%O, %K)?.value
  Object.getOwnPropertyDescriptor(%O, %K)?.enumerable
  Object.getPrototypeOf(%O)?.a
  (({ a: $x = %P<fn> }) => $x)(%O)
  (({ [%K<fn>]: $x }) => $x)(%O)
  ({ valueOf() %body } + 1)
  ({ [Symbol.toPrimitive]($x) %body<x> } * 1)
  new Error(%T, { cause: %P }).cause
  %c.b
`;

const ELEMENTS = rules`
  %L[%N]
  %L[0]
  %L.length
  %L.at(-1)
  %L.at(%N)
  %L.pop()
  %L.shift()
  %L.push(%P)
  %L.unshift(%P)
  %L.indexOf(%P)
  %L.lastIndexOf(%P, %N)
  %L.find(%F)
  %L.findLast(($x) => %B<fn,x>)
  %L.findIndex(($x) => %body<x>)
  %L.findLastIndex(%F)
  %L.reduce(($x, $y) => %body<x,y>, %P)
  %L.reduceRight(($x, $y) => %P<fn,x,y>, %P)
  (([, $x = %P<fn>]) => $x)(%I)
  Math.min(...%I)
  %M.get(%K)
  %M.get(%P)
  %M.size
  %M.delete(%K)
  %S.size
  %S.delete(%P)
  %G.next(%P).value
  %G.next().done
  %G.return?.(%P).value
  %v[%N]
  %v.indexOf(%N)
  new DataView(%v.buffer).getUint8(0)
  %u.get(%K)
  %d.getUTCDay()
  %r.lastIndex
  %e.emit(%K, %P)
  new WeakMap([[%o, %P]]).get(%O)
  new WeakRef(%O).deref().a
`;

const CALLS = rules`
  %F(%P, %P)
  %f(%P, %P)
  %f(%P)
  %F(...%I)
  %F.call(%O, %P, %P)
  %F.apply(null, %L)
  Reflect.apply(%F, null, %L)
  (%B ? %F : undefined)?.(%P)
  %F.length
  (($x, $y = %P<fn,x>) => %body<x,y>)(%P, %P)
  ((...$l) => %body<l>)(%P, ...%I)
  (function () { return arguments[%N<fn>]; })(%P, %P)
  (function () { return arguments.length; })(...%I)
  (function ($x) %body<x,this>).call(%O, %P)
  ((_, $x, $y) => %P<fn,x,y>)´a#{%P}b#{%P}´
  (function $f($n, $x) { /*step*/ return $n > 0 ? $f($n - 1, %P<fn,x>) : $x; })(%N, %P)
`;

const UNSEEN_CALLS = rules`
  unseen.read(%O, %K)
  unseen.read(%L, %N)
  unseen.count(%L)
  unseen.run(%F, %P)
  unseen.run(($x) => %body<x>, %P)
  unseen.when(%B, %F)
  ((cell) => (%B<fn> && cell.put(%P<fn>), cell.take()))(new unseen.Cell())
`;

const OWN_PROPERTIES = rules`
  this.a
  this[%K]
  (this.b = %P)
`;

const AWAITS = rules`
  (await %W)
  (await %W)
  (await %P)
  (await Promise.all([%W, %P]))[%N]
  (await Promise.allSettled([%W]).then(([$o]) => { /*rejected $o.reason*/ return $o; })).status
`;

const YIELDS = rules`
  (yield %P)
  (yield* %I)
`;

const STRINGS = rules`
  ´#{%P}´
  ´#{%P}-#{%P}´.slice(0, 9)
  String(%P)
  %T.toUpperCase()
  %T.slice(%N)
  %T.charAt(%N)
  (%T[%N] ?? "")
  %T.padStart(3, %T)
  %T.concat(%P).slice(-9)
  "ab".repeat(%N)
  %T.replace(%T, %T).slice(0, 9)
  %T.replace(%R, ($x) => %body<x>).slice(0, 9)
  %T.replaceAll("a", %F).slice(0, 9)
  (%R.exec(%T)?.[0] ?? "")
  %L.join(%T).slice(0, 9)
  ´#{%L}´.slice(0, 9)
  ´#{{ toString() %body }}´
  JSON.stringify(%O).slice(0, 19)
  JSON.stringify(%L, ($x, $y) => ($x === "" ? $y : %P<fn,x,y>)).slice(0, 19)
  JSON.stringify([{ toJSON() %body }]).slice(0, 19)
  String.fromCharCode(97 + %N)
  String.raw´#{%P}´
  encodeURIComponent(%P).slice(0, 9)
  Buffer.from(%T).toString("hex").slice(0, 9)
  new Error(%T).message
  new URL(´http://h.test/?a=#{%P}´).search.slice(0, 9)
  Symbol(%T).description
  ´#{%u}´.slice(0, 9)
`;

const INDICES = rules`
  (%P & 1)
  (%B ? 0 : 2)
  (%T.length % 3)
  (%L.length % 3)
`;

const KEYS = rules`
  (%B ? "a" : "b")
  (%B ? "c" : %K)
  (["a", "b", "c"][%N] ?? "a")
  (Object.keys(%O)[0] ?? "c")
`;

const CONDITIONS = rules`
  (%P === %P)
  (%p === "a")
  (%p !== 1)
  (%p == null)
  (typeof %p === "string")
  (%N > 0)
  (!%B)
  (%B && %B)
  (%B || %B)
  (%K in %O)
  (%N in %L)
  Object.hasOwn(%O, %K)
  (%O === %O)
  (%O instanceof %C)
  Object.isFrozen(%O)
  %L.includes(%P)
  %L.some(%F)
  %L.every(($x) => %body<x>)
  %M.has(%K)
  %S.has(%P)
  %R.test(%T)
  %T.startsWith(%T)
  Array.isArray(%B ? %L : %O)
`;

export const PRIMITIVES = {
  P: [
    { rules: OPERATORS, weight: 6 },
    { rules: PROPERTIES, weight: 6 },
    { rules: ELEMENTS, weight: 6 },
    { rules: CALLS, weight: 4 },
    { rules: UNSEEN_CALLS },
    { rules: OWN_PROPERTIES, needs: ["this"], weight: 6 },
    { rules: AWAITS, needs: ["async"], weight: 8 },
    { rules: YIELDS, needs: ["generator"], weight: 4 },
  ],
  T: [{ rules: STRINGS }],
  N: [{ rules: INDICES }],
  K: [{ rules: KEYS }],
  B: [{ rules: CONDITIONS }],
};
