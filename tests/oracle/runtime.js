// What a transpiled program needs at run time.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import vm from "node:vm";

const require = createRequire(import.meta.url);

/** A stack shows none of the oracle's frames, and a JSX element calls its component, as the analysis has it. */
export const RUNTIME = new vm.Script(`
  Error.stackTraceLimit = 0;
  Symbol.dispose ??= Symbol("dispose");
  Symbol.asyncDispose ??= Symbol("asyncDispose");
  function $element(type, given, ...children) {
    const props = { ...given, ...(children.length && { children: children.length > 1 ? children : children[0] }) };
    if (typeof type !== "function") return { type, props };
    return type.prototype?.render ? new type(props).render() : type(props);
  }`);

/** What Node 20 lacks of today's library. */
export const POLYFILLS = new vm.Script(readFileSync(require.resolve("core-js-bundle/minified.js"), "utf8"));
