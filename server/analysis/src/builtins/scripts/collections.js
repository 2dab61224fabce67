// Models of the collection methods that can be written with the others. They are analysed, never run.
({
  "Map.prototype.forEach"(visit, receiver) {
    for (const [key, value] of this) visit.call(receiver, value, key, this);
  },
  "Map.prototype.getOrInsert"(key, value) {
    if (!this.has(key)) this.set(key, value);
    return this.get(key);
  },
  "Set.prototype.forEach"(visit, receiver) {
    for (const item of this) visit.call(receiver, item, item, this);
  },
  "Map.groupBy"(items, keyOf) {
    const groups = new Map();
    let index = 0;
    for (const item of items) {
      const key = keyOf(item, index++);
      if (!groups.has(key)) groups.set(key, []);
      groups.get(key).push(item);
    }
    return groups;
  },
  "Object.groupBy"(items, keyOf) {
    const groups = Object.create(null);
    let index = 0;
    for (const item of items) (groups[keyOf(item, index++)] ??= []).push(item);
    return groups;
  },
  "Object.fromEntries"(entries) {
    const object = {};
    for (const entry of entries) object[entry[0]] = entry[1];
    return object;
  },
  "Set.prototype.union"(other) {
    return new Set([...this, ...other.keys()]);
  },
  "Set.prototype.intersection"(other) {
    return new Set([...this].filter((item) => other.has(item)));
  },
  "Set.prototype.difference"(other) {
    return new Set([...this].filter((item) => !other.has(item)));
  },
  "Set.prototype.symmetricDifference"(other) {
    return new Set([...this, ...other.keys()].filter((item) => this.has(item) !== other.has(item)));
  },
  "Set.prototype.isSubsetOf"(other) {
    return [...this].every((item) => other.has(item));
  },
  "Set.prototype.isSupersetOf"(other) {
    return [...other.keys()].every((item) => this.has(item));
  },
  "Set.prototype.isDisjointFrom"(other) {
    return [...this].every((item) => !other.has(item));
  },
  WeakRef: function (target) {
    this.$target = target;
  },
  "WeakRef.prototype.deref"() {
    return $either() ? this.$target : undefined;
  },
  FinalizationRegistry: function (cleanUp) {
    this.$cleanUp = cleanUp;
  },
  "FinalizationRegistry.prototype.register"(_target, held) {
    $later(this.$cleanUp, held);
  },
  "FinalizationRegistry.prototype.unregister"(token) {
    return !$unknown(token);
  },
  DisposableStack: function () {
    this.$actions = [];
    this.$isDisposed = false;
  },
  "DisposableStack.prototype.use"(resource) {
    this.$actions.unshift(() => resource?.[Symbol.dispose]());
    return resource;
  },
  "DisposableStack.prototype.adopt"(resource, release) {
    this.$actions.unshift(() => release(resource));
    return resource;
  },
  "DisposableStack.prototype.defer"(action) {
    this.$actions.unshift(action);
  },
  "DisposableStack.prototype.move"() {
    const moved = new DisposableStack();
    moved.$actions = this.$actions.splice(0);
    this.$isDisposed = true;
    return moved;
  },
  "DisposableStack.prototype.{dispose @@dispose}"() {
    this.$isDisposed = true;
    for (const action of this.$actions.splice(0)) action();
  },
  "get DisposableStack.prototype.disposed"() {
    return this.$isDisposed;
  },
});
