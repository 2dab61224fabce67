// Components, in an editor that has no extension for their languages.
import assert from "node:assert/strict";
import { after, afterEach, before, test } from "node:test";
import { Editor } from "./editor.mjs";

const editor = new Editor();
const COMPONENTS = {
  "Note.vue": `<script setup>\nconst text = location.hash;\n</script>\n<template>\n  <p v-html="text + 1" />\n</template>\n`,
  "Note.svelte": `<script>\n  const text = location.hash;\n</script>\n<p>{@html text + 1}</p>\n`,
};

before(async () => {
  Object.entries(COMPONENTS).forEach(([name, text]) => editor.write(name, text));
  await editor.start();
});
afterEach((context) => editor.screenshot(context.name.replace(/\W+/g, "-")));
after(() => editor.stop());

for (const name of Object.keys(COMPONENTS)) {
  test(`the markup of ${name} has a warning, a hover and the action trace`, async () => {
    await editor.open(name, "text + 1");
    await editor.see(".squiggly-warning");
    await editor.hover(/unsanitized-flow/);
    await editor.open(name, "text =");
    await editor.hover(/#URL.*raw/s);
    await editor.open(name, "text + 1");
    await editor.insist(() => editor.command("dyeline: Trace This Value"), ".tab.dirty");
    await editor.save();
    assert.match(editor.read(name), /function trace\(.*<\/script>.*trace\(text\) \+ 1/s);
    await editor.open(name, "trace(text)");
    await editor.hover(/t1/);
  });
}
