const enum Flag { A = 1 }
declare const host: { exit(code: number): never };

export const flag = Flag.A;
export const negative: -1 = -1;
export const once = ((count) => count + 1)(1);
export const counter = { count: 1, twice: function () { return this.count * 2; } };
export const create = () => 1;
create.size = 2;

export function pair(...both: [number, string]) {
  return both;
}
pair(...[1, "a"]);

export function discriminated(result: { ok: true; value: number } | { ok: false; value: string }) {
  const { ok, value } = result;
  return ok ? value + 1 : value.length;
}

export function keyed(table: Record<string, string | undefined>, key: string, { size = 1 } = {}) {
  if (table[key]) return table[key].length;
  table["a"] = "b";
  return table["a"].length + size;
}

export function quits(text?: string) {
  if (!text) host.exit(1);
  return text.length;
}

export function negatedAlias(error: unknown) {
  const known = error instanceof Error;
  if (!known) return;
  return error.message;
}
