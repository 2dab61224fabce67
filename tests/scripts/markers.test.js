// Applies every code action that the server offers anywhere in `typed/`, and type-checks the result with `strict`.
// Usage: node markers.test.js DYELINE
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import ts from "typescript";
import { StreamMessageReader, StreamMessageWriter, createMessageConnection } from "vscode-jsonrpc/node";

const OPTIONS = {
  strict: true, checkJs: true, noEmit: true, noUnusedLocals: true, noUnusedParameters: true, skipLibCheck: true, types: [],
  lib: ["lib.es2020.d.ts"], target: ts.ScriptTarget.ES2020, module: ts.ModuleKind.Preserve, moduleDetection: ts.ModuleDetectionKind.Legacy,
};

/** @param {string} folder @returns {(texts: Map<string, string>, name: string) => string[]} the errors in one file */
function checker(folder) {
  const host = ts.createCompilerHost(OPTIONS);
  const parsed = new Map();
  return (texts, name) => {
    const getSourceFile = (path, version) => {
      const text = texts.get(path.slice(folder.length + 1));
      const key = `${path}\n${text}`;
      if (!parsed.has(key)) parsed.set(key, ts.createSourceFile(path, text ?? readFileSync(path, "utf8"), version));
      return parsed.get(key);
    };
    const program = ts.createProgram([...texts.keys()].map((each) => join(folder, each)), OPTIONS, { ...host, getSourceFile });
    const file = program.getSourceFile(join(folder, name));
    const errors = [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
    return errors.map((error) => ts.flattenDiagnosticMessageText(error.messageText, " "));
  };
}

/** @param {string} text @param {{ range: object, newText: string }[]} edits */
function applied(text, edits) {
  const offset = ({ line, character }) => text.split("\n", line).reduce((sum, each) => sum + each.length + 1, character);
  return edits.reduceRight((rest, { range, newText }) => rest.slice(0, offset(range.start)) + newText + rest.slice(offset(range.end)), text);
}

for (const hasPackage of [false, true]) {
  test(`every action type-checks ${hasPackage ? "with" : "without"} the package`, async (context) => {
    const folder = mkdtempSync(join(tmpdir(), "dyeline-typed-"));
    cpSync(new URL("typed", import.meta.url), folder, { recursive: true });
    const texts = new Map(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]));
    writeFileSync(join(folder, "package.json"), JSON.stringify({ devDependencies: hasPackage ? { dyeline: "*" } : {} }));
    if (hasPackage) cpSync(new URL("../../server/npm/dyeline", import.meta.url), join(folder, "node_modules/dyeline"), { recursive: true });

    const server = spawn(resolve(process.argv[2]), ["lsp"], { env: { XDG_CACHE_HOME: join(folder, ".cache") }, stdio: ["pipe", "pipe", "inherit"] });
    const connection = createMessageConnection(new StreamMessageReader(server.stdout), new StreamMessageWriter(server.stdin));
    context.after(() => {
      server.kill();
      connection.dispose();
      rmSync(folder, { recursive: true });
    });
    connection.listen();
    await connection.sendRequest("initialize", { rootUri: pathToFileURL(folder).href, capabilities: {} });
    await connection.sendNotification("initialized", {});

    const errorsIn = checker(folder);
    const [faults, verbs] = [[], new Set()];
    for (const [name, text] of texts) {
      assert.deepEqual(errorsIn(texts, name), [], `${name} before any action`);
      if (name.endsWith(".d.ts")) continue;
      const uri = pathToFileURL(join(folder, name)).href;
      await connection.sendNotification("textDocument/didOpen", { textDocument: { uri, languageId: "", version: 0, text } });
      await connection.sendRequest("dyeline/settle");
      const results = new Map();
      // The package changes only where a marker comes from, so each file's first lines will do.
      for (const [line, code] of text.split("\n").slice(0, hasPackage ? 8 : undefined).entries()) {
        for (const { index: character } of code.matchAll(/\w+|[^\w\s]+/g)) {
          const range = { start: { line, character }, end: { line, character } };
          const actions = await connection.sendRequest("textDocument/codeAction", { textDocument: { uri }, range, context: { diagnostics: [] } });
          for (const { title, edit } of actions) {
            results.set(applied(text, edit.changes[uri]), `${name}:${line + 1}: ${title}`);
            verbs.add(title.split(" ")[0]);
          }
        }
      }
      for (const [result, action] of results) {
        faults.push(...errorsIn(new Map(texts).set(name, result), name).map((error) => `${action}: ${error}`));
      }
      // It keeps a marker, so that the next script has to define its own beside this one's.
      texts.set(name, [...results].find(([, action]) => action.includes(": Trace "))[0]);
      if (hasPackage && !name.startsWith("script")) assert.match(texts.get(name), /"dyeline"/);
    }
    assert.deepEqual(faults, []);
    assert.deepEqual([...verbs].sort(), ["Remove", "Sanitize", "Suppress", "Trace", "Untrace"]);
  });
}
