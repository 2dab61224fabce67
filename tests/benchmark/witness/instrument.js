// Makes each parameter and variable of a program report the value that it starts with.
import ts from "typescript";

/** @type {(name: ts.BindingName) => ts.Identifier[]} */
const identifiersOf = (name) =>
  ts.isIdentifier(name) ? [name] : name.elements.flatMap((each) => (each.name ? identifiersOf(each.name) : []));

/**
 * `text` with a call of `$witness("file:line:column", value)` for each of them.
 * @type {(text: string, file: string) => string}
 */
export function instrument(text, file) {
  const source = ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true, ts.ScriptKind.JS);
  const report = (identifier) => {
    const { line, character } = source.getLineAndCharacterOfPosition(identifier.getStart());
    return `$witness(${JSON.stringify(`${file}:${line + 1}:${character + 1}`)}, ${identifier.text})`;
  };
  const reports = (declarations) => declarations.flatMap(({ name }) => identifiersOf(name)).map(report).join(", ");
  const additions = [];
  const visit = (node) => {
    const calls = ts.isFunctionLike(node) && node.body ? reports(node.parameters) : "";
    const isExpression = calls && !ts.isBlock(node.body);
    if (isExpression) {
      additions.push([node.body.getStart(), `(${calls}, `]);
    } else if (calls) {
      const directive = node.body.statements.findLast((each) => each.expression && ts.isStringLiteral(each.expression));
      additions.push([directive?.end ?? node.body.getStart() + 1, `;${calls};`]);
    }
    ts.forEachChild(node, visit);
    if (isExpression) additions.push([node.body.end, ")"]);
    // A later declaration of the same statement may have changed an earlier one.
    const last = ts.isVariableStatement(node) && node.parent.statements && node.declarationList.declarations.at(-1);
    if (last?.initializer) additions.push([node.end, `;${reports([last])};`]);
  };
  visit(source);
  const latestFirst = additions.sort(([left], [right]) => left - right).reverse();
  return latestFirst.reduce((all, [at, addition]) => all.slice(0, at) + addition + all.slice(at), text);
}
