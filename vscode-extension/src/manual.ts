// Shows the page that explains a finding. VS Code would open the server's link, a file of HTML, as text.
import * as vscode from "vscode";

/** `package.json` gives every address with this scheme to the viewer. */
const SCHEME = "dyeline-manual";

export function withViewableLink(diagnostic: vscode.Diagnostic): vscode.Diagnostic {
  if (typeof diagnostic.code === "object" && diagnostic.code.target.path.endsWith(".html")) {
    diagnostic.code.target = diagnostic.code.target.with({ scheme: SCHEME });
  }
  return diagnostic;
}

export function registerViewer(): vscode.Disposable {
  return vscode.window.registerCustomEditorProvider("dyeline.manual", {
    openCustomDocument: (uri) => ({ uri, dispose: () => undefined }),
    async resolveCustomEditor({ uri }: vscode.CustomDocument, { webview }: vscode.WebviewPanel) {
      webview.options = { enableScripts: false, localResourceRoots: [] };
      webview.html = new TextDecoder().decode(await vscode.workspace.fs.readFile(uri.with({ scheme: "file" })));
    },
  });
}
