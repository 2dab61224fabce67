/**
 * Splits text into rules, one to a line. A line that is indented further continues the one before.
 * `´` stands for a backtick, and `#{` opens a template's hole.
 * @type {(text: TemplateStringsArray) => string[]}
 */
export function rules({ raw: [text] }) {
  const [, indent] = text.match(/^\n( *)/);
  const joined = text.replaceAll(new RegExp(`\\n${indent} +`, "g"), " ");
  return joined.trim().split(/\n */).map((rule) => rule.replaceAll("´", "`").replaceAll("#{", "${"));
}
