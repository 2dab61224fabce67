// Models of Node's event emitters and function wrappers. They are analysed, never run.
({
  "node:events": function () {
    this.$listeners = new Map();
  },
  "node:events.prototype.{once prependOnceListener}"(event, listener) {
    this.$hasOnce = true;
    return this.addListener(event, listener);
  },
  "node:events.prototype.{on addListener prependListener}"(event, listener) {
    const listeners = (this.$listeners ??= new Map());
    if (!listeners.has(event)) listeners.set(event, []);
    listeners.get(event).push(listener);
    return this;
  },
  // A listener may have been removed, or have run its one time, so none is certain to run.
  "node:events.prototype.emit"(event, ...given) {
    const listeners = this.$listeners?.get(event) ?? [];
    if (event === "error" && (listeners.length === 0)) throw given[0];
    for (const listener of listeners) if ($unknown(this.$removed)) listener.apply(this, given);
    const isHeard = !$unknown(listeners.length, this.$removed);
    if (this.$hasOnce) this.$removed = event ? this.$removed : this.$removed;
    return isHeard;
  },
  "node:events.prototype.{off removeListener removeAllListeners}"(event) {
    this.$removed = event ? this.$removed : this.$removed;
    return this;
  },
  "node:events.prototype.{listeners rawListeners}"(event) {
    return (this.$listeners?.get(event) ?? []).filter(() => $unknown(this.$removed));
  },
  "node:events.prototype.listenerCount"(event) {
    return this.listeners(event).length;
  },
  "node:events.prototype.eventNames"() {
    return [...(this.$listeners?.keys() ?? [])].filter(() => $unknown(this.$removed));
  },
  "node:events.prototype.setMaxListeners"(count) {
    this.$most = count;
    return this;
  },
  "node:events.prototype.getMaxListeners"() {
    return this.$most ?? +$unknown();
  },
  "node:events.once"(emitter, event) {
    return new Promise((resolve) => emitter.once(event, (...given) => resolve(given)));
  },
  async *"node:events.on"(emitter, event) {
    while ($either()) yield await new Promise((resolve) => emitter.on(event, (...given) => resolve(given)));
  },
  "node:events.{getEventListeners listenerCount getMaxListeners setMaxListeners addAbortListener}"(...given) {
    return $unknown(...given);
  },
  "node:util.promisify"(original) {
    const custom = original[Symbol.for("nodejs.util.promisify.custom")];
    if ($isKnown(custom)) return custom;
    return function (...given) {
      return new Promise((resolve, reject) => {
        original.call(this, ...given, (error, value) => {
          if (error) reject(error);
          else resolve(value);
        });
      });
    };
  },
  "node:util.callbackify"(original) {
    return function (...given) {
      const callback = given.pop();
      Promise.resolve(original.apply(this, given)).then((value) => callback(null, value), callback);
    };
  },
  "node:util.inherits"(child, parent) {
    child.super_ = parent;
    Object.setPrototypeOf(child.prototype, parent.prototype);
  },
  "node:util.deprecate"(original) {
    return original;
  },
  async "node:timers/promises.setTimeout"(_delay, value) {
    return await value;
  },
  async *"node:timers/promises.setInterval"(_delay, value) {
    while ($either()) yield value;
  },
  async "node:timers/promises.setImmediate"(value) {
    return await value;
  },
});
