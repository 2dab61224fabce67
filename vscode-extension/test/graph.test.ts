import assert from "node:assert/strict";
import { test } from "node:test";
import { draw } from "../src/graph/draw";
import { NODE, layOut } from "../src/graph/layout";
import type { Path, State, Step } from "../src/protocol";
import { withoutLinks } from "../src/text";

const location = { uri: "file:///a.js", range: { start: { line: 0, character: 0 }, end: { line: 0, character: 1 } } };

/** One step for each letter. */
function path(places: string, state: State = "raw", text = "text"): Path {
  const step = (id: string): Step => ({ id, location, file: text, text, note: text, kind: "assigned", state });
  return { label: text, approximate: false, state, description: text, steps: Array.from(places, step) };
}

void test("paths merge where they share a place", () => {
  const { nodes, edges } = layOut([path("abbd"), path("acd", "sanitized"), path("ad")]);
  assert.deepEqual(nodes.map((node) => node.steps[0].id + String(node.row)), ["a0", "b1", "d2", "c1"]);
  assert.deepEqual(edges.map((edge) => edge.lanes.length), [0, 0, 0, 0, 1]);
});

void test("edges run down and nodes never overlap, whatever the order of places", () => {
  const { nodes, edges, width } = layOut([path("abcab"), path("cba", "control"), path("x"), path("bxyzc")]);
  assert.ok(edges.every(({ from, to }) => from.y + NODE.height < to.y));
  for (const node of nodes) {
    assert.ok(node.x >= NODE.width / 2 && node.x <= width - NODE.width / 2);
    assert.ok(nodes.every((other) => other === node || other.y !== node.y || Math.abs(other.x - node.x) > NODE.width));
  }
});

void test("a mixture shows both states in words, however many paths there are", () => {
  const paths = [...Array.from("abcdefghij", (origin) => path(`${origin}z`)), path("yz", "sanitized")];
  const { body } = draw({ subject: "warning", title: "title", location, paths });
  assert.match(body, />raw<\/text>/);
  assert.match(body, />sanitized<\/text>/);
  assert.match(body, /3 more paths/);
});

void test("an approximate path is never drawn as a firm one", () => {
  const guess = { ...path("az"), approximate: true };
  const drawn = (...paths: Path[]) => draw({ subject: "value", title: "title", location, paths });
  assert.match(drawn(guess).body, /may come from/);
  assert.deepEqual(drawn(guess, path("bz")).nodes.map((node) => node.steps[0].id), ["b", "z"]);
});

void test("text stays text", () => {
  const hostile = '"><img src=x onerror=alert(1)>`<b>`\u202e\x1b';
  for (const subject of ["warning", "value"] as const) {
    const { body } = draw({ subject, title: hostile, location, paths: [path("ab", "raw", hostile)] });
    assert.match(body, /&#60;img/);
    for (const piece of ["<img", "<b>", "\u202e", "\x1b"]) assert.ok(!body.includes(piece), piece);
  }
  assert.equal(withoutLinks("[a](command:b)"), "[a] (command:b)");
});
