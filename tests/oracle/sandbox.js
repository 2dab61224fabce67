// Runs a program once in Node, with timers that take no time, and records what its probes saw.
import { setImmediate as nextTurn } from "node:timers/promises";
import vm from "node:vm";
import { Loader } from "./loader.js";

/** @typedef {(value: unknown, label: string) => unknown} Trace */
/**
 * @typedef {object} Run
 * @property {Map<string, string[]>} seen The values of each probe that was reached.
 * @property {string} [failure] Why the run does not count.
 */

const SHARED = [
  ...["Buffer", "URL", "URLSearchParams", "TextEncoder", "TextDecoder", "EventTarget", "Event", "CustomEvent"],
  ...["AbortController", "structuredClone", "atob", "btoa"],
];
/** Calls, loop rounds and timers after which a run is taken not to end. Far less than the stack holds. */
const MOST_STEPS = 500;

/** An object's marks say which object it is and not what it holds, so only its type is compared. */
const describe = (value) => (Object(value) === value ? typeof value : `${typeof value} ${String(value)}`);

export class Sandbox {
  #context;
  #globals;
  /** @type {Run} */
  #run;
  #steps = 0;
  #time = 0;
  #timers = new Set();

  /** @param {vm.Script[]} [preludes] */
  constructor(preludes = []) {
    const soon = (action, ...given) => void Promise.resolve().then(() => action(...given));
    const clear = (timer) => void this.#timers.delete(timer);
    this.#context = vm.createContext({
      ...Object.fromEntries(SHARED.map((name) => [name, globalThis[name]])),
      setTimeout: (action, delay, ...given) => this.#schedule({ action, delay, given }),
      setInterval: (action, delay, ...given) => this.#schedule({ action, delay, given, repeats: true }),
      setImmediate: (action, ...given) => this.#schedule({ action, given }),
      clearTimeout: clear,
      clearInterval: clear,
      queueMicrotask: soon,
      process: { nextTick: soon },
      untrace: (value) => value,
      $observe: (place, value) => this.#run.seen.set(place, [...(this.#run.seen.get(place) ?? []), describe(value)]),
      $step: () => this.#step(),
      $discard: (reason) => this.#fail(reason),
    });
    preludes.forEach((prelude) => prelude.runInContext(this.#context));
    this.#globals = new Set(["trace", ...Object.keys(this.#context)]);
  }

  /**
   * @param {import("./loader.js").Program} program
   * @param {Trace} trace
   * @returns {Promise<Run>}
   */
  async run(program, trace) {
    this.#run = { seen: new Map() };
    this.#steps = this.#time = 0;
    this.#timers.clear();
    this.#context.trace = trace;
    const fail = (error) => this.#fail(`uncaught ${error?.message ?? describe(error)}`);
    process.on("unhandledRejection", fail);
    let hasEnded = false;
    new Loader(this.#context, program).start().then(() => (hasEnded = true), fail);
    await nextTurn();
    while (this.#timers.size && !this.#run.failure) {
      try {
        this.#fireTimer();
      } catch (error) {
        fail(error);
      }
      await nextTurn();
    }
    process.off("unhandledRejection", fail);
    if (!hasEnded) this.#fail("waits forever");
    return this.#run;
  }

  /** Removes the globals that programs have made, and says whether there were any. */
  sweep() {
    const made = Object.keys(this.#context).filter((name) => !this.#globals.has(name));
    // Deleting from outside would leave them on the context's own global object.
    made.forEach((name) => vm.runInContext(`delete globalThis[${JSON.stringify(name)}]`, this.#context));
    return made.length > 0;
  }

  #fail(reason) {
    this.#run.failure ??= reason;
  }

  #step() {
    if (++this.#steps <= MOST_STEPS) return;
    this.#fail("does not end");
    throw new Error("does not end");
  }

  #schedule(timer) {
    timer.due = this.#time + (timer.delay ?? 0);
    this.#timers.add(timer);
    return timer;
  }

  #fireTimer() {
    this.#step();
    const timer = [...this.#timers].reduce((first, other) => (other.due < first.due ? other : first));
    this.#timers.delete(timer);
    this.#time = timer.due;
    if (timer.repeats) this.#schedule(timer);
    timer.action(...timer.given);
  }
}
