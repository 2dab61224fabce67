// Models of the methods of promises. They are analysed, never run.
({
  async "Promise.prototype.then"(onFulfilled, onRejected) {
    let value;
    if (typeof onRejected !== "function") {
      value = await this;
    } else {
      try {
        value = await this;
      } catch (error) {
        return onRejected(error);
      }
    }
    return typeof onFulfilled === "function" ? onFulfilled(value) : value;
  },
  async "Promise.prototype.catch"(onRejected) {
    try {
      return await this;
    } catch (error) {
      return onRejected(error);
    }
  },
  async "Promise.prototype.finally"(action) {
    try {
      return await this;
    } finally {
      await action?.();
    }
  },
  async "Promise.all"(promises) {
    const values = [];
    for (const promise of [...promises].slice()) values.push(await promise);
    return values;
  },
  async "Promise.allSettled"(promises) {
    const outcomes = [];
    for (const promise of [...promises].slice()) {
      let outcome;
      try {
        outcome = { status: "fulfilled", value: await promise };
      } catch (reason) {
        outcome = { status: "rejected", reason };
      }
      outcomes.push(outcome);
    }
    return outcomes;
  },
  async "Promise.race"(promises) {
    for (const promise of [...promises].slice()) if ($either()) return await promise;
    return await new Promise(() => {});
  },
  async "Promise.any"(promises) {
    const errors = [];
    for (const promise of [...promises].slice()) {
      try {
        const value = await promise;
        if ($either()) return value;
      } catch (error) {
        errors.push(error);
      }
    }
    throw new AggregateError(errors);
  },
  async "Promise.try"(action, ...given) {
    return action(...given);
  },
  "Promise.withResolvers"() {
    const parts = {};
    parts.promise = new Promise((resolve, reject) => Object.assign(parts, { resolve, reject }));
    return parts;
  },
});
