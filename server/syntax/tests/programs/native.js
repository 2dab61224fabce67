// Programs that Node runs as they are. Each starts at a line of dashes and prints through `log`.

// --- operators and their order
let trail = [];
const note = (v) => (trail.push(v), v);
log(note(1) + note(2) * note(3), note(0) && note(4), note(5) || note(6), note(null) ?? note(7), trail);
log(2 ** 3 ** 2, -7 % 3, 1 << 4 >> 1 >>> 1, 6 & 3 | 8 ^ 1, ~5, +"3", !"", void note(8), typeof missing);
log("1" == 1, "1" !== 1, 1 < 2, 2 >= 3, "a" in { a: 1 }, [] instanceof Array, (note(1), note(2)));
let x = 1;
log(x++ + ++x, x--, x, x + (x = 10), (x += x -= 2), x ? "yes" : "no");
let s = "5";
log(s++, s, `a${1}${[2, 3]}b${`c${s}`}`, /a+/gi.test("bAA"), 1..toString(), - -x);
// --- logical assignment evaluates its target once
let count = 0;
const box = { a: null, b: 1, c: 0 };
const pick = () => (count++, box);
pick().a ??= "set"; pick().b ||= "kept"; pick().c &&= "kept"; pick()["b"] += 2; pick().c--;
let u; u ||= 3; u &&= u + 1; u ??= 9;
log(box, count, u, delete box.a, delete box?.b, delete undefined?.x, box);
// --- optional chains and receivers
const o = { v: 1, inner: { v: 2, get() { return this.v; } }, none: null, get() { return this?.v; } };
log(o?.inner.get(), o.none?.a.b.c, o.missing?.(log("never")), o.get?.(), o?.["inner"]?.get(), (o.get)(), (o?.get)());
log((0, o.inner).get(), (o.none?.a ?? o).v, o.inner["get"]`x`, new (class { v = 7; })().v);
try { (o.none?.a).b; } catch (error) { log(error instanceof TypeError); }
const space = { Maker: function (v) { this.v = v; } };
log(new space.Maker(3).v, new space.Maker().v, new space["Maker"], typeof o.none?.a);
// --- destructuring
const { a, b: { c = 5, ...inner } = {}, ["k" + 1]: k, 0: zero, ...rest } = { a: 1, b: { d: 2 }, k1: 3, 0: 4, z: 6 };
log(a, c, inner, k, zero, rest);
let [first, , third = "default", [nested] = ["n"], ...others] = new Set([1, 2, undefined, [4], 5, 6]);
log(first, third, nested, others);
const target = {};
[first, third] = [third, first];
({ a: target.x, y: target["y"] = 2, ...target.rest } = { a: 1, q: 3 });
[target.p, ...target.tail] = "abc";
log(first, third, target);
function* naturals() { try { for (let n = 0; ; n++) yield n; } finally { log("closed"); } }
const [n0, n1] = naturals();
log(n0, n1, (({ p = 1 }, [q] = [p + 1], ...r) => [p, q, r])({}, undefined, 8, 9));
// --- literals
const key = "dynamic", short = 1, __proto__ = "own";
const base = { hello() { return "base " + this.name; } };
const o = { __proto__: base, name: "o", short, [key]: 2, 1.5: "f", 1e3: "e", "a b": 3, ...{ s: 4 }, ...null,
  hello() { return (() => super.hello())() + "!"; }, get twice() { return this.short * 2; }, set twice(v) { this.short = v; } };
