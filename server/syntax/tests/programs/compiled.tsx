// Programs that Node cannot run as they are. Each `//=>` is a line that it prints.

// --- enums
enum Mode { A, B = 5, C, D = C * 2, Text = "t" }
enum Mode { E = D + 1 }
const enum Flag { On = 1 << 1 }
log(Mode.A, Mode.C, Mode.D, Mode.E, Mode[6], Mode.Text, (Mode as any).t, Flag.On); //=> [0,6,12,13,"C","t","undefined",2]
for (const n of [1, 2]) { enum Local { V = n } log(Object.keys(Local)); } //=> [["1","V"]]
//=> [["2","V"]]
// --- namespaces
namespace Outer.Inner { export let count = 1; const hidden = 2; export function bump() { return (count += hidden); } }
namespace Outer { export const first = Inner.bump(); export class Box { v = first; } export enum Kind { K } }
namespace Outer.Inner { export const seen = count + first; }
namespace Types { export interface Only {} }
function merged() { return merged.extra; }
namespace merged { export const extra = "extra"; }
import bump = Outer.Inner.bump;
Outer.Inner.count = 10;
log(bump(), Outer.Inner.seen, new Outer.Box().v, Object.keys(Outer), typeof Types, merged()); //=> [12,6,3,["Inner","first","Box","Kind"],"undefined","extra"]
// --- types vanish
declare const Math: any;
declare function parseInt(text: string): number;
type Alias = string;
interface Shape { v: number }
function over(a: string): string;
function over(this: void, a: any, b?: number) { return a! as string satisfies Alias; }
abstract class Parent { inherited = "kept"; abstract gone(): void; [key: string]: unknown; }
class Child<T> extends Parent implements Shape {
  declare inherited: string; v: number; twice = this.given * 2;
  constructor(private readonly given: number, public other = "default") { super(); }
  gone() {}
}
let n: any = 1;
(n as number)++; n! += 1;
log(over<string>("o"), Math.abs(-1), parseInt("2"), new Child(2), n); //=> ["o",1,2,{"inherited":"kept","given":2,"other":"default","twice":4},3]
// --- legacy decorators
function loud(target: any, key: string, descriptor: any) { const old = descriptor.value; descriptor.value = function () { return old.call(this) + "!"; }; }
const tagged = (tag: string) => (target: any, key: string, descriptor: any) => ({ value() { return tag + descriptor.value.call(this); } });
function upper(target: any, key: string) { let held: string; Object.defineProperty(target, key, { get: () => held, set(v) { held = v.toUpperCase(); } }); }
function parameter(target: any, key: string, index: number) { log(key, index); } //=> ["say",1]
function extended(Class: any) { return class extends Class { added = true; }; }
@extended class Speaker { @upper word = "hi"; @tagged("<") @loud say(a?: any, @parameter b?: any) { return this.word; } static self() { return Speaker; } }
log(new Speaker().say(), new Speaker(), Speaker.self() === Speaker); //=> ["<HI!",{"added":true},true]
// --- standard decorators
function loud(method: any, context: any) { return function (this: any) { return method.call(this) + context.name; }; }
const plus = (n: string) => (value: any, context: any) => (initial: string) => initial + n;
function watched({ get, set }: any, context: any) { return { set(v: number) { set.call(this, v * 2); }, init: (v: number) => v + 1 }; }
function bound(method: any, context: any) { context.addInitializer(function (this: any) { this.bound = method.bind(this); }); }
function registered(Class: any, context: any) { context.addInitializer(function (this: any) { log(context.kind, this.ready); }); } //=> ["class",true]
@registered class Thing { static ready = true; @plus("a") @plus("b") text = ""; @watched accessor n = 1; accessor plain = 5; @loud @bound say() { return this.text; } }
const thing = new Thing(), before = thing.n;
thing.n = 4;
log(thing.say(), (0, thing.bound)(), before, thing.n, thing.plain); //=> ["absay","ab",2,8,5]
// --- a standard decorator that shows no sign of it
const decorators = { loud(method: any, about: any) { return () => method() + "!"; } };
class Quiet { @decorators.loud say() { return "said"; } }
log(new Quiet().say()); //=> ["said!"]
// --- using
const resource = (name: string) => ({ [Symbol.dispose]() { log(name); } });
function use() { using a = resource("a"), none = null; { using b = resource("b"); } using c = resource("c"); return "done"; } //=> ["b"]
//=> ["c"]
//=> ["a"]
log(use()); //=> ["done"]
for (using each of [resource("each")]) log("round"); //=> ["round"]
//=> ["each"]
(async () => { await using later = { async [Symbol.asyncDispose]() { log("later"); } }; })(); //=> ["later"]
// --- JSX
const Badge = (props: any) => props;
const kit = { Badge };
const extra = { id: 1 };
log(<Badge on text="a&amp;b" {...extra} inner=<i />>one</Badge>); //=> [{"on":true,"text":"a&b","id":1,"inner":{"tag":"i"},"children":"one"}]
log(<p aria-label={"l"} xlink:href="h">
  first
  second {1}{/* nothing */}
  <kit.Badge />
  <></>
</p>); //=> [{"tag":"p","aria-label":"l","xlink:href":"h","children":["first second ",1,{},{"tag":""}]}]
