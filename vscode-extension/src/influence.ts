// The forward view: lists and highlights every value that a source influences.
import * as vscode from "vscode";
import { explainSilence, isIn, questionAtCursor, rangeOf } from "./places";
import type { Influence, InfluencedValue, Question } from "./protocol";
import type { Server } from "./server";
import { count } from "./text";
import { Row, Tree } from "./tree";

export class InfluenceView implements vscode.Disposable {
  private readonly tree = new Tree("dyeline.influence");
  private readonly highlights = { data: highlight("solid", "editor.findMatchHighlightBackground"), control: highlight("dotted") };
  private readonly parts: vscode.Disposable;
  private values: InfluencedValue[] = [];
  /** Kept in step with edits, for asking again after a save. */
  private question: Question | undefined;

  constructor(private readonly server: Server) {
    this.parts = vscode.Disposable.from(
      this.tree,
      ...Object.values(this.highlights),
      vscode.window.onDidChangeVisibleTextEditors(() => { this.paint(); }),
      vscode.workspace.onDidChangeTextDocument((event) => { this.edited(event); }),
      server.onDidChange(({ state }) => {
        if (state === "ready" && this.question) void this.ask(this.question);
        if (state === "off") this.clear();
      }),
    );
  }

  async showAtCursor(): Promise<void> {
    const question = questionAtCursor();
    if (question && (await this.ask(question))) await this.tree.reveal();
    else explainSilence("Put the cursor on a source, a trace call, or a value that depends on one.");
  }

  /** Adds the values that the source may influence, or takes them away again. */
  async toggleApproximate(): Promise<void> {
    if (this.question) await this.ask({ ...this.question, approximate: !this.question.approximate });
  }

  clear(): void {
    this.question = undefined;
    this.show(null);
  }

  dispose(): void {
    this.parts.dispose();
  }

  private async ask(question: Question): Promise<Influence | null> {
    this.question = question;
    const influence = await this.server.ask("dyeline/influence", question);
    if (question !== this.question) return influence;
    if (influence) this.show(influence);
    else this.clear();
    return influence;
  }

  /** The places in an edited file are stale until it is saved. */
  private edited({ document, contentChanges }: vscode.TextDocumentChangeEvent): void {
    if (contentChanges.length === 0 || !this.question) return;
    const { textDocument, position } = this.question;
    if (textDocument.uri === document.uri.toString()) {
      const above = contentChanges.filter(({ range }) => range.start.isBeforeOrEqual(new vscode.Position(position.line, position.character)));
      if (above.some(({ range }) => range.end.line >= position.line)) {
        this.clear();
        return;
      }
      const added = above.reduce((sum, { text, range }) => sum + text.split("\n").length - 1 - (range.end.line - range.start.line), 0);
      this.question = { ...this.question, position: { ...position, line: position.line + added } };
    }
    const kept = this.values.filter((value) => !isIn(value.location, document));
    if (kept.length === this.values.length) return;
    this.values = kept;
    this.tree.show(fileRows(kept), "Save to see the values in edited files again.");
    this.paint();
  }

  private show(influence: Influence | null): void {
    this.values = influence?.values.filter((value) => value.outermost) ?? [];
    this.tree.show(fileRows(this.values), influence ? heading(influence, this.values) : undefined);
    this.paint();
  }

  private paint(): void {
    for (const editor of vscode.window.visibleTextEditors) {
      const here = this.values.filter((value) => isIn(value.location, editor.document));
      // A box around a whole callback would say that all the code in it is influenced.
      const firstLine = ({ location }: InfluencedValue) => {
        const range = rangeOf(location);
        return range.isSingleLine ? range : editor.document.validateRange(range.with({ end: range.start.with({ character: Number.MAX_SAFE_INTEGER }) }));
      };
      for (const [flow, decoration] of Object.entries(this.highlights)) {
        editor.setDecorations(decoration, here.filter((value) => value.flow === flow).map(firstLine));
      }
    }
  }
}

function highlight(borderStyle: string, background?: string): vscode.TextEditorDecorationType {
  return vscode.window.createTextEditorDecorationType({
    backgroundColor: background === undefined ? undefined : new vscode.ThemeColor(background),
    borderStyle,
    borderWidth: "1px",
    borderColor: new vscode.ThemeColor("charts.orange"),
    overviewRulerColor: new vscode.ThemeColor("editorOverviewRuler.findMatchForeground"),
  });
}

function heading({ origins, omitted }: Influence, values: InfluencedValue[]): string {
  const [only] = origins;
  const labels = [...new Set(origins.map((origin) => origin.label))].join(", ");
  const subject = only && origins.length === 1 ? `${only.text} (${labels}) influences` : `${origins.length} origins (${labels}) influence`;
  const files = new Set(values.map((value) => value.file)).size;
  const rest = omitted === 0 ? "" : `, and ${omitted} more that are not listed`;
  return `${subject} ${count(values.length, "value")} in ${count(files, "file")}${rest}.`;
}

function fileRows(values: InfluencedValue[]): Row[] {
  const byFile = new Map<string, Row[]>();
  for (const value of values) {
    const line = `line ${value.location.range.start.line + 1}${value.approximate ? " · approximate" : ""}`;
    const rows = byFile.get(value.file) ?? [];
    rows.push(value.flow === "data"
      ? Row.at(value, line, new vscode.ThemeIcon("arrow-small-right"))
      : Row.at(value, `${line} · control only`, new vscode.ThemeIcon("git-branch")));
    byFile.set(value.file, rows);
  }
  return [...byFile].map(([file, rows]) => new Row(file, String(rows.length), new vscode.ThemeIcon("file"), rows));
}
