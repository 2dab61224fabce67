// A tree view of rows that are all known at once.
import * as vscode from "vscode";
import { JUMP } from "./places";
import type { Place } from "./protocol";
import { fileAndLine, printable } from "./text";

export class Row extends vscode.TreeItem {
  constructor(label: string, description: string, icon: vscode.ThemeIcon, readonly children: Row[] = []) {
    const { None, Expanded } = vscode.TreeItemCollapsibleState;
    super(printable(label), children.length === 0 ? None : Expanded);
    this.description = printable(description);
    this.iconPath = icon;
  }

  /** A row that goes to its code when clicked. */
  static at(place: Place, description: string, icon: vscode.ThemeIcon): Row {
    const row = new Row(place.text, description, icon);
    row.tooltip = [place.text, description, fileAndLine(place)].map(printable).join("\n");
    row.command = { command: JUMP, title: "Go to the code", arguments: [place.location] };
    return row;
  }
}

export class Tree implements vscode.TreeDataProvider<Row>, vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<undefined>();
  readonly onDidChangeTreeData = this.changed.event;
  readonly view: vscode.TreeView<Row>;
  private rows: Row[] = [];

  constructor(private readonly id: string) {
    this.view = vscode.window.createTreeView(id, { treeDataProvider: this });
  }

  /** With no rows and no message, the view shows its welcome text. */
  show(rows: Row[], message?: string): void {
    this.rows = rows;
    this.view.message = message === undefined ? undefined : printable(message);
    this.changed.fire(undefined);
  }

  async reveal(): Promise<void> {
    await vscode.commands.executeCommand(`${this.id}.focus`, { preserveFocus: true });
  }

  getTreeItem(row: Row): Row {
    return row;
  }

  getChildren(row?: Row): Row[] {
    return row ? row.children : this.rows;
  }

  dispose(): void {
    this.view.dispose();
    this.changed.dispose();
  }
}
