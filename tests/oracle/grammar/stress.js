// Shapes that go past the analysis's limits: recursive generators, long prototype chains, wide tables and deep calls.
import { rules } from "./rules.js";

const many = (count, text) => Array.from({ length: count }, (_, index) => text(index)).join(" ");
const table = (count) => many(count, (index) => `f${index}: (given) => ${index % 3 ? `given ?? ${index}` : index},`);
const records = (count) => many(count, (index) => `{ a: ${index} },`);
const chain = (count) => `${"Object.create(".repeat(count)}%O${")".repeat(count)}`;
const calls = (count) => many(count, (index) => `const f${index + 1} = (given) => ({ a: f${index}(given).a });`);

const GENERATORS = rules`
  [...(function* walk(left, $x) { yield $x; if (left > 0) yield* walk(left - 1, %P<fn,x>); })(%N + 4, %P)].at(-%N)
  (function* walk(node) { if (node) { yield node.a; yield* walk(node.next); } })({ a: %P, next: %O }).next().value
  [...(function* walk(left) { if (!left) return yield %P<fn>; for (const $x of walk(left - 1)) yield %P<fn,x>; })(%N + 5)][0]
`;

const WIDE = [
  `${chain(15)}[%K]`,
  `${chain(70)}.a`,
  `({ ${table(30)} f30: ($x) => %P<fn,x> })["f" + %N * 15](%P)`,
  `({ ${table(110)} f110: ($x) => %P<fn,x> })["f" + %N * 55](%P)`,
  `[${records(60)} %O][%N * 30].a`,
  `(($x) => { const all = [${records(60)}]; all[%N<fn,x> * 20].a = $x; return all[20].a; })(%P)`,
  `((f0) => { ${calls(30)} return f30(%P<fn>).a; })(($x) => ({ a: %P<fn,x> }))`,
];

export const STRESS = { P: [{ rules: GENERATORS }, { rules: WIDE, weight: 2 }] };
