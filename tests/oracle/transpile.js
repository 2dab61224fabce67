// Turns a program with TypeScript, JSX or Flow into one that Node can run.
import { posix } from "node:path";
import removeFlowTypes from "flow-remove-types";
import ts from "typescript";

/** @typedef {import("./probes.js").Files} Files */

/** @type {(files: Files) => ts.ParseConfigHost & ts.ModuleResolutionHost} */
const hostOf = (files) => ({
  fileExists: (path) => path.slice(1) in files,
  readFile: (path) => files[path.slice(1)],
  readDirectory: () => [],
  useCaseSensitiveFileNames: true,
});

/** @type {(files: Files) => ts.CompilerOptions} */
function optionsOf(files) {
  const { config } = ts.parseConfigFileTextToJson("/tsconfig.json", files["tsconfig.json"] ?? "{}");
  return {
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.Preserve,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    moduleDetection: ts.ModuleDetectionKind.Legacy,
    jsx: ts.JsxEmit.React,
    jsxFactory: "$element",
    jsxFragmentFactory: "null",
    allowJs: true,
    ...ts.parseJsonConfigFileContent(config, hostOf(files), "/", {}, "/tsconfig.json").options,
  };
}

/** @type {(file: string, text: string, options: ts.CompilerOptions) => string} */
function transpile(file, text, options) {
  if (text.includes("@flow")) return removeFlowTypes(text).toString();
  if (!/\.([cm]?ts|[jt]sx)$/.test(file)) return text;
  const module = /^(import \w+ = require|export =)/m.test(text) ? ts.ModuleKind.CommonJS : options.module;
  const settings = { fileName: file, compilerOptions: { ...options, module }, reportDiagnostics: true };
  const { outputText, diagnostics } = ts.transpileModule(text, settings);
  // TypeScript emits something even for text that it could not parse.
  const error = diagnostics.find((diagnostic) => diagnostic.file);
  if (error) throw new SyntaxError(`${file}: ${ts.flattenDiagnosticMessageText(error.messageText, " ")}`);
  return outputText;
}

/** The files as they would be once the workspace's packages are linked into `node_modules`. */
function withLinkedPackages(files) {
  const linked = { ...files };
  const originals = new Map();
  for (const manifest of Object.keys(files).filter((file) => file.endsWith("/package.json"))) {
    const folder = posix.dirname(manifest);
    for (const file of Object.keys(files).filter((other) => other.startsWith(`${folder}/`))) {
      const link = `node_modules/${JSON.parse(files[manifest]).name}${file.slice(folder.length)}`;
      linked[link] = files[file];
      originals.set(link, file);
    }
  }
  return { linked, originals };
}

/** @type {(files: Files) => Pick<import("./loader.js").Program, "files" | "resolve">} */
export function compile(files) {
  const options = optionsOf(files);
  const { linked, originals } = withLinkedPackages(files);
  return {
    files: Object.fromEntries(Object.entries(files).map(([file, text]) => [file, transpile(file, text, options)])),
    resolve(specifier, from) {
      const { resolvedModule } = ts.resolveModuleName(specifier, `/${from}`, options, hostOf(linked));
      const file = resolvedModule?.resolvedFileName.slice(1);
      return originals.get(file) ?? file;
    },
  };
}
