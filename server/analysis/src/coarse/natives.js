// Coarse models of the built-ins that the interpreter has in Rust. They are analysed, never run.
//
// The order of statements means nothing here, and an assignment only adds. `list[$index]` is any element, and every
// built-in iterable keeps what it yields as its elements.
({
  // Arrays.
  "{Array Array.of}"(...items) {
    const list = [...items];
    if (items[0]) list[$index] = undefined;
    return list;
  },
  "Array.from"(source, change) {
    const list = [];
    if (source.length) for (const item of source) list[$index] = change ? change(item, list.length) : item;
    return list;
  },
  "Array.prototype.push"(...items) {
    this[$index] = items[$index];
    return this.length;
  },
  "Array.prototype.unshift"(...items) {
    this[$index] = items[$index] ?? this[$index];
    return this.length;
  },
  "Array.prototype.{pop shift}"() {
    const item = this[$index];
    if (this.length) this[$index] = item;
    return item;
  },
  "Array.prototype.at"(index) {
    return index && this.length ? this[$index] : undefined;
  },
  "Array.prototype.{reverse sort}"(compare) {
    const item = this[$index];
    if (compare ? compare(item, item) : `${item}`) this[$index] = this.length ? item : undefined;
    return this;
  },
  "{Array.prototype.slice %Bytes.slice}"(start, end) {
    return start === end ? [...this] : [];
  },
  "Array.prototype.splice"(start, count, ...items) {
    const removed = start === count ? [...this] : [];
    if (start === count) this[$index] = items[$index] ?? removed[$index];
    return removed;
  },
  "Array.prototype.concat"(...parts) {
    const part = parts[$index];
    return [...this, ...part, part];
  },
  "Array.prototype.{includes indexOf lastIndexOf}"(wanted, from) {
    for (const item of this) if (item === wanted) return +from + +(item === wanted);
    return -1;
  },
  "Array.prototype.{values keys}"() {
    return Object.setPrototypeOf({ [$index]: this.length ? this[$index] : 0 }, $listIterator);
  },
  "Array.prototype.entries"() {
    return Object.setPrototypeOf({ [$index]: [this.length, this[$index]] }, $listIterator);
  },
  "Array.prototype.forEach"(visit, receiver) {
    for (const item of this) visit.call(receiver, item, this.length, this);
  },
  "Array.prototype.map"(change, receiver) {
    const list = [];
    for (const item of this) list[$index] = change.call(receiver, item, this.length, this);
    return list;
  },
  "Array.prototype.filter"(test, receiver) {
    const list = [];
    for (const item of this) if (test.call(receiver, item, this.length, this)) list[$index] = item;
    return list;
  },
  "Array.prototype.find"(test, receiver) {
    for (const item of this) if (test.call(receiver, item, this.length, this)) return item;
  },
  "Array.prototype.{findIndex some every}"(test, receiver) {
    for (const item of this) if (test.call(receiver, item, this.length, this)) return 0;
  },
  "Array.prototype.reduce"(fold, initial) {
    let sum = initial ?? this[0];
    for (const item of this) sum = fold(sum, item, this.length, this);
    return sum;
  },

  // Bytes.
  "{Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array Int32Array Uint32Array Float16Array Float32Array Float64Array BigInt64Array BigUint64Array ArrayBuffer SharedArrayBuffer DataView Buffer Buffer.from Buffer.of Buffer.concat Buffer.copyBytesFrom Buffer.alloc Buffer.allocUnsafe Buffer.allocUnsafeSlow TextEncoder TextDecoder}"(...given) {
    // Unseen instances keep what they are given, and so do bytes. A view shares them with its buffer.
    return $unknown(given) ?? given[0];
  },

  // Iterators and generators.
  "{%ListIterator.next %Generator.next %Generator.return %Generator.throw}"(sent) {
    this.$sent = sent;
    if (this.$error) throw this.$error;
    return { value: this[$index] ?? this.$result ?? sent, done: !this.length };
  },
  async "{%AsyncGenerator.next %AsyncGenerator.return %AsyncGenerator.throw}"(sent) {
    this.$sent = sent;
    if (this.$error) throw this.$error;
    return { value: await (this[$index] ?? this.$result ?? sent), done: !this.length };
  },
  "{Iterator.prototype.@@iterator %AsyncGenerator.@@asyncIterator Object.prototype.valueOf String.prototype.valueOf Number.prototype.valueOf}"() {
    return this;
  },
  Iterator: function () {},

  // Maps and sets.
  "{Map WeakMap}": function (entries) {
    this[$index] = [this.$key, this.$item];
    for (const entry of entries) [this.$key, this.$item] = entry;
    // Equal keys make one entry.
    if (this.$key) this[$index] = undefined;
  },
  "{Set WeakSet}": function (items) {
    this[$index] = this.$key;
    for (const item of items) this.$key = item;
    if (this.$key) this[$index] = undefined;
  },
  "{Map.prototype.set WeakMap.prototype.set}"(key, item) {
    this.$key = key;
    if (key) this.$item = item;
    return this;
  },
  "{Set.prototype.add WeakSet.prototype.add}"(key) {
    if (key) this.$key = key;
    return this;
  },
  "{Map.prototype.get WeakMap.prototype.get}"(key) {
    return key === this.$key ? this.$item : undefined;
  },
  "{Map.prototype.has WeakMap.prototype.has Set.prototype.has WeakSet.prototype.has}"(key) {
    return key === this.$key;
  },
  "{Map.prototype.delete WeakMap.prototype.delete Set.prototype.delete WeakSet.prototype.delete Map.prototype.clear Set.prototype.clear}"(key) {
    if (key) this.$key = this.$item = undefined;
    return key === this.$key;
  },
  "{Map.prototype.keys Set.prototype.keys Set.prototype.values}"() {
    return Object.setPrototypeOf({ [$index]: this.$key }, $listIterator);
  },
  "Map.prototype.values"() {
    return Object.setPrototypeOf({ [$index]: this.$key ? this.$item : undefined }, $listIterator);
  },
  "{Map.prototype.entries Set.prototype.entries}"() {
    return Object.setPrototypeOf({ [$index]: [this.$key, this.$item ?? this.$key] }, $listIterator);
  },

  // Objects.
  Object: function (value) {
    return value ?? {};
  },
  "Object.create"(prototype, descriptors) {
    const object = Object.setPrototypeOf({}, prototype);
    for (const key in descriptors) Object.defineProperty(object, key, descriptors[key]);
    return object;
  },
  "{Object.keys Object.getOwnPropertyNames Object.getOwnPropertySymbols Reflect.ownKeys}"(object) {
    const keys = [];
    for (const key in object) keys[$index] = key;
    return keys;
  },
  "Object.values"(object) {
    const values = [];
    for (const key in object) values[$index] = object[key];
    return values;
  },
  "Object.entries"(object) {
    const entries = [];
    for (const key in object) entries[$index] = [key, object[key]];
    return entries;
  },
  "Object.{freeze seal preventExtensions}"(object) {
    delete object[`${object}`];
    return object;
  },
  "{Object.hasOwn Object.isFrozen Object.isSealed Object.isExtensible}"(object, key) {
    return key in object;
  },
  "Object.prototype.{hasOwnProperty propertyIsEnumerable}"(key) {
    return key in this;
  },
  "{Object.getOwnPropertyDescriptor Reflect.getOwnPropertyDescriptor}"(object, key) {
    const value = object[key];
    return key in object ? { value, get: () => value, set: (next) => void (object[key] = next) } : undefined;
  },
  "Reflect.get"(object, key) {
    return object[key];
  },
  "Reflect.set"(object, key, value, receiver) {
    object[key] = receiver[key] = value;
    return key in object;
  },
  "Reflect.construct"(Class, given, Target) {
    return Object.setPrototypeOf(new Class(...given), Target.prototype);
  },
  // Any trap may run at any time, on any key and any value that the proxy is given.
  Proxy: function (target, handler) {
    const key = $text(target);
    const proxy = function (...given) {
      return handler.apply(target, this, given) ?? handler.construct(target, given, proxy) ?? target.apply(this, given);
    };
    void { get anytime() {
      let used = key;
      for (const each in proxy) used = each;
      const trap = handler[key];
      proxy[used] = trap.call(handler, target, used, proxy[used] ?? proxy ?? { value: proxy[used] }, proxy) ?? target[used];
      target[used] = proxy[used];
      Object.setPrototypeOf(target, Object.getPrototypeOf(proxy));
      return used;
    } };
    return proxy;
  },
  "{Error EvalError RangeError ReferenceError SyntaxError TypeError URIError}": function (message, options) {
    const error = this ?? {};
    error.message = error.stack = `${message}`;
    error.cause = options.cause;
    error.toString = () => error.message;
    return error;
  },
  AggregateError: function (errors, message) {
    this.errors = [...errors];
    this.message = this.stack = `${message}`;
  },
  Date: function (...parts) {
    this.$time = +parts[$index];
    this.valueOf = () => this.$time;
  },
  "JSON.stringify"(value, replacer, space) {
    const part = $unknown(value, replacer, space);
    return $text(part, replacer.call(part, $text(part), part));
  },
  "JSON.parse"(text, reviver) {
    const parsed = $unknown(`${text}`);
    if (parsed) throw parsed;
    return reviver.call(parsed, `${text}`, parsed) ?? parsed;
  },
  structuredClone: (value) => value,

  // Functions.
  bind2(receiver, first, second) {
    return (...given) => this.call(receiver, first, second, ...given);
  },
  bind1(receiver, first) {
    return (...given) => this.call(receiver, first, ...given);
  },
  bind0(receiver) {
    const target = this;
    return (...given) => target.apply(receiver, given);
  },
  "Function.prototype.bind"(receiver, ...bound) {
    const target = this;
    return (...given) => target.call(receiver, ...bound, ...given);
  },
  // Text that is run may call anything that it is given on anything else.
  "{eval Function}"(...given) {
    let any = given[$index] ?? $unknown(given);
    any = any.call(any, any, any, any) ?? any[$text(any)];
    return any ?? ((...more) => $unknown(any, more));
  },
  "{setTimeout setInterval}"(job, delay, ...given) {
    if (delay) job(...given);
    return 0;
  },
  "{setImmediate queueMicrotask node:process.nextTick $later}"(job, ...given) {
    job(...given);
  },
  Promise: function (executor) {
    const promise = Promise.resolve();
    try {
      executor(
        (value) => void (promise.$value = value),
        (error) => void (promise.$error = error),
      );
    } catch (error) {
      promise.$error = error;
    }
    return promise;
  },

  // Text.
  RegExp: function (source, flags) {
    this.toString = () => `${source}${flags}`;
    if (source) throw `${source}`;
  },
  "RegExp.prototype.test"(text) {
    if (text) this.lastIndex = 0;
    return `${this}${text}` === this.lastIndex;
  },
  "RegExp.prototype.exec"(text) {
    if (text) this.lastIndex = 0;
    return `${this}` === this.lastIndex ? $matched(`${text}`) : null;
  },
  "String.prototype.{match split}"(pattern, limit) {
    if (this) pattern.lastIndex = 0;
    return `${pattern}${limit}` === pattern.lastIndex ? $matched(`${this}`) : null;
  },
  "String.prototype.matchAll"(pattern) {
    return [`${pattern}` === pattern.lastIndex ? $matched(`${this}`) : null].values();
  },
  "String.prototype.{replace replaceAll}"(pattern, replacement) {
    const text = `${this}`;
    if (`${pattern}` === text) return `${text}${replacement}${replacement(...$matched(text))}`;
  },
  "String.prototype.@@iterator"() {
    return [`${this}`].values();
  },

  // What only models can call.
  $matched(text) {
    const found = [];
    if (text) found[$index] = found.input = found.groups = text;
    found.index = text.length;
    return found;
  },
  $thenable(then, thenable) {
    let given;
    then.call(thenable, (value) => void (given = value), (error) => void (given = error));
    return given;
  },
  // One of too many to tell apart.
  $anyBuiltin(first, ...others) {
    this[$index] = others[$index] ?? first;
    return $text(first, others, first(this[$index])) ?? this[$index] ?? this;
  },
  $shared: () => ({}),
  "{$hostOf $relativeOf $decodedKey}": (value) => value,
  $isOfPackage: () => false,
  $element: (Component, props) => Component(props),
  $mayFail(cause) {
    if (cause) throw cause;
  },
});
