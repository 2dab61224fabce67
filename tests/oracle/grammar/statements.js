// Statements, and the blocks that hold them.
import { rules } from "./rules.js";

const ASSIGNMENTS = rules`
  %p = %P;
  %p = %P;
  %p = %P;
  %p += %N;
  [%p, %p] = [%P, %P];
  [%p, %p = %P] = %I;
  ({ a: %p, [%K]: %p = %P } = %O);
  let $x = %P;
  let $x = %P;
  let $o = %O;
  let $l = %L;
  let $f = %F;
  const $q = %P; // deps: none
  const $q = %P; // deps: none
  %f(%P, %P);
  void %P;
`;

const MUTATIONS = rules`
  %o.a = %P;
  %o.b = %P;
  %o[%K] = %P;
  %O[%K] = %P;
  %O.c = %P;
  delete %o[%K];
  [%o.a, %o[%K]] = %I;
  Object.assign(%o, %O);
  Object.setPrototypeOf(%o, { a: %P, c: %P });
  Object.defineProperty(%o, %K, { get: () => %body, set($x) %body<x>, configurable: true });
  %o.next = %O;
  %j.push(%O);
  %j.unshift(%O);
  %j[%N] = %O;
  %j.shift();
  (%j[%N] ?? {})[%K] = %P;
  %h(%P).a = %P;
  %l[%N] = %P;
  %L[%N] = %P;
  %l[%l.length] = %P;
  %l.length = %N;
  delete %l[%N];
  %l.push(%P);
  %l.push(...%L.slice(0, 2));
  %l.pop();
  %l.shift();
  %l.unshift(%P);
  %l.splice(%N, %N, %P);
  %l.reverse();
  %l.sort();
  %l.fill(%P);
  %m.set(%K, %P);
  %m.delete(%K);
  %m.clear();
  %s.add(%P);
  %s.delete(%P);
  %s.clear();
  %g.next(%P);
  %g.return?.(%P);
  %c.b = %P;
  %c.prototype.c = %P;
  %r.test(%T);
  %r.lastIndex = %N;
  %d.setUTCDate(%N);
  %u.set(%K, %P);
  %u.append(%K, %P);
  %u.delete(%K);
  %u.sort();
  %v[%N] = %P;
  %v.fill(%P, %N);
  %v.set([%P]);
  %v.reverse();
  %e.on(%K, ($x) => %body<x>);
  %e.once(%K, %F);
  %e.prependListener(%K, %f);
  %e.off(%K, %f);
  %e.removeAllListeners(%K);
  %e.emit(%K, %P);
`;

const BRANCHES = rules`
  if (%B) %block
  if (%B) %block
  if (%B) %block else %block
  if (%B) { %statement }
  if (%B) { %statement }
  %o = %O;
  if (%B) %o = %O;
  if (%B) %l = %L;
  if (%B) %f = %F;
  if (%B) Object.freeze(%o);
  if (%B) Object.preventExtensions(%o);
  switch (%P) { case 1: %block case "a": %block break; default: %block }
  switch (%N) { default: %block case %N: %block break; case 2: %block }
  $a: { %block if (%B) break $a; %block }
  try %block<try> catch ($x) { /*caught $x*/ %do }
  try { %do<try> if (%B) throw %P; %do<try> } catch ($x) { /*caught $x*/ %p = typeof $x === "object" ? 0 : $x; }
  try %block<try> catch ($x) { /*caught $x*/ %do } finally %block
  try %block finally %block
`;

