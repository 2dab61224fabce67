// Decorators of both kinds: written in place, or made by the factories that a file starts with.
import { rules } from "./rules.js";

export const FACTORIES = {
  standard: rules`
    const around = (change) => (method, context) => function (given) { return change(method.call(this, given), given); };
    const initial = (change) => (value, context) => (first) => change(first);
    const stored = (change) => ({ get, set }, context) =>
      ({ get() { return change(get.call(this)); }, set(given) { set.call(this, change(given)); }, init: change });
    const noted = (key, note) => (value, context) => context.addInitializer(function () { this[key] = note; });
    const tagged = (key, note) => (Base, context) => class extends Base { [key] = note; };
  `,
  legacy: rules`
    const around = (change) => (target, key, descriptor) => { const part = descriptor.get ? "get" : "value",
      old = descriptor[part]; descriptor[part] = function (given) { return change(old.call(this, given), given); }; };
    const preset = (note) => (target, key) => { target[key] = note; };
    const noted = (name, note) => (target, key, index) => { target[name] = note; };
    const tagged = (key, note) => (Base) => class extends Base { [key] = note; };
  `,
};

const STANDARD_MEMBERS = rules`
  @around(%F<fn>) run($x) %body<x,this> a = this.run(%P<fn>);
  @around(%F<fn>) @around(%F<fn>) get a() %body<this> set a($x) {}
  @around(%F<fn>) set a($x) { this.b = $x; }
  @around(%F<fn>) static run($x) %body<x> static b = this.run(%P<fn>);
  @around(%F<fn>) #work($x) %body<x,this> b = this.#work(%P<fn>);
  @initial(%F<fn>) a = %P<fn,this>;
  @initial(%F<fn>) @initial(%F<fn>) static b = %P<fn>;
  @stored(%F<fn>) accessor a = %P<fn>;
  accessor a = %P<fn,this>; static accessor b = %P<fn>;
  @noted(%K<fn>, %P<fn>) run() {}
  @noted(%K<fn>, %P<fn>) a = %P<fn>;
  @noted(%K<fn>, %P<fn>) static run() {}
  @((value, context) => (%B<fn> ? %F<fn> : undefined)) a = %P<fn>;
  @((value, { name: $k }) => { /*step*/ %do<fn,k> }) [%K<fn>] = %P<fn>;
  @((value, { access, addInitializer }) => addInitializer(function () { access.set(this, %P<fn>); })) a = %P<fn>;
`;

const STANDARD_CLASSES = rules`
  (class { %decorated })
  (class extends %C<fn> { %decorated })
  (@tagged(%K<fn>, %P<fn>) class { %decorated })
  (@noted(%K<fn>, %P<fn>) class { %members })
  (@(($c, context) => (%B<fn> ? %C<fn,c> : undefined)) class { %members })
`;

const LEGACY_MEMBERS = rules`
  @around(%F<fn>) run($x) %body<x,this> a = this.run(%P<fn>);
  @around(%F<fn>) @around(%F<fn>) get a() %body<this> set a($x) {}
  @around(%F<fn>) static run($x) %body<x> get b() { return this.constructor.run(%P<fn>); }
  @preset(%P<fn>) a: any;
  @preset(%P<fn>) declare a: any;
  @preset(%P<fn>) static b = %P<fn>;
  run(@noted(%K<fn>, %P<fn>) $x) {}
  constructor(@noted(%K<fn>, %P<fn>) public a: any) {}
  @((target, key, descriptor) => (%B<fn> ? { get: () => %body, set($x) %body<x> } : descriptor)) get a() { return %P<fn>; }
  @(($o, $k) => { /*step*/ %do<fn,o,k> }) [%K<fn>] = %P<fn>;
`;

/** Legacy decorators are for declarations only. */
const LEGACY_CLASSES = rules`
  ((() => { class $c { %decorated<fn> } return $c; })())
  ((() => { class $c extends %C<fn> { %decorated<fn> } return $c; })())
  ((() => { @tagged(%K<fn>, %P<fn>) class $c { %decorated<fn> } return $c; })())
  ((() => { @(($c1) => (%B<fn> ? %C<fn,c1> : undefined)) class $c { %members<fn> } return $c; })())
`;

const DECLARATIONS = rules`
  class $c1 { %decorated } let $o = new $c1(%P);
  class $c1 extends %C { %decorated } let $c = $c1;
  @tagged(%K<fn>, %P<fn>) class $c1 { %decorated } let $o = new $c1(%P);
`;

export const STANDARD_DECORATORS = {
  decorated: [{ rules: STANDARD_MEMBERS }],
  C: [{ rules: STANDARD_CLASSES, weight: 2 }],
  declaration: [{ rules: DECLARATIONS, weight: 2 }],
};

export const LEGACY_DECORATORS = {
  decorated: [{ rules: LEGACY_MEMBERS }],
  C: [{ rules: LEGACY_CLASSES, weight: 2 }],
  declaration: [{ rules: DECLARATIONS, weight: 2 }],
};
