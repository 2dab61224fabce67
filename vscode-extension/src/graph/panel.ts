// The editor tab that holds the graph.
import * as vscode from "vscode";
import { jump } from "../places";
import type { Paths } from "../protocol";
import { html } from "../text";
import { type Drawing, draw } from "./draw";

export class GraphPanel implements vscode.Disposable {
  private readonly media: vscode.Uri;
  private panel: vscode.WebviewPanel | undefined;
  private drawing: Drawing = draw(null);

  constructor(extension: vscode.Uri) {
    this.media = vscode.Uri.joinPath(extension, "media");
  }

  isOpen(): boolean {
    return this.panel !== undefined;
  }

  show(paths: Paths | null): void {
    this.drawing = draw(paths);
    this.render();
  }

  reveal(): void {
    if (this.panel) {
      this.panel.reveal(undefined, true);
      return;
    }
    const where = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
    const options = { enableScripts: true, localResourceRoots: [this.media] };
    this.panel = vscode.window.createWebviewPanel("dyeline.graph", "Data flow", where, options);
    this.panel.onDidDispose(() => (this.panel = undefined));
    // The page sends only a node's number, so it cannot open a file that is not on a path.
    this.panel.webview.onDidReceiveMessage((index: unknown) => {
      const node = typeof index === "number" ? this.drawing.nodes[index] : undefined;
      // Were the focus to stay here, the next file that is opened would cover the graph.
      if (node) void jump(node.steps[0].location, false);
    });
    this.render();
  }

  dispose(): void {
    this.panel?.dispose();
  }

  private render(): void {
    const webview = this.panel?.webview;
    if (!webview) return;
    const address = (name: string) => html(webview.asWebviewUri(vscode.Uri.joinPath(this.media, name)).toString());
    const policy = `default-src 'none'; style-src ${webview.cspSource}; script-src ${webview.cspSource}`;
    webview.html = `<!DOCTYPE html>
      <html lang="en">
        <head>
          <meta charset="utf-8">
          <meta http-equiv="Content-Security-Policy" content="${policy}">
          <link rel="stylesheet" href="${address("graph.css")}">
        </head>
        <body>${this.drawing.body}<script src="${address("graph.js")}"></script></body>
      </html>`;
  }
}
