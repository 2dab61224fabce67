// Expressions whose value holds or yields other values.
import { rules } from "./rules.js";

const ARRAYS = rules`
  [%P, %P, %P]
  [%P, , %P]
  [...%I, %P].slice(0, 5)
  [%P, ...%I]
  (%B ? %L : %L)
  %L.slice(%N)
  %L.slice(0, %N)
  %L.concat(%P, %L).slice(0, 6)
  %L.map(%F)
  %L.map(($x, $y) => %body<x,y>)
  %L.filter(%F)
  %L.filter(($x) => %B<fn,x>)
  %L.flatMap(($x) => (%B<fn,x> ? [$x, 1] : [])).slice(0, 6)
  [%L, [%L]].flat(2).slice(0, 6)
  %L.splice(%N, %N)
  %L.splice(1, 1, %P, %P)
  %L.toSpliced(%N, 1, %P)
  %L.reverse()
  %L.toReversed()
  %L.sort()
  %L.toSorted(($x, $y) => %N<fn,x,y> - 1)
  %L.fill(%P, %N)
  %L.copyWithin(%N, %N)
  [1, 2, 3].with(%N % 3, %P)
  %J.map(($o) => %P<fn,o>)
  Array.from({ length: 70 }, (_, $x) => ($x % 68 === 1 ? %P<fn> : 0))
  Array.from(%I)
  Array.from(%I, %F)
  Array.from({ length: %N }, (_, $x) => %P<fn,x>)
  Array.of(%P, %P)
  new Array(%N).fill(%P)
  (([, ...$l]) => $l)(%I)
  Object.keys(%O)
  Object.values(%O)
  Object.values(%L)
  Object.keys(%L)
  Reflect.ownKeys(%O)
  %T.split(%T)
  [...%T]
  (%T.match(%R) ?? [])
  [...%T.matchAll(/\w/g)].map(($l) => $l[0])
  structuredClone([...%L])
  JSON.parse(JSON.stringify(%L))
  new Proxy(%L, {})
  %u.getAll(%K)
`;

const RECORD_ARRAYS = rules`
  [%O, %O, %O]
  [...%J, %O].slice(-4)
  %L.map(%H).filter(Boolean)
  Array.from({ length: 12 }, (_, $x) => %O<fn,x>)
  Array.from({ length: %N + 1 }, () => %O<fn>)
  new Array(2).fill(%O)
  %J.filter(($o) => %B<fn,o>)
  %J.map(($o) => %O<fn,o>)
  %J.sort(($o1, $o2) => ($o1.a < $o2.a ? -1 : 1))
  %J.toReversed()
  [...new Set(%J)]
  Object.values({ [%K]: %O, b: %O })
  JSON.parse(JSON.stringify(%J))
  (%B ? %J : %J)
`;

const MAPS = rules`
  new Map([[%K, %P], [%K, %P]])
  new Map(%M)
  new Map(Object.entries(%O))
  new Map(%L.entries())
  %M.set(%K, %P)
  %M.set(%P, %P)
  (%B ? %M : %M)
`;

const SETS = rules`
  new Set(%I)
  new Set([%P, %P])
  %S.add(%P)
  (%B ? %S : %S)
`;

const ITERABLES = rules`
  %L
  %G
  %S
  %T
  %v
  ({ *[Symbol.iterator]() %steps })
  ({ [Symbol.iterator]: () => %G<fn> })
`;

const ITERATORS = rules`
  (function* ($x) %steps<x>)(%P)
  (function* ($x) %steps<x>)(%P)
  %L.values()
  %L.keys()
  %M.keys()
  %M.values()
  %S.values()
  (%B ? %G : %G)
  (($n) => ({ [Symbol.iterator]() { return this; },
    next() { /*step*/ return { done: $n-- <= 0, value: %P<fn,n> }; },
    return() { /*step*/ %do<fn> return {}; } }))(%N)
`;

const PATTERNS = rules`
  new RegExp(%K, "g")
  (%B ? %R : %R)
`;

const DATES = rules`
  new Date(%N * 1e8)
  new Date(%D)
`;

const QUERIES = rules`
  new URLSearchParams({ a: %P, b: %P })
  new URLSearchParams([[%K, %P]])
  new URLSearchParams(%U)
  new URL(´http://h.test/?a=#{%P}´).searchParams
`;

const TYPED_ARRAYS = rules`
  Uint8Array.of(%P, %P, 3)
  new Uint8Array([1, ...%L])
  new Uint8Array(%N + 1)
  new Uint8Array(%V.buffer)
  %V.subarray(0, 2)
  %V.slice()
  %V.map(%F)
  Buffer.alloc(3, %N)
`;

export const COLLECTIONS = {
  L: [{ rules: ARRAYS }],
  J: [{ rules: RECORD_ARRAYS }],
  M: [{ rules: MAPS }],
  S: [{ rules: SETS }],
  I: [{ rules: ITERABLES }],
  G: [{ rules: ITERATORS }],
  R: [{ rules: PATTERNS }],
  D: [{ rules: DATES }],
  U: [{ rules: QUERIES }],
  V: [{ rules: TYPED_ARRAYS }],
};
