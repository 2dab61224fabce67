// The less common parts of the language and its library, as far as Node 20 runs them.
import { rules } from "./rules.js";

const LANGUAGE = rules`
  (($y) => ({ [$y]: %P<fn>, a: %P<fn> })[%B<fn> ? $y : "a"])(Symbol())
  ({ [Symbol.for(%K)]: %P })[Symbol.for(%K)]
  Symbol.keyFor(Symbol.for(%T))
  Object.getOwnPropertySymbols({ ...(%B && { [Symbol()]: 1 }) }).length
  (%O instanceof { [Symbol.hasInstance]: ($o) => %B<fn,o> })
  Object.prototype.toString.call({ [Symbol.toStringTag]: %T })
  "ab".replace({ [Symbol.replace]: ($x, $y) => %body<x,y> }, %P)
  (($c) => $c.has(%B<fn> ? new $c() : {}))(class { #held; static has($o) { return #held in $o; } })
  (class { static #held = %P<fn>; static swap($x) { const old = this.#held; this.#held = $x; return old; } }).swap(%P)
  new (class extends (class { run($x) %body<x,this> }) { run($x) { return super.run(%P<fn,x>); } })().run(%P)
  (class extends (class { static run($x) %body<x> }) { static run($x) { return super.run(%P<fn,x>); } }).run(%P)
  new (class extends Error { constructor($x) { super($x); this.a = %P<fn,x>; } })(%T)[%B ? "a" : "message"]
  new (class extends Map { get($k) { return super.get($k) ?? %P<fn,k>; } })(%M).get(%K)
  (function () { if (%B<fn>) { var $x = %P<fn>; } return $x; })()
  (function () { return $f(%P<fn>); function $f($x) %body<x> })()
  (%B ? { run($x) %body<x,this> } : null)?.run(%P)
  (%B ? %O : undefined)?.next?.[%K]
  (delete (%B ? %O : null)?.a)
  Number(BigInt.asUintN(2, BigInt(%N) ** 2n << 1n))
  (BigInt(%N) > 0n)
  (%N ** %N ^ ~%P >>> 1)
`;

const LIBRARY = rules`
  Math.round(Math.hypot(%N, %P))
  Number.isInteger(%P)
  (%N).toFixed(%N)
  Date.UTC(2000, %N)
  %D.toJSON()
  new WeakSet([%O]).has(%O)
  ((weak) => (weak.set(%O<fn>, %P<fn>), weak.delete(%O<fn>), weak.get(%O<fn>)))(new WeakMap())
  new AggregateError(%L).errors[%N]
  /(?<a>a)|(?<b>.)/.exec(%T)?.groups[%K]
  /b/d.exec(%T)?.indices[0][0]
  /[\w--a]/v.test(%T)
  %T.search(%R)
  %T.isWellFormed()
  %T.localeCompare(%T)
  Reflect.has(%O, %K)
  Reflect.getPrototypeOf(%O)?.[%K]
  Object.isSealed(%B ? Object.seal({}) : {})
  Proxy.revocable(%O, { getOwnPropertyDescriptor: () => undefined }).proxy[%K]
  ((url) => (url.pathname = %T<fn>, url.searchParams.set(%K<fn>, %P<fn>), url.href.slice(-9)))(new URL("http://h.test"))
  URL.canParse(%T, %B ? "http://h.test" : undefined)
  Buffer.concat([Buffer.from(%T), %V])[%N]
  ((bytes) => (bytes.write(%T<fn>, %N<fn>), bytes.readUInt8(1)))(Buffer.alloc(3))
  ((view) => (view.setUint8(%N<fn>, %P<fn>), view.getUint16(0)))(new DataView(new ArrayBuffer(3)))
  Float64Array.from(%L).toSorted().at(%N)
  structuredClone(new Map([[%K, { a: %P }]])).get(%K)?.a
  new (class extends EventEmitter { a = %P<fn>; })().on(%K, function ($x) %body<x,this>).emit(%K, %P)
`;

const CLASSES = rules`
  (((Base) => class extends Base { %members })(%C))
  ([(Base) => class extends Base { a = %P<fn>; }, (Base) => class extends Base { b = %P<fn>; }]
    .reduce((Base, mixin) => mixin(Base), %C))
  (new Proxy(%C, { construct: ($c, [$x]) => new $c(%P<fn,x>) }))
`;

const PROMISES = rules`
  promisify(($x, done) => done(null, %P<fn,x>))(%P)
  promisify(($x, done) => done(%B<fn,x> ? 1 : null, $x))(%P).catch(($x) => { /*rejected $x*/ return %P<fn>; })
  (async function* ($x) %steps<x,async>)(%P).next().then(($o) => $o.value)
  (async function* () { yield* (async function* () %steps<async>)(); })().next().then(($o) => $o.value)
  (async ($g) => (await $g.next(), await $g.next(%P<fn>)).value)((async function* () %steps<async>)())
  new Promise((resolve) => setImmediate(resolve, %P<fn>))
`;

const STATEMENTS = rules`
  for (%o.a of %I) %loop
  for (%o[%K] in %O) %loop
  ({ next: { a: %p = %P } = %O, ...%o.next } = %O);
  try { %do<try> if (%B) throw { a: %P }; } catch ({ a: $x, message }) { /*caught ({ message })*/ %p = $x; }
`;

const SLOPPY = rules`
  with (%O) { %p = typeof a === "undefined" ? %P : a; }
  with (%O) { if (typeof b !== "undefined") b = %P; }
  (function ($x) { arguments[0] = %P<fn>; %p = $x; })(%P);
  /*unknown text*/ eval(["%p", "%p"].sort(() => %N<fn> - 1).join(" = "));
`;

const WAITS = rules`
  for await (let $x of { [Symbol.asyncIterator]: () => (async function* () %steps<async>)() }) %loop<x>
`;

const JOBS = rules`
  setImmediate(($x) => %body<x>, %P);
  process.nextTick(($x) => %body<x>, %P);
`;

export const RARE = {
  P: [{ rules: LANGUAGE, weight: 2 }, { rules: LIBRARY, weight: 2 }],
  C: [{ rules: CLASSES }],
  W: [{ rules: PROMISES }],
  statement: [
    { rules: STATEMENTS, isCompound: true },
    { rules: SLOPPY, needs: ["sloppy"], isCompound: true },
    { rules: WAITS, needs: ["async"], isCompound: true },
    { rules: JOBS, needs: ["top"], weight: 2, isCompound: true },
  ],
};
