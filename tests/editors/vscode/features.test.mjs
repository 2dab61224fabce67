// The extension as it is packaged, with its own server. Each test goes on from where the last one stopped.
/* global getComputedStyle */
import assert from "node:assert/strict";
import { after, afterEach, before, test } from "node:test";
import { Editor, eventually } from "./editor.mjs";

const editor = new Editor();
const LABEL = "<img src=x> [a](command:b) **c**";
const row = (view) => `.pane:has(.pane-header[aria-label*="${view}"]) .monaco-list-row`;

before(async () => {
  editor.write("page.js", `import DOMPurify from "dompurify";
import { readComment } from "./input.js";

const comment = readComment();
const shown = window.preview ? comment : DOMPurify.sanitize(comment);
document.body.innerHTML = shown;
`);
  editor.write("input.js", `export function readComment() {
  return document.querySelector("textarea").value;
}
`);
  editor.write("label.js", `const odd = trace(1, ${JSON.stringify(LABEL)});\nconst plain = Date.now();\n`);
  editor.write(".vscode/settings.json", "{}");
  editor.write("dyeline.json", "// The defaults.\n{  }\n");
  await editor.start();
});
afterEach((context) => editor.screenshot(context.name.replace(/\W+/g, "-")));
after(() => editor.stop());

test("opening a file shows its warning", async () => {
  await editor.open("page.js", "shown;");
  await editor.see(".squiggly-warning");
  await editor.seeStatus("dyeline: 1 finding (2 sources, 1 sink)");
  assert.equal(await editor.find(".statusbar-item", "dyeline").count(), 1);
});

test("hover explains the warning and the value", async () => {
  const text = await (await editor.hover("mixed-sanitization")).innerText();
  assert.match(text, /#DOM/);
  // The popup is drawn anew as its parts arrive, and has no box meanwhile.
  await eventually(async () => {
    const dependencies = await editor.see(".monaco-hover li", /#DOM.*raw/);
    const [line, popup] = [await dependencies.boundingBox(), await editor.find(".monaco-hover").first().boundingBox()];
    return line && popup && line.y + line.height <= popup.y + popup.height;
  }, "the value's sources are inside the popup");
  await editor.screenshot("hover-on-a-warning");
  await editor.open("page.js", "comment =");
  await editor.hover(/#DOM.*raw/s);
});

test("a warning's link opens a rendered page", async () => {
  await editor.open("page.js", "shown;");
  await (await editor.hover("mixed-sanitization")).locator("a.code-link").click();
  await editor.graph.locator("h1", { hasText: "mixed-sanitization" }).waitFor();
  await editor.screenshot("the-page-of-a-finding");
  await editor.command("View: Close Editor");
  await editor.seeNo("iframe.webview");
});

test("the tree lists both paths and goes to their code", async () => {
  await editor.open("page.js", "shown;");
  await editor.command("dyeline: Show Data Flow");
  await editor.see(row("Data flow"), /#DOM.*raw/);
  await (await editor.see(row("Data flow"), "input.js:2")).click();
  await editor.see(".tab.active", "input.js");
  await editor.see(row("Data flow"), /#DOM.*sanitized for html/);
});

test("the graph tells the paths apart and goes to their code", async () => {
  await editor.open("page.js", "shown;");
  await editor.command("dyeline: Show Data Flow as a Graph");
  const dashes = (state) => editor.graph.locator(`.graph .${state} .line`).first().evaluate((line) => getComputedStyle(line).strokeDasharray);
  assert.notEqual(await dashes("raw"), await dashes("sanitized"));
  assert.deepEqual(new Set(await editor.graph.locator(".word").allTextContents()), new Set(["raw", "sanitized"]));
  await editor.graph.locator(".step.origin").click();
  await editor.see(".tab.active", "input.js");
});

test("the graph follows the theme", async () => {
  const brightness = () => editor.graph.locator(".step").first().evaluate((step) => parseInt(getComputedStyle(step).backgroundColor.slice(4)));
  await eventually(async () => (await brightness()) > 200, "the graph is light");
  await editor.command("Preferences: Toggle between Light/Dark Themes");
  await eventually(async () => (await brightness()) < 80, "the graph is dark");
});

test("a label stays text", async () => {
  await editor.open("label.js", "odd");
  await editor.see(row("Data flow"), LABEL);
  await editor.graph.locator(".step", { hasText: "<img src=x>" }).first().waitFor();
  assert.equal(await editor.graph.locator("img").count(), 0);
  const hover = await editor.hover(LABEL);
  assert.equal(await hover.locator('img, a[data-href^="command:b"]').count(), 0);
  await editor.command("View: Close Editors in Other Groups");
});

test("the forward view lists and highlights across files", async () => {
  await editor.open("input.js", "value");
  await editor.command("dyeline: Show What This Influences");
  await (await editor.see(row("Influence"), "line 4")).click();
  await editor.see(".tab.active", "page.js");
  await editor.see('.view-overlays [class*="TextEditorDecorationType"]');
});

test("a quick fix and a save remove the warning", async () => {
  await editor.command("dyeline: Clear Influence");
  await editor.seeNo('.view-overlays [class*="TextEditorDecorationType"]');
  await editor.open("page.js", "shown;");
  await editor.quickFix("DOMPurify.sanitize");
  await editor.save();
  await editor.seeStatus("dyeline: no findings");
  await editor.seeNo(".squiggly-warning");
  assert.equal(editor.read("page.js").match(/DOMPurify\.sanitize\(/g).length, 2);
});

test("the commands wrap a value in trace and untrace", async () => {
  await editor.open("label.js", "now");
  await editor.command("dyeline: Trace This Value");
  await editor.save();
  assert.match(editor.read("label.js"), /trace\(Date\.now\(\)/);
  await editor.open("input.js", "value");
  await editor.insist(() => editor.command("dyeline: Untrace This Value"), ".tab.dirty");
  await editor.save();
  assert.match(editor.read("input.js"), /untrace\(document.*\.value, "#DOM"\)/);
});

test("the schema completes the configuration", async () => {
  await editor.open("dyeline.json", "  }");
  await editor.insist(() => editor.command("Trigger Suggest"), ".suggest-widget .monaco-list-row", "decoders");
  await editor.seeNo(".squiggly-error");
});

test("a setting turns the hover off", async () => {
  await editor.open("input.js", "value");
  await editor.hover("dyeline");
  editor.write(".vscode/settings.json", '{ "dyeline.hover": false }');
  await eventually(async () => {
    await editor.open("page.js", "comment =");
    return !(await (await editor.hover("const comment")).innerText()).includes("dyeline");
  }, "only TypeScript's own hover is left");
});

test("a setting turns the extension off and on", async () => {
  editor.write(".vscode/settings.json", '{ "dyeline.enable": false }');
  await editor.seeNo(".statusbar-item", "dyeline");
  editor.write(".vscode/settings.json", "{}");
  await editor.seeStatus("dyeline: no findings");
});
