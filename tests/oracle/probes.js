// The `// deps:` lines of a program: the places where Node and the analysis are compared.

/** @typedef {Record<string, string>} Files Texts by relative path. */
/**
 * @typedef {object} Probe
 * @property {string} place `file:line:column`
 * @property {string} name The variable that the line declares or starts with.
 * @property {string[]} labels Those in the comment, without flow or state.
 */

const PROBE = /^(\s*(?:(?:const|let|var) )?)([\w$]+).*\/\/ deps: (.*)$/;

/** @type {(file: string, text: string, index: number) => Probe | undefined} */
function probeOn(file, text, index) {
  const [, lead, name, words] = text.match(PROBE) ?? [];
  if (!name) return undefined;
  const labels = words.split(" // ")[0].split(" ").filter((word) => word !== "none");
  return {
    place: `${file}:${index + 1}:${lead.length + 1}`,
    name,
    labels: labels.map((word) => word.replace(/^\?|\[.*/g, "")),
  };
}

/** @type {(files: Files) => Probe[]} */
export function probesOf(files) {
  const lines = ([file, text]) => text.split("\n").flatMap((line, index) => probeOn(file, line, index) ?? []);
  return Object.entries(files).flatMap(lines);
}

/**
 * Replaces each probe's comment.
 * @type {(files: Files, replacement: (probe: Probe) => string) => Files}
 */
export function rewriteProbes(files, replacement) {
  const rewrite = (file) => (line, index) => {
    const probe = probeOn(file, line, index);
    return probe ? line.replace(/\/\/ deps: .*/, () => replacement(probe)) : line;
  };
  const entries = Object.entries(files).map(([file, text]) => [file, text.split("\n").map(rewrite(file)).join("\n")]);
  return Object.fromEntries(entries);
}

/**
 * The program as Node runs it. The analysis gets it without these calls, which would be unseen code to it.
 * @type {(files: Files) => Files}
 */
export function observed(files) {
  return rewriteProbes(files, ({ place, name }) => `$observe("${place}", ${name});`);
}
