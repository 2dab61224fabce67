// Validates `dyeline check --format sarif` against the SARIF 2.1.0 schema, which `npm ci` brings.
// Usage: node sarif.test.js DYELINE
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { test } from "node:test";
import Ajv from "ajv-draft-04";
import addFormats from "ajv-formats";

const schema = createRequire(import.meta.url)("@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json");

test("SARIF output is valid", (context) => {
  const project = mkdtempSync(join(tmpdir(), "dyeline-sarif-"));
  context.after(() => rmSync(project, { recursive: true }));
  cpSync(new URL("../../docs/example", import.meta.url), project, { recursive: true });
  writeFileSync(join(project, "[id] é: 100%.js"), "document.write(location.hash);\nfetch('/' + document.cookie);\n");
  writeFileSync(join(project, "broken.js"), "let = = ;\n");

  const run = spawnSync(resolve(process.argv[2]), ["check", "--format", "sarif"], { cwd: project, encoding: "utf8" });
  assert.equal(run.status, 1, run.stderr);
  const log = JSON.parse(run.stdout);
  const ajv = addFormats(new Ajv({ strict: false, allErrors: true, unicodeRegExp: false }));
  const validate = ajv.compile(schema);
  assert.ok(validate(log), ajv.errorsText(validate.errors));

  const [{ results, invocations }] = log.runs;
  assert.equal(results.find((result) => result.ruleId === "mixed-sanitization").codeFlows.length, 2);
  assert.equal(invocations[0].toolExecutionNotifications[0].descriptor.id, "syntax-error");
  results[0].level = "severe";
  assert.ok(!validate(log), "the schema accepts anything");
});
