// Runs the programs in `PROGRAMS`, and prints a line for each with what it logged.
// The helpers are what IR that was printed as JavaScript needs.
const $key = (name) => (name.startsWith("@@") ? Symbol[name.slice(2)] : Symbol.for(name));
const $scope = (parent) => ({ parent, variables: Object.create(null) });
const $field = (value, enumerable) => ({ value, enumerable, writable: true, configurable: true });

function* $unpack(source) {
  yield* source;
}

function $copy(target, source, except) {
  const values = { ...source };
  for (const key of except) delete values[key];
  for (const key of Reflect.ownKeys(values)) Object.defineProperty(target, key, $field(values[key], true));
}

(async () => {
  const spell = (_, value) => (value === undefined || typeof value === "function" ? typeof value : value);
  for (const program of PROGRAMS) {
    const lines = [];
    globalThis.log = (...values) => void lines.push(JSON.stringify(values, spell));
    Object.assign(globalThis, { $key, $scope, $field, $unpack, $copy });
    try {
      await new Function(program)();
    } catch (error) {
      lines.push(`threw ${error}`);
    }
    await new Promise(setImmediate);
    console.log(lines.join("\t"));
  }
})();
