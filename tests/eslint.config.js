import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";

/** What the analysis gives to the models of built-ins. */
const intrinsics = `$cloned $decoded $decodedKey $either $encoded $encodedKey $hostOf $isKnown $later $mayFail $pastOrigin
  $ownAddress $redirectBase $text $unknown`.split(/\s+/);

const coarse = ["$index", "$listIterator", "$matched"];

export default defineConfig(
  { ignores: ["tests/released", "tests/scripts/typed"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ["server/npm/dyeline/**/*.js"], languageOptions: { sourceType: "commonjs" } },
  {
    files: ["server/analysis/src/builtins/scripts/*.js"],
    languageOptions: { globals: Object.fromEntries(intrinsics.map((name) => [name, "readonly"])) },
    // ESLint does not see that `await this` can throw.
    rules: { "no-unreachable": "off" },
  },
  {
    files: ["server/analysis/src/coarse/natives.js"],
    languageOptions: { globals: Object.fromEntries([...intrinsics, ...coarse].map((name) => [name, "readonly"])) },
  },
  { files: ["server/syntax/tests/syntax/runtime.js"], languageOptions: { globals: { PROGRAMS: "readonly" } } },
);
