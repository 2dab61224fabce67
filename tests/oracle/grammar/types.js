// TypeScript and Flow. Types are not checked, so only what they compile to matters.
import { rules } from "./rules.js";

const CASTS = rules`
  (%P as any)
  (%P satisfies unknown)
  (%P)!
  %O!.a!
  (%B ? %O : null)?.next!?.a
  (%F)<any>(%P, %P)
  ((%F)<any>)(%P)
  ((%p as any) = %P)
  (%p! ||= %P)
  ((%O[%K] as any)++)
  ({ a: %P, run() %body<this> }.run as any)()
  (function (this: any, $x?: unknown) %body<x,this>).call(%O, %P)
  (<T,>($x: T, ...$l: T[]): T => %body<x,l>)(%P, %P)
  ([%P, %P] as const)[%N]
`;

const ANGLED_CASTS = rules`
  (<any>%P)
`;

const ENUMS = rules`
  (() => { enum Kind { a = %N<fn>, b = a + 1, c = 2 } return Kind; })()
  (() => { enum Kind { a, b, c = "k" } enum Kind { d = %N<fn> } return { a: Kind[%N<fn>], b: Kind[%K<fn>] }; })()
`;

const CLASSES = rules`
  (class { %members constructor(public a: any, readonly b = %P<fn>) { /*step*/ %do<fn,this> } })
  (class extends %C { %members constructor($x: any, private b = %P<fn,x>) { super($x); %do<fn,x,this> } })
  (class<T> implements Object { c = this.a; constructor(protected a?: T) {} })
  ((() => { abstract class $c { abstract a: any; abstract run(): any; b = this.run(); }
    return class extends $c { override run() %body<this> }; })())
`;

const MEMBERS = rules`
  declare a: any; private readonly b: unknown = %P<fn,this>;
  a!: any; c?: string;
  [key: string]: any; public static b?: any = %P<fn>;
  run($x: string): any; run($x: number): any; run($x: any) %body<x,this> c = this.run(%P<fn>);
`;

const STATEMENTS = rules`
  let $x: unknown = %P;
  let $o: Record<string, any> = %O;
  enum $o1 { a = %P<fn>, b = %N<fn>, c = 1 } let $o = $o1;
  { const enum Kind { a = 1, b, c = "a" } if (%P === Kind.a) %p = Kind.c; else %p = Kind.b; }
  { type $x = string; interface $o { a: $x } %do }
  { function $f($x: string): any; function $f($x: any) %body<x> %p = $f(%P); }
  { function $f($x: unknown): asserts $x { if (!$x) throw 0; } try { $f(%P); %do } catch ($y) { /*caught $y*/ %do } }
  { class $c { %members } unseen.run(($o: $c) => %body<o>, Object.assign(new $c(), { b: %P })); }
  [(%p as any), %o.a!] = [%P, %P];
`;

const NAMESPACES = rules`
  namespace $o1 { export let a = %P; %do export const b = %B ? a : %P; } let $o = $o1;
  namespace $o1 { export let a = %P; export function run($x) { const old = a; a = $x; return old; } } let $f = $o1.run;
  namespace $o1 { export let a = %P; } namespace $o1 { export let b = %B ? a : %P; a = %P; } let $o = $o1;
  namespace $o1.next { export let a = %P, { b, c = %P } = %O; } import $o2 = $o1.next; let $o = $o2;
  namespace $o1 { export class Inner { %members } export enum Kind { a = %N } } let $c = $o1.Inner;
  class $c1 { %members } namespace $c1 { export let b = %P; } let $c = $c1;
  function $f1($x) { return $x ? $f1.a : %P<fn,x>; } namespace $f1 { export const a = %P; } let $f = $f1;
  enum $o1 { a = %N } namespace $o1 { export const b = %P; } let $o = $o1;
  declare const $x1: string; declare namespace $o1 { const a: number; } let $x = %P;
`;

const FLOW = rules`
  (%P: any)
  ((%O: any): { +a?: mixed, ... }).a
  (%F)<mixed>(%P, %P)
  (<T>($x: T, $y?: ?string): T => %body<x,y>)(%P, %P)
  (function (this: any, $x: mixed) %body<x,this>).call(%O, %P)
`;

const FLOW_STATEMENTS = rules`
  let $x: ?mixed = %P;
  { type $x = {| a: string |}; opaque type $y = string; %do }
  class $c<+T> { +c: T = %P<fn>; %members }
`;

export const TYPESCRIPT = {
  P: [{ rules: CASTS, weight: 4 }, { rules: ANGLED_CASTS, needs: ["angles"] }],
  O: [{ rules: ENUMS }],
  C: [{ rules: CLASSES }],
  members: [{ rules: MEMBERS }],
  statement: [{ rules: STATEMENTS, weight: 2, isCompound: true }],
  declaration: [{ rules: NAMESPACES, weight: 2 }],
};

export const FLOW_TYPES = {
  P: [{ rules: FLOW, weight: 5 }],
  statement: [{ rules: FLOW_STATEMENTS, weight: 2, isCompound: true }],
};
