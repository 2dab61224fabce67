import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { after, test } from "node:test";
import { PROGRAM, locateServer } from "../src/locate";

const folder = realpathSync(mkdtempSync(join(tmpdir(), "dyeline-")));
const program = join(folder, PROGRAM);
writeFileSync(program, "", { mode: 0o755 });
after(() => { rmSync(folder, { recursive: true }); });

const nothing = { configured: "", bundled: join(folder, "missing"), trustedFolders: [], searchPath: "" };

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
  assert.deepEqual(locateServer({ ...nothing, configured, trustedFolders: [folder] }), { program });
  assert.match(JSON.stringify(locateServer({ ...nothing, configured })), /needs a trusted folder/);
  assert.ok("problem" in locateServer({ ...nothing, searchPath: relative(".", folder) }));
});

void test("a trusted project's own copy comes before the bundled one, as pnpm installs it too", () => {
  const store = join(folder, "project/node_modules/.pnpm/dyeline/node_modules");
  const own = join(store, `@dyeline/${process.platform}-${process.arch}/bin`, PROGRAM);
  for (const path of [own, join(store, "dyeline/package.json")]) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, "", { mode: 0o755 });
  }
  symlinkSync(join(store, "dyeline"), join(folder, "project/node_modules/dyeline"), "junction");
  const trustedFolders = [join(folder, "other"), join(folder, "project/packages/api")];
  assert.deepEqual(locateServer({ ...nothing, bundled: program, trustedFolders }), { program: own });
  assert.deepEqual(locateServer({ ...nothing, configured: program, trustedFolders }), { program });
});
