// The paths to the value or warning at the cursor, in the "Data flow" tree and in the graph.
import * as vscode from "vscode";
import { GraphPanel } from "./graph/panel";
import { explainSilence, isAtLastJump, questionAtCursor } from "./places";
import type { Path, Paths, Question, State, StepKind } from "./protocol";
import { withRoles } from "./roles";
import type { Server } from "./server";
import { nameAndLine, plain } from "./text";
import { Row, Tree } from "./tree";

const CURSOR_REST_MS = 150;

const STATE_ICONS: Record<State, vscode.ThemeIcon> = {
  raw: new vscode.ThemeIcon("flame", new vscode.ThemeColor("charts.red")),
  sanitized: new vscode.ThemeIcon("shield", new vscode.ThemeColor("charts.green")),
  control: new vscode.ThemeIcon("git-branch"),
};

const STEP_ICONS: Partial<Record<StepKind, string>> = {
  origin: "circle-large-filled",
  unseen: "question",
  selected: "question",
  sanitized: "shield",
  decoded: "unlock",
  decides: "git-branch",
  arrives: "target",
};

export class FlowViews implements vscode.Disposable {
  private readonly tree = new Tree("dyeline.flow");
  private readonly graph: GraphPanel;
  private readonly parts: vscode.Disposable;
  private question: Question | undefined;
  private shown = "";
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly server: Server, extension: vscode.Uri) {
    this.graph = new GraphPanel(extension);
    this.parts = vscode.Disposable.from(
      this.tree,
      this.graph,
      vscode.window.onDidChangeTextEditorSelection(() => { this.followCursor(); }),
      vscode.window.onDidChangeActiveTextEditor(() => { this.followCursor(); }),
      this.tree.view.onDidChangeVisibility(() => { this.followCursor(); }),
      server.onDidChange(({ state }) => {
        if (state !== "analysing" && this.isVisible()) void this.show(this.question);
      }),
    );
  }

  async showTree(): Promise<void> {
    await this.show(this.subject());
    await this.tree.reveal();
  }

  async showGraph(): Promise<void> {
    if (await this.show(this.subject())) this.graph.reveal();
    else explainSilence("Put the cursor on a value or a warning to see its graph.");
  }

  dispose(): void {
    clearTimeout(this.timer);
    this.parts.dispose();
  }

  private isVisible(): boolean {
    return this.tree.view.visible || this.graph.isOpen();
  }

  /** Walking along a path moves the cursor too, and must not replace that path. */
  private subject(): Question | undefined {
    const editor = vscode.window.activeTextEditor;
    return (editor && !isAtLastJump(editor) ? questionAtCursor(editor) : undefined) ?? this.question;
  }

  private followCursor(): void {
    clearTimeout(this.timer);
    if (this.isVisible()) this.timer = setTimeout(() => void this.show(this.subject()), CURSOR_REST_MS);
  }

  private async show(question: Question | undefined): Promise<Paths | null> {
    this.question = question;
    const paths = question ? await this.server.ask("dyeline/paths", question) : null;
    const digest = JSON.stringify(paths);
    // Drawing the same again would lose what the user has folded or scrolled to.
    if (question === this.question && digest !== this.shown) {
      this.shown = digest;
      if (paths) this.tree.show(withRoles(paths).map(pathRow), heading(paths));
      else this.tree.show([]);
      this.graph.show(paths);
    }
    return paths;
  }
}

function heading({ subject, title, paths }: Paths): string {
  if (subject === "warning") return plain(title);
  return paths.length === 0 ? `${title} depends on no source.` : `Where ${title} comes from:`;
}

function pathRow({ label, approximate, description, state, steps }: Path): Row {
  const rows = steps.filter((step, index) => step.kind !== "arrives" || step.id !== steps[index - 1]?.id).map((step) => {
    const icon = new vscode.ThemeIcon(STEP_ICONS[step.kind] ?? "arrow-small-down");
    return Row.at(step, `${step.note} · ${nameAndLine(step)}`, icon);
  });
  return new Row(label, description, approximate ? new vscode.ThemeIcon("question") : STATE_ICONS[state], rows);
}
