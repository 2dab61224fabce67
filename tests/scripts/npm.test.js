// Packs the npm packages, installs them in an empty project with no registry, and uses them there.
// Usage: node npm.test.js DYELINE
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, before, test } from "node:test";
import { fileURLToPath } from "node:url";

const repository = fileURLToPath(new URL("../..", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "dyeline-npm-"));
const [tarballs, project] = [join(scratch, "tar balls"), join(scratch, "project")];
const env = { ...process.env, npm_config_offline: "true", npm_config_cache: join(scratch, "cache") };
const launcher = join(project, "node_modules/dyeline/bin/dyeline.js");

/** @param {number} status @param {string} command @param {string[]} words @returns {string} all that it printed */
function expectStatus(status, command, ...words) {
  const run = spawnSync(command, words, { cwd: project, env, encoding: "utf8" });
  assert.equal(run.status, status, `${command} ${words.join(" ")}\n${run.error ?? run.stdout + run.stderr}`);
  return run.stdout + run.stderr;
}

/** @param {number} status @param {string[]} words */
const pack = (status, ...words) => expectStatus(status, "node", join(repository, "server/npm/pack.mjs"), tarballs, ...words);
/** @param {string} name @param {string} text */
const write = (name, text) => writeFileSync(join(project, name), text);

before(() => {
  mkdirSync(project);
  write("package.json", '{ "private": true, "type": "module" }');
  // The package for another system must be passed over, so any file will do as its program.
  pack(0, "--target", "aarch64-pc-windows-msvc", "--binary", join(repository, "LICENSE"));
  pack(0, "--binary", resolve(process.argv[2]));
  const [common, platforms] = [/^dyeline-\d/, /^dyeline-\D/].map((pattern) =>
    readdirSync(tarballs).filter((name) => pattern.test(name)).map((name) => join(tarballs, name)));
  const here = platforms.filter((path) => !path.includes("win32"));
  expectStatus(0, "npm", "install", "--no-audit", "--save-dev", ...common, ...here);
});
after(() => rmSync(scratch, { recursive: true }));

test("npx dyeline check finds the example's mixture", () => {
  cpSync(join(repository, "docs/example"), join(project, "example"), { recursive: true });
  assert.match(expectStatus(1, "npx", "dyeline", "check", "example"), /mixed-sanitization/);
  assert.match(expectStatus(2, "npx", "dyeline", "check", "gone.js"), /cannot read gone\.js/);
});

test("the package names the packed platforms, and has no install script", () => {
  const { version, optionalDependencies, scripts } = JSON.parse(readFileSync(join(launcher, "../../package.json"), "utf8"));
  assert.equal(expectStatus(0, "node", launcher, "--version").trim(), `dyeline ${version}`);
  assert.deepEqual(optionalDependencies, { [`@dyeline/${process.platform}-${process.arch}`]: version, "@dyeline/win32-arm64": version });
  assert.equal(scripts, undefined);
  assert.match(expectStatus(0, "node", "-p", "Object.keys(require('dyeline/dyeline.schema.json').properties)"), /sanitizers/);
});

test("the markers run, type-check and are analysed in both kinds of module", () => {
  const use = 'const word = trace("a", "WORD");\nconsole.log(untrace(word, "WORD", "html").toUpperCase());\n';
  const imports = { mjs: 'import { trace, untrace } from "dyeline";', cjs: 'const { trace, untrace } = require("dyeline");' };
  for (const [extension, line] of Object.entries(imports)) {
    write(`markers.${extension}`, `${line}\n${use}`);
    assert.equal(expectStatus(0, "node", `markers.${extension}`), "A\n");
    assert.match(expectStatus(0, "node", launcher, "deps", `markers.${extension}:3:20`), /WORD, sanitized for html/);
  }
  write("wrong.mts", `${imports.mjs}\nexport const count: number = untrace(trace("a"));\n`);
  const tsc = [join(repository, "tests/node_modules/typescript/bin/tsc"), "--strict", "--noEmit", "--checkJs", "--module", "node16"];
  const errors = expectStatus(2, "node", ...tsc, "markers.mjs", "markers.cjs", "wrong.mts");
  assert.match(errors, /^wrong\.mts\(2,14\): error TS2322[^\n]*\n$/);
});

test("ending the launcher ends the program", async () => {
  const watching = spawn("node", [launcher, "check", "--watch"], { cwd: project, stdio: ["ignore", "pipe", "ignore"] });
  await once(watching.stdout, "data");
  watching.kill("SIGTERM");
  // The output closes only when the program, which shares it, has ended too.
  assert.deepEqual(await once(watching, "close"), [null, "SIGTERM"]);
});

test("a missing platform package, target or program is named", () => {
  rmSync(join(project, "node_modules/@dyeline"), { recursive: true });
  assert.match(expectStatus(2, "node", launcher, "check"), /@dyeline\/\w+-\w+, which holds the program, is not installed/);
  assert.match(pack(2, "--target", "vax"), /there is no package for vax; there are darwin-arm64/);
  assert.match(pack(2, "--binary", "gone"), /there is no program at gone/);
});