const LOOPS = rules`
  for (let $n = 0; $n < %N; $n++) %loop<n>
  for (let $n = 0; $n < 2; $n++) %loop<n>
  for (let $n = 0; $n < 40; $n++) if ($n > 37) %loop
  for (let $n = 0; $n < %l.length; $n++) %loop<n>
  { let $n = %N; while ($n-- > 0) %loop }
  { let $n = 0; do %loop while (++$n < 3 && %B); }
  for (let $n = 0; $n < Math.sign(Date.now()) * 3; $n++) %loop<n>
  for (let $n = 0; $n < Math.sign(Date.now()) * 3; $n++) %loop<n>
  for (let $o of %J.filter(Boolean)) %loop<o>
  for (let $o = %O; $o; $o = $o.next) %loop<o>
  (function $f($n, $o) { /*step*/ if ($n > 0) { %do<fn,n,o> $f($n - 1, %O<fn,o>); %do<fn,n,o> } })(%N, %O);
  (function $f($n, $x) { /*step*/ if ($n > 0) $f($n - 1, %P<fn,x>); else { %do<fn,x> } })(25, %P);
  for (let $x of %I) %loop<x>
  for (let $k in %O) %loop<k>
  for (const $k in %O) %o[$k] = %O[$k];
  for (let [$k, $x] of Object.entries(%O)) %loop<k,x>
  for (let [$x, $y] of %M) %loop<x,y>
  $a: for (let $x of %I) { /*step*/ for (let $y of %I) { /*step*/ if (%B<x,y>) continue $a; %do<x,y> } %do<x> }
  $a: for (let $x of %I) { /*step*/ for (let $y of %I) { /*step*/ if (%B<x,y>) break $a; %do<x,y> } %do<x> }
  for (let $n = 0; $n < 2; $n++) if (%B<n>) %f = () => %P<fn,n>;
  %L.forEach(($x, $y) => %body<x,y>);
  %M.forEach(($x, $y) => %body<x,y>);
  %S.forEach(($x) => %body<x>);
`;

const FUNCTION_DECLARATIONS = rules`
  function $f($x, $y) %body<x,y>
  class $c extends %C { %members }
  const $g = %G;
`;

const JUMPS = rules`
  if (%B) break;
  if (%B) continue;
`;

const RETURNS = rules`
  if (%B) return %P;
`;

const THROWS = rules`
  if (%B) throw %P;
  if (%B) throw new Error(%T);
  if (%B) throw %P;
  (%B ? null : %O).a;
  (%B ? 1 : %F)();
  [...(%B ? 1 : %L)];
  JSON.parse(%T);
  new Array(%N - 1);
  "a".repeat(%N - 1);
  %L.reduce(%F);
  BigInt(%P);
  new URL(%B ? "" : "http://h.test");
  %g.throw(%P);
`;

const SLOPPY = rules`
  %p = Function("x", "y", "with (x) return typeof a === 'undefined' ? y : a")(%O, %P);
  %p = Function("x", "y", "arguments[0] = y; return x")(%P, %P);
  eval("%p = %p");
`;

const WAITS = rules`
  await %W;
  %p = await %W;
  for await (let $x of [%W, %P]) %loop<x>
  for await (let $x of (async function* () %steps<async>)()) %loop<x>
`;

const YIELDS = rules`
  yield %P;
  %p = yield %P;
  if (%B) yield %P;
  yield* %I;
`;

const JOBS = rules`
  setTimeout(($x) => %body<x>, 0, %P);
  setTimeout(async () => %body<async>, 10 * %serial);
  unseen.later(($x) => %body<x>, %P);
  queueMicrotask(() => %body);
  Promise.resolve(%P).then(($x) => %body<x>);
`;

const BLOCKS = rules`
  { %do }
`;

const LOOP_BODIES = rules`
  { /*step*/ %statement %do }
`;

const FUNCTION_BODIES = rules`
  { /*step*/ %do return %P; }
`;

const GENERATOR_BODIES = rules`
  { /*step*/ %do yield %P; %do yield %P; }
  { /*step*/ try { yield %P; %do yield %P; } finally %block return %P; }
`;

export const STATEMENTS = {
  statement: [
    { rules: ASSIGNMENTS, weight: 4 },
    { rules: MUTATIONS, weight: 8 },
    { rules: BRANCHES, weight: 5, isCompound: true },
    { rules: LOOPS, weight: 3, isCompound: true },
    { rules: FUNCTION_DECLARATIONS, isCompound: true },
    { rules: JUMPS, needs: ["loop"], weight: 4 },
    { rules: RETURNS, needs: ["fn"], weight: 2 },
    { rules: THROWS, needs: ["try"], weight: 5 },
    { rules: SLOPPY, needs: ["sloppy"], isCompound: true },
    { rules: WAITS, needs: ["async"], weight: 4, isCompound: true },
    { rules: YIELDS, needs: ["generator"], weight: 6 },
    { rules: JOBS, needs: ["top"], weight: 8, isCompound: true },
  ],
  block: [{ rules: BLOCKS }],
  loop: [{ rules: LOOP_BODIES }],
  body: [{ rules: FUNCTION_BODIES }],
  steps: [{ rules: GENERATOR_BODIES }],
};
