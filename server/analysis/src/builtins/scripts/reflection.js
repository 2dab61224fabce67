// Models of reflection, of a proxy's operations, and of rendering a class. They are analysed, never run.
({
  "Error.prototype.toString"() {
    return $text(`${this.name}`, `${this.message}`);
  },
  "Reflect.has"(target, key) {
    return key in target;
  },
  "Reflect.deleteProperty"(target, key) {
    return delete target[key];
  },
  "Reflect.apply"(callee, receiver, given) {
    return Function.prototype.apply.call(callee, receiver, given);
  },
  "Reflect.defineProperty"(target, key, descriptor) {
    // Where its counterpart would throw, the property stays as it is.
    if (!Object.hasOwn(target, key) || $either()) Object.defineProperty(target, key, descriptor);
    return Object.isFrozen(target) === $unknown(key, descriptor, target[key]);
  },
  "Reflect.setPrototypeOf"(target, prototype) {
    return Object.isFrozen(Object.setPrototypeOf(target, prototype));
  },
  "Reflect.preventExtensions"(target) {
    return Object.isFrozen(Object.preventExtensions(target));
  },
  "Reflect.isExtensible"(target) {
    return Object.isExtensible(target);
  },
  "Object.defineProperties"(target, descriptors) {
    for (const key of Reflect.ownKeys(descriptors)) Object.defineProperty(target, key, descriptors[key]);
    return target;
  },
  "Object.getOwnPropertyDescriptors"(source) {
    const descriptors = {};
    for (const key of Reflect.ownKeys(source)) descriptors[key] = Object.getOwnPropertyDescriptor(source, key);
    return descriptors;
  },
  "Object.prototype.toLocaleString"() {
    return this.toString();
  },
  "Object.prototype.__defineGetter__"(key, get) {
    Object.defineProperty(this, key, { get, enumerable: true });
  },
  "Object.prototype.__defineSetter__"(key, set) {
    Object.defineProperty(this, key, { set, enumerable: true });
  },
  "Object.prototype.__lookupGetter__"(key) {
    return (Object.getOwnPropertyDescriptor(this, key) ?? Object.getOwnPropertyDescriptor(this.__proto__, key))?.get;
  },
  "Object.prototype.__lookupSetter__"(key) {
    return (Object.getOwnPropertyDescriptor(this, key) ?? Object.getOwnPropertyDescriptor(this.__proto__, key))?.set;
  },
  "Proxy.revocable"(target, handler) {
    return { proxy: new Proxy(target, handler), revoke() {} };
  },
  $get(handler, target, key) {
    return handler.get ? handler.get(target, key, this) : target[key];
  },
  $set(handler, target, key, value) {
    if (handler.set) return handler.set(target, key, value, this);
    if (handler.defineProperty) return handler.defineProperty(target, key, { value, writable: true, enumerable: true });
    target[key] = value;
  },
  $define(handler, target, key, value) {
    handler.defineProperty?.(target, key, { value, writable: true, enumerable: true, configurable: true });
  },
  $has(handler, target, key) {
    return handler.has ? !!handler.has(target, key) : key in target;
  },
  $hasOwn(handler, target, key) {
    return handler.getOwnPropertyDescriptor ? !!handler.getOwnPropertyDescriptor(target, key) : Object.hasOwn(target, key);
  },
  $delete(handler, target, key) {
    return handler.deleteProperty ? handler.deleteProperty(target, key) : delete target[key];
  },
  $ownKeys(handler, target) {
    return handler.ownKeys && Object.keys(target).length >= 0 ? handler.ownKeys(target) : Reflect.ownKeys(target);
  },
  $described(handler, target, key) {
    return handler.getOwnPropertyDescriptor ? handler.getOwnPropertyDescriptor(target, key)?.value : target[key];
  },
  $getPrototypeOf(handler, target) {
    return handler.getPrototypeOf ? handler.getPrototypeOf(target) : Object.getPrototypeOf(target);
  },
  $apply(handler, target, receiver, given) {
    return handler.apply ? handler.apply(target, receiver, given) : Reflect.apply(target, receiver, given);
  },
  $construct(handler, target, given) {
    return handler.construct ? handler.construct(target, given, this) : new target(...given);
  },
  $render(Component, props) {
    const instance = new Component(props);
    instance.props = props;
    // Its other methods are called later, by whatever renders it.
    $later(() => instance);
    return instance.render();
  },
});
