// Models of the array methods that can be written with the others. They are analysed, never run.
({
  "Array.from"(source, change) {
    if (change !== undefined && source[Symbol.iterator] !== undefined) {
      // The iterator and the callback take turns.
      const changed = [];
      for (const item of source) changed.push(change(item, changed.length));
      return changed;
    }
    const items = source[Symbol.iterator] === undefined ? Array.prototype.slice.call(source) : [...source].slice();
    return change === undefined ? items : Array.prototype.map.call(items, (item, index) => change(item, index));
  },
  async "Array.fromAsync"(source, change) {
    const items = [];
    for await (const item of source) items.push(change === undefined ? item : await change(item, items.length));
    return items;
  },
  "Array.prototype.keys"() {
    function* indices(items) {
      for (let index = 0; index < items.length; index++) yield index;
    }
    return Object.defineProperties(indices(this), { return: { value: undefined }, throw: { value: undefined } });
  },
  "%Bytes.map"(change, receiver) {
    return Uint8Array.from(Array.prototype.map.call(this, change, receiver));
  },
  "%Bytes.filter"(test, receiver) {
    return Uint8Array.from(Array.prototype.filter.call(this, test, receiver));
  },
  "Array.prototype.flat"(depth) {
    const once = [].concat(...this);
    if (depth === undefined || depth === 1) return once;
    // Past three levels, only the marks of what is further inside are kept.
    const twice = [].concat(...once);
    if (depth === 2) return twice;
    const items = [];
    for (const item of [...this, ...once, ...twice, ...[].concat(...twice)]) {
      if ($unknown(depth)) items.push(Array.isArray(item) && $either() ? $unknown(item) : item);
    }
    return items;
  },
  "Array.prototype.flatMap"(change, receiver) {
    return [].concat(...Array.prototype.map.call(this, change, receiver));
  },
  "Array.prototype.fill"(value, start, end) {
    for (let index = 0; index < this.length; index++) {
      if ((start === undefined && end === undefined) || $unknown(start, end)) this[index] = value;
    }
    return this;
  },
  "Array.prototype.copyWithin"(target, start, end) {
    const bounds = $unknown(target, start, end);
    this[+bounds] = this[+bounds];
    return this;
  },
  "Array.prototype.with"(index, value) {
    const copy = Array.prototype.slice.call(this);
    copy[index < 0 ? copy.length + index : index] = value;
    return copy;
  },
  "Array.prototype.toReversed"() {
    return Array.prototype.slice.call(this).reverse();
  },
  "Array.prototype.toSorted"(compare) {
    return Array.prototype.slice.call(this).sort(compare);
  },
  "Array.prototype.toSpliced"(...change) {
    const copy = Array.prototype.slice.call(this);
    copy.splice(...change);
    return copy;
  },
  "Array.prototype.findLast"(test, receiver) {
    for (let index = this.length - 1; index >= 0; index--) {
      const item = this[index];
      if (test.call(receiver, item, index, this)) return item;
    }
  },
  "Array.prototype.findLastIndex"(test, receiver) {
    for (let index = this.length - 1; index >= 0; index--) {
      if (test.call(receiver, this[index], index, this)) return index;
    }
    return -1;
  },
  "Array.prototype.reduceRight"(fold, ...initial) {
    const reversed = Array.prototype.slice.call(this).reverse();
    return reversed.reduce((sum, item, index) => fold(sum, item, this.length - 1 - index, this), ...initial);
  },
  // An unseen value with this method may as well be a map, whose callback gets keys instead of indices.
  "$forEach"(visit, receiver) {
    Array.prototype.forEach.call(this, (item) => void visit.call(receiver, item, $unknown(this), this));
  },
});
