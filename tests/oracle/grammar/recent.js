// The parts of the library that Node 20 lacks.
import { rules } from "./rules.js";

const PRIMITIVES = rules`
  Iterator.from(%I).reduce(($x, $y) => %body<x,y>, %P)
  Iterator.from(%I).find(($x) => %body<x>)
  Iterator.from(%I).some(($x) => %body<x>)
  Iterator.from(%I).take(6).every(%F)
  Iterator.from(%I).forEach(($x, $y) => %body<x,y>)
  Object.groupBy(%I, ($x) => { /*step*/ return %K<fn,x>; })[%K]?.[%N]
  Object.groupBy(%J.filter(Boolean), ($o) => %K<fn,o>).a?.[0].b
  Map.groupBy(%I, ($x) => %body<x>).get(%P)?.length
  %S.isSubsetOf(%S)
  %S.isSupersetOf(%M)
  %S.isDisjointFrom(%S)
  %S.isSubsetOf({ size: 9, has: ($x) => %body<x>, keys: () => %G<fn> })
  RegExp.escape(%T).slice(0, 9)
  Math.f16round(%P)
  ((view) => (view.setFloat16(0, %P<fn>), view.getFloat16(0)))(new DataView(new ArrayBuffer(2)))
  new Uint8Array(%V.slice().buffer.transfer(3))[%N]
`;

const ITERATORS = rules`
  Iterator.from(%G)
  Iterator.from(%I).map(($x, $y) => %body<x,y>)
  %L.values().take(6).map(%F)
  (function* () %steps)().filter(($x) => %B<fn,x>)
  Iterator.from(%I).filter(($x) => %body<x>)
  Iterator.from(%G).take(%N)
  Iterator.from(%G).drop(%N)
  Iterator.from(%I).flatMap(($x) => { /*step*/ return %L<fn,x>; }).take(6)
  new (class extends Iterator { next() { /*step*/ return { done: %B<fn>, value: %P<fn> }; } })().take(3)
`;

const ARRAYS = rules`
  Iterator.from(%G).take(6).toArray()
  (Object.groupBy(%L, ($x) => { /*step*/ return %K<fn,x>; }).a ?? [])
  [...Map.groupBy(%L, ($x) => %body<x>).keys()]
`;

const SETS = rules`
  %S.union(%S)
  %S.union(%M)
  %S.intersection(%S)
  %S.difference(%S)
  %S.symmetricDifference(%S)
  %S.union({ size: 1, has: () => true, keys: () => %G<fn> })
`;

const PROMISES = rules`
  Promise.try(($x) => %body<x>, %P)
  Promise.try(() => %W<fn>)
  Promise.try(() => %body<try>).catch(($x) => { /*rejected $x*/ return %P<fn>; })
  (({ promise, resolve }) => { if (%B<fn>) resolve(%P<fn>); resolve(%P<fn>); return promise; })(Promise.withResolvers())
  (({ promise, resolve, reject }) => ((%B<fn> ? resolve : reject)(%P<fn>), promise))(Promise.withResolvers())
    .catch(($x) => { /*rejected $x*/ return %P<fn,x>; })
  Array.fromAsync(%I, async ($x) => %body<x,async>).then(($l) => %P<fn,l>)
  Array.fromAsync((async function* () %steps<async>)()).then(($l) => %P<fn,l>)
`;

export const RECENT = {
  P: [{ rules: PRIMITIVES, weight: 3 }],
  G: [{ rules: ITERATORS }],
  L: [{ rules: ARRAYS }],
  S: [{ rules: SETS }],
  W: [{ rules: PROMISES }],
};
