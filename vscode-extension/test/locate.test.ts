import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import { after, test } from "node:test";
import { PROGRAM, locateServer } from "../src/locate";

const folder = mkdtempSync(join(tmpdir(), "dyeline-"));
const program = join(folder, PROGRAM);
writeFileSync(program, "", { mode: 0o755 });
after(() => { rmSync(folder, { recursive: true }); });

const nothing = { configured: "", bundled: join(folder, "missing"), searchPath: "" };

void test("without a setting, the bundled server comes first and then PATH", () => {
  assert.deepEqual(locateServer({ ...nothing, bundled: program }), { program });
  assert.deepEqual(locateServer({ ...nothing, searchPath: folder }), { program });
  assert.match(JSON.stringify(locateServer(nothing)), /Reinstall the extension/);
});

void test("a wrong setting is an error, not a reason to run something else", () => {
  assert.match(JSON.stringify(locateServer({ ...nothing, bundled: program, configured: folder })), /found no program/);
});

void test("a relative path needs a trusted folder", () => {
  const configured = `./${PROGRAM}`;
  assert.deepEqual(locateServer({ ...nothing, configured, trustedFolder: folder }), { program });
  assert.match(JSON.stringify(locateServer({ ...nothing, configured })), /needs a trusted folder/);
  assert.ok("problem" in locateServer({ ...nothing, searchPath: relative(".", folder) }));
});
