// `using`, `await using`, and the stacks that go with them.
import { rules } from "./rules.js";

const RESOURCES = rules`
  ({ a: %P, [Symbol.dispose]() %body<this> })
  ({ [Symbol.dispose]: () => %body })
  new (class { %members [Symbol.dispose]() %body<this> })()
  (%B ? { [Symbol.dispose]() %body } : null)
  ({ [Symbol.dispose]: %F })
`;

const USES = rules`
  using $r = %resource;
  { using $r = %resource; %statement %do }
  { using $r1 = %resource, $r2 = %resource; %do }
  { using $o = { a: %P, [Symbol.dispose]() %body<this> }; $o[%K] = %P; %do }
  for (using $r of [%resource, %resource]) %loop
  try { using $r = %resource<try>; %do<try> if (%B) throw %P; } catch ($x) { /*caught $x*/ %do }
  try { using $r = { [Symbol.dispose]() { if (%B<fn>) throw %P<fn>; } }; if (%B) throw %P; }
    catch ($x) { /*caught $x*/ %p = typeof $x === "object" ? $x?.[%B ? "error" : "suppressed"] : $x; }
  { using stack = new DisposableStack(); stack.use(%resource); if (%B) stack.defer(() => %body); %do }
  { const stack = new DisposableStack(); stack.adopt(%P, %F); if (%B) stack.move(); stack.dispose(); }
  { const stack = new DisposableStack(); if (%B) stack.dispose(); %p = stack.disposed; }
`;

const AWAITED_USES = rules`
  { await using $r = { a: %P, async [Symbol.asyncDispose]() %body<this,async> }; %statement %do }
  { await using $r = %resource; %do }
  { await using $r = %B ? { [Symbol.asyncDispose]: () => %W<fn> } : null; %do }
  for (await using $r of [%resource, { async [Symbol.asyncDispose]() %body<async> }]) %loop
  { await using stack = new AsyncDisposableStack(); stack.defer(async () => %body<async>); stack.use(%resource); %do }
`;

export const RESOURCE_MANAGEMENT = {
  resource: [{ rules: RESOURCES }],
  statement: [
    { rules: USES, weight: 3, isCompound: true },
    { rules: AWAITED_USES, needs: ["async"], weight: 5, isCompound: true },
  ],
};
