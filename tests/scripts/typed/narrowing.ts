type Shape = { kind: "circle"; radius: number } | { kind: "square"; side: number };

export function early(text: string | undefined): string {
  if (!text) return "";
  return text.trim();
}

export function kinds(value: string | number | string[] | Date | null): number {
  if (value === null) return 0;
  if (typeof value === "string") return value.length;
  if (Array.isArray(value)) return value.length;
  return value instanceof Date ? value.getTime() : value;
}

export function area(shape: Shape): number {
  switch (shape.kind) {
    case "circle": return shape.radius;
    case "square": return shape.side;
  }
}

export function members(user: { name?: string; address?: { city?: string } }, shape: Shape): string {
  if ("side" in shape && shape.side > 1) return "";
  if (user.address?.city !== undefined) return user.address.city.trim();
  user.name = "nobody";
  return user.name.trim();
}

export function aliased(text?: string, other?: string): number {
  const isGiven = text !== undefined;
  const found = other?.match(/a/);
  return (isGiven ? text.length : 0) + (found && found.length || 0);
}

function assertText(value: unknown): asserts value is string {
  if (typeof value !== "string") throw new Error();
}

function fail(): never {
  throw new Error();
}

export function asserted(value: unknown, count?: number): number {
  assertText(value);
  if (count === undefined) fail();
  return value.length + count;
}

export function inferred(items: (string | null)[]): number[] {
  const lengths = [];
  let last = null;
  for (const item of items.filter((each) => each !== null)) lengths.push(last = item.length);
  while (true) if (last !== 0) return lengths;
}

export class Box {
  size?: number;
  pair: [Shape, (step: number) => number] = [{ kind: "circle", radius: 1 }, (step) => step + 1];

  double(): number {
    return this.size ? this.size * 2 : 0;
  }
}