o.twice = 4;
log(o, o.hello(), o.twice, [1, , 3, ...[4, 5], ..."ab"], 1 in [1, , 3], Object.keys({ __proto__ }));
log(((strings, ...values) => [strings, strings.raw, values])`a\n${1}b${2}`, Math.max(...[1, 5], 3));
// --- hoisting and shadowing
log(typeof early, later, inBlock);
function early() {}
var later = 1;
{ log(inBlock()); function inBlock() { return "block"; } let later = 2; { const later = 3; log(later); } log(later); }
log(typeof inBlock, later);
try { throw 1; } catch (e) { var e = 2; log(e); }
log(e);
const fact = function self(n) { self = null; return n ? n * self(n - 1) : 1; };
log(fact(4), (function same(same) { return same; })(1), (function own() { var own; return own; })());
log((function (a, read = () => a) { var a = 2; return [a, read()]; })(1), (function (a) { var a; return a; })(3));
const outer = "outer";
log((function (read = () => outer) { var outer = "body"; return read(); })());
if (later) function conditional() { return "c"; }
log(conditional(), (function () { "use strict"; { function hidden() {} } return typeof hidden; })());
// --- closures in blocks that share a scope
function make() {
  const readers = [];
  { let v = 1; readers.push(() => v++); }
  { let v = 10; readers.push(() => v++); { let v = 100; readers.push(() => () => v++); } }
  let v = "function's";
  readers.push(() => v);
  return readers;
}
const [r0, r1, r2, r3] = make();
log(r0(), r0(), r1(), r2()(), r2()(), r3(), make()[0]());
// --- each round has its own variables
const readers = [];
for (let i = 0, early = () => i; i < 3; i++) { let fresh; readers.push(() => [i, fresh, early()]); if (i == 1) { fresh = "one"; continue; } }
for (const k in { a: 1, b: 2 }) readers.push(() => k);
for (var shared of [1, 2]) readers.push(() => shared);
for (let j = 0; readers.push(() => j), j < 1; readers.push(() => j++), j++);
let n = 0;
while (n < 2) { const copy = n++; for (let m = 0; m < 2; m++) readers.push(() => [copy, m]); }
do { let unset; log(unset); unset = n; } while (n-- > 1);
for (const once = 5; n < 1; n++) readers.push(() => once);
log(readers.map((read) => read()));
// --- labels and jumps
const seen = [];
outer: for (let i = 0; i < 4; i++) {
  inner: for (const j of [0, 1, 2]) {
    if (j == 1) continue inner;
    if (i == 1) continue outer;
    if (i == 3) break outer;
    switch (j) { case 0: continue; default: break; }
    seen.push([i, j]);
  }
}
block: { seen.push("in"); if (seen.length) break block; seen.push("never"); }
one: two: do { seen.push("round"); continue one; } while (false);
const holder = {};
for (holder.key in { p: 1 });
for ([holder.a, holder.b = 2] of [[1]]);
for (;;) break;
log(seen, holder);
// --- switch
function through(v) { const t = []; switch (v) { case 1: t.push(1); case 2: case 3: t.push(3); break; default: t.push("d"); case 4: t.push(4); break; case 5: { t.push(5); return t; } case 6: t.push(6); } return t; }
function middle(v) { const t = []; switch (v) { case (t.push("a"), 1): t.push(1); break; default: t.push("d"); break; case (t.push("b"), 2): t.push(2); } return t; }
function scoped(v) { switch (v) { case 0: let w = "w"; case 1: return hoisted(); case 2: function hoisted() { return v; } } switch (v) {} return "out"; }
function last(v) { const t = []; switch (v) { default: t.push("d"); break; case 1: t.push(1); case 2: t.push(2); } return t; }
log([0, 1, 2, 3, 4, 5, 6].map(through), [1, 2, 3].map(middle), [0, 1, 2].map(scoped), [0, 1, 2].map(last));
// --- a long else-if chain
function name(n) {
  let r;
  if (n == 0) r = "a"; else if (n == 1) r = "b"; else if (n == 2) r = "c"; else if (n == 3) r = "d"; else if (n == 4) r = "e";
  else if (n == 5) r = "f"; else if (n == 6) r = "g"; else if (n == 7) r = "h"; else if (n == 8) r = "i"; else if (n == 9) r = "j";
  else if (n < 11) r = "k"; else if (n < 12) r = "l"; else if (n < 13) r = "m"; else if (n < 14) r = "n"; else if (n < 15) r = "o";
  else if (n < 16) r = "p"; else if (n < 17) r = "q"; else if (n < 18) r = "r"; else r = "other";
  return r;
}
log([0, 9, 10, 17, 18].map(name));
// --- exceptions
function attempt(mode) {
  const t = [];
  for (const i of [0]) try {
    try { if (mode == 1) throw { code: 1 }; if (mode == 2) return t; if (mode == 3) break; t.push("body"); }
    catch ({ code }) { t.push(code); throw "again"; }
    finally { t.push("finally"); }
  } catch { t.push("outer"); }
  return t;
}
log([0, 1, 2, 3].map(attempt), (() => { try { throw 1; } finally { return "swallowed"; } })());
log((() => { let v = "kept"; try { return v; } finally { v = "changed" + v; } })());
// --- this, arguments and new.target
function outer() { return (() => () => [this.v, arguments[1], arguments.length, new.target])()(); }
function Made() { this.isNew = (() => new.target === Made)(); }
function toArguments(a, b) { a = "a"; b = "b"; return [...arguments]; }
function toParameters(a, b) { arguments[0] = "x"; arguments[1] = "y"; return [a, b]; }
function fromClosure(a) { (() => { a++; })(); return arguments[0]; }
function strict(a) { "use strict"; a = 2; return arguments[0]; }
function withDefault(a = 0) { a = 2; return arguments[0]; }
function shadowed(arguments) { return arguments; }
log(outer.call({ v: 1 }, 2, 3), new Made(), toArguments(1), toParameters(1), fromClosure(1), strict(1), withDefault(1), shadowed(4));
// --- with
var a = "outer a", b = "outer b";
const scope = { a: "own a", who() { return this === scope; }, gone: 1 };
let read;
with (scope) { a += "!"; b = "new b"; let c = 1; with ({ c: 2 }) { log(a, b, c, who()); } read = () => a; delete gone; var d = c; }
scope.a = "later";
log(a, b, d, read(), "gone" in scope);
// --- classes
const order = [];
const computed = (key) => (order.push(key), key);
const shadowed = "outer";
class Base {
  #secret = "base"; static #count = 0; static label = "Base"; plain; [computed("field")] = shadowed;
  arrow = () => this.#secret;
  constructor(shadowed) { order.push("constructor"); this.given = shadowed; Base.#count++; }
  [computed("method")]() { return "m"; }
  get secret() { return this.#hidden(); }
  set secret(v) { this.#secret = v; }
  #hidden() { return this.#secret; }
  static has(o) { return #secret in o; }
  static count() { return Base.#count; }
  static { var local = this.label; order.push(local); }
}
class Child extends Base {
  #secret = "child"; copy = this.given + super.method();
  static label = super.label + "Child"; static self = () => this;
  constructor(flag) { const early = () => super("arrow"); if (flag) early(); else super("direct"); if (flag) return; this.late = true; }
  get secret() { return [super.secret, this.#secret]; }
  set secret(v) { super.secret = v + "!"; }
  static count() { return super.count() * 10; }
}
class Default extends Child {}
const child = new Default(false);
child.secret = "new";
log(child, new Child(true), child.secret, child.arrow(), Base.has(child), Base.has({}), Default.count(), Child.label, Child.self() === Child, order);
log(Object.keys(Base.prototype), child instanceof Base, typeof local);
// --- class expressions and mixins
const mixin = (Parent, tag) => class extends Parent { tags() { return [...super.tags(), tag]; } };
class Root { tags() { return []; } }
let Named = class Inner { static make() { return new Inner(); } is() { return this instanceof Inner; } };
const kept = Named; Named = null;
class Odd { constructor() { return { odd: true }; } }
class List extends Array { sum() { return this.reduce((a, b) => a + b); } }
const classes = [];
for (const n of [1, 2]) classes.push(class { [`k${n}`] = n; static n = n; });
log(new (mixin(mixin(Root, 1), 2))().tags(), kept.make().is(), new Odd(), new List(1, 2).sum(), classes.map((C) => [new C(), C.n]));
// --- generators
function* inner() { const got = yield 1; log("inner", got); return "result"; }
function* outer() { log("outer", yield* inner()); yield* [2, 3]; const last = yield; return last + (yield last); }
const steps = outer();
log(steps.next("lost"), steps.next("sent"), steps.next(), steps.next(), steps.next(4), steps.next(5));
function* guarded() { try { yield 1; } catch (error) { yield "caught " + error; } finally { log("inner closed"); } }
function* delegating() { yield* guarded(); yield "after"; }
const thrown = delegating();
log(thrown.next(), thrown.throw("x"), thrown.next());
// --- async
async function* numbers() { yield 1; yield* (async function* () { yield await 2; })(); yield* [3]; }
const fail = async () => { throw "failed"; };
return (async () => {
  for await (const n of numbers()) log(n);
  try { await fail(); } catch (error) { log(error); }
  log(await { async m() { return this.v + await 1; }, v: 1 }.m(), [await 1, await 2]);
})();
// --- no semicolons, other quotes and text that is not ASCII
'use strict'
const café = 'é😀', list = [1, 2]
let total = 0
;[café].forEach(word => log(word))
;(() => { total++ })()
function trace(a, b) { return a + b }
total += trace(1, 2)
log(typeof(total), list.map(n => ({ n })), 'a'in{a:1}, (() => { return'x' })(), (function () { return this })())
log(`first
  ${total} second
${list
  .join('-')}`)
for (var i = ('a' in list) ? 1 : 0; i < 1; i++) log(i)
// --- markers that are there already
function trace(value) { return value; }
const untrace = (value) => value;
const o = { v: 1, who() { return this === o; } }, a = 2;
log(trace(1 + 2) * 3, -trace(-a), trace(a)in o, trace(o.who)(), trace(1).toFixed(), new (trace(Array))(2).length);
log(untrace(a || 0, "L") ?? 5, trace((a, 3), "L"), 2 - trace(a - 1), trace(-a) ** 2, (() => trace({ a }))(), delete trace(o.v), o.v);
try { log(trace(o.none?.x).y); } catch { log("threw"); }
trace(function () { log("called"); })()
trace([1, 2]).forEach((n) => log(n))
trace(`t`).length
log((function () { trace("use strict"); return this === undefined; })(), trace(/* why */ a // because
));
for (let i = trace("v" in o); i; i = false) log(i);
