// Models of the iterator helpers. They are analysed, never run.
({
  *"Iterator.from"(source) {
    yield* source[Symbol.iterator] === undefined ? { [Symbol.iterator]: () => source } : source;
  },
  *"Iterator.prototype.map"(change) {
    let index = 0;
    for (const item of this) yield change(item, index++);
  },
  *"Iterator.prototype.filter"(test) {
    let index = 0;
    for (const item of this) if (test(item, index++)) yield item;
  },
  *"Iterator.prototype.flatMap"(change) {
    let index = 0;
    for (const item of this) for (const part of change(item, index++)) yield part;
  },
  *"Iterator.prototype.take"(count) {
    let left = count;
    if (left <= 0) return;
    for (const item of this) {
      yield item;
      if (--left <= 0) return;
    }
  },
  *"Iterator.prototype.drop"(count) {
    let left = count;
    for (const item of this) if (left-- <= 0) yield item;
  },
  "Iterator.prototype.toArray"() {
    return [...this];
  },
  "Iterator.prototype.forEach"(visit) {
    let index = 0;
    for (const item of this) visit(item, index++);
  },
  "Iterator.prototype.reduce"(fold, ...initial) {
    return [...this].reduce((sum, item, index) => fold(sum, item, index), ...initial);
  },
  "Iterator.prototype.some"(test) {
    let index = 0;
    for (const item of this) if (test(item, index++)) return true;
    return false;
  },
  "Iterator.prototype.every"(test) {
    let index = 0;
    for (const item of this) if (!test(item, index++)) return false;
    return true;
  },
  "Iterator.prototype.find"(test) {
    let index = 0;
    for (const item of this) if (test(item, index++)) return item;
  },
});
