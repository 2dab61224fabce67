// Expressions whose value is a record, a function, a class or a promise.
import { rules } from "./rules.js";

const RECORDS = rules`
  ({ a: %P, b: %P, c: %P })
  ({ [%K]: %P, b: %P })
  ({ ...%O, a: %P })
  ({ a: %P, ...%O })
  ({ ...(%B && %O) })
  ({ __proto__: %O, b: %P })
  (%B ? %O : %O)
  (%B ? %o : %o)
  ([%O, %O][%N] ?? %O)
  ({ inner: %O }).inner
  new Map([["a", %O], ["b", %O]]).get(%B ? "a" : "b")
  (({ a: _, ...$o }) => $o)(%O)
  (({ [%K<fn>]: _, ...$o }) => $o)(%O)
  (($o) => { /*step*/ %do<fn,o> return $o; })(%O)
  Object.create(%O)
  Object.assign({}, %O, %O)
  Object.assign(%O, %O)
  Object.fromEntries(%M)
  Object.fromEntries(Object.entries(%O).map(([$k, $x]) => [$k, %P<fn,k,x>]))
  Object.fromEntries(%u)
  Object.defineProperties({}, Object.getOwnPropertyDescriptors(%O))
  JSON.parse(JSON.stringify(%O))
  JSON.parse('{"a":1,"b":2}', ($x, $y) => ($x === "" ? $y : %P<fn,x,y>))
  structuredClone({ ...%O })
  %H(%P)
  %h(%P)
  %h(%P)
  (%J[%N] ?? {})
  (%j[0] ?? {})
  (%j.pop() ?? {})
  (%J.find(($o) => %B<fn,o>) ?? {})
  (%O.next ?? %O)
  ({ a: %P, next: %O })
  new %C(%P)
  new %c(%P)
  Reflect.construct(%C, [%P], %C)
`;

const ACTIVE_RECORDS = rules`
  ({ b: %P, get a() %body<this>, set a($x) %body<x,this> })
  ({ get [%K]() %body<this>, set c($x) { this.b = $x; } })
  ({ __proto__: %O, get a() { return super.b; }, set a($x) { super.b = $x; } })
  Object.defineProperty(%O, %K, { value: %P, enumerable: %B, writable: true, configurable: true })
  Object.defineProperty({}, %K, { get: () => %body, set($x) %body<x>, enumerable: true })
  new Proxy(%O, {})
  new Proxy(%O, { get: ($o, $k) => (typeof $k === "string" && $k.length < 2 ? %P<fn,o,k> : $o[$k]) })
  new Proxy(%O, { set($o, $k, $x) { /*step*/ %do<fn,o,k,x> return true; } })
  new Proxy(%O, { has: ($o, $k) => %B<fn,o,k>, deleteProperty($o, $k) { /*step*/ %do<fn,o,k> return true; } })
  new Proxy(%O, { get: (...all) => Reflect.get(...all), set: (...all) => Reflect.set(...all) })
  new Proxy(%O, { ownKeys: () => [%K<fn>] })
`;

const FUNCTIONS = rules`
  (($x, $y) => %body<x,y>)
  (($x, $y) => %body<x,y>)
  (function ($x, $y = %P<fn,x>) %body<x,y>)
  (%B ? %F : %F)
  %F.bind(null, %P)
  (function ($x) %body<x,this>).bind(%O)
  (($z) => ($x) => %body<x,z>)(%P)
  (($z) => ($x) => { const old = $z; $z = $x; return old; })(%P)
  (($f) => ($x) => $f(%P<fn,x>, $x))(%F)
  ({ a: %F, b: %F })[%B ? "a" : "b"]
  new Proxy(%F, { apply: ($f, _, [$x]) => %body<f,x> })
`;

const FACTORIES = rules`
  (($x) => { /*step*/ let $o = %O<fn,x>; %do<fn,x,o> return $o; })
  (($x) => { /*step*/ %do<fn,x> return %O<fn,x>; })
  (($x) => ({ get a() { return $x; }, set a($y) { $x = $y; } }))
  (($h) => ($x) => $h($x))(%H)
  (($m) => ($x) => ($m.has($x) || $m.set($x, %O<fn,x>), $m.get($x)))(new Map())
  (($o) => ($x) => { const old = $o; $o = { a: $x, b: %P<fn,x> }; return old; })(%O)
  (%B ? %H : %H)
`;

const CLASSES = rules`
  (class { %members })
  (class { %members constructor($x) { /*step*/ %do<fn,x,this> } })
  (class extends %C { %members })
  (class extends %C { %members constructor($x) { super(%P<fn,x>); %do<fn,x,this> } })
  (class { constructor($x) { if (%B<fn,x>) return %O<fn,x>; } })
  (class { static b = %P<fn>; constructor() { this.a = new.target.b; } })
  (function ($x) { /*step*/ this.a = $x; %do<fn,x,this> })
  (Object.assign(function () {}, { prototype: %O }))
  (%B ? %C : %C)
`;

const MEMBERS = rules`
  a = %P<fn,this>;
  [%K] = %P<fn>; b = %P<fn>;
  #held = %P<fn>; get a() { return this.#held; } set a($x) { this.#held = %P<fn,x>; }
  #run($x) %body<x,this> get b() { return this.#run(1); } set b($x) { this.#run($x); }
  get c() { return super.a; } set c($x) { super.a = $x; }
  static b = %P<fn>;
  static { if (%B<fn>) this.b = %P<fn>; }
`;

const PROMISES = rules`
  (async ($x) => %body<x,async>)(%P)
  (async () => %W<fn>)()
  %W.then(($x) => %body<x>)
  %W.then(($x) => %W<fn,x>)
  %W.finally(() => %body)
  (async () => %body<async,try>)().catch(($x) => { /*rejected $x*/ %do<fn> return %P<fn>; })
  (%B ? %W : Promise.reject(%P)).then(%F, ($x) => { /*rejected $x*/ return %P<fn,x>; })
  new Promise((resolve) => { if (%B<fn>) resolve(%P<fn>); resolve(%P<fn>); })
  new Promise((resolve, reject) => (%B<fn> ? resolve : reject)(%P<fn>)).catch(($x) => { /*rejected $x*/ return 0; })
  new Promise((resolve) => setTimeout(resolve, 0, %P<fn>))
  Promise.resolve({ then(resolve) { resolve(%P<fn>); } })
  unseen.promise(%P)
  Promise.race([%W])
  Promise.any([%B ? Promise.reject(0) : Promise.resolve(1), Promise.resolve(%P)])
`;

export const OBJECTS = {
  O: [{ rules: RECORDS, weight: 2 }, { rules: ACTIVE_RECORDS }],
  H: [{ rules: FACTORIES }],
  F: [{ rules: FUNCTIONS }],
  C: [{ rules: CLASSES }],
  members: [{ rules: MEMBERS }],
  W: [{ rules: PROMISES }],
};
