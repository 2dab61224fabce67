// Places in the code: the one at the cursor, and going to another.
import * as vscode from "vscode";
import type { Location } from "vscode-languageclient";
import type { Question } from "./protocol";

export const LANGUAGES = ["javascript", "javascriptreact", "typescript", "typescriptreact"];
/** Known by name, since VS Code has no language for a component unless another extension brings one. */
export const MARKUP = { scheme: "file", pattern: "**/*.{vue,svelte,html,htm}" };
export const SCHEMES = ["file", "untitled"];
export const JUMP = "dyeline.jump";

let lastJump: Location | undefined;

function isCode(document: vscode.TextDocument): boolean {
  const isScript = LANGUAGES.includes(document.languageId) && SCHEMES.includes(document.uri.scheme);
  return isScript || vscode.languages.match(MARKUP, document) > 0;
}

export function questionAtCursor(editor = vscode.window.activeTextEditor): Question | undefined {
  if (!editor || !isCode(editor.document)) {
    return undefined;
  }
  const { line, character } = editor.selection.start;
  return { textDocument: { uri: editor.document.uri.toString() }, position: { line, character } };
}

export function rangeOf({ range: { start, end } }: Location): vscode.Range {
  return new vscode.Range(start.line, start.character, end.line, end.character);
}

export function isIn(location: Location, document: vscode.TextDocument): boolean {
  return vscode.Uri.parse(location.uri).toString() === document.uri.toString();
}

/** Selects the code in a group that shows code already, so that it does not cover the graph. */
export async function jump(location: Location, preserveFocus = true): Promise<void> {
  lastJump = location;
  const editors = vscode.window.visibleTextEditors.filter((editor) => editor.viewColumn !== undefined);
  const beside = editors.find((editor) => isIn(location, editor.document)) ?? editors[0];
  await vscode.window.showTextDocument(vscode.Uri.parse(location.uri), {
    selection: rangeOf(location),
    viewColumn: beside?.viewColumn ?? vscode.ViewColumn.One,
    preserveFocus,
  });
}

/** Whether the selection is where a click in one of our views put it. */
export function isAtLastJump(editor: vscode.TextEditor): boolean {
  return lastJump !== undefined && isIn(lastJump, editor.document) && rangeOf(lastJump).isEqual(editor.selection);
}

/** Why the server has no answer at the cursor. */
export function explainSilence(otherwise: string): void {
  const isEdited = vscode.window.activeTextEditor?.document.isDirty;
  void vscode.window.showInformationMessage(isEdited ? "Save the file first: dyeline analyses it on saving." : otherwise);
}
