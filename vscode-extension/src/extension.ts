import * as vscode from "vscode";
import { FlowViews } from "./flow";
import { InfluenceView } from "./influence";
import { registerViewer } from "./manual";
import { JUMP, jump } from "./places";
import { Server } from "./server";
import { showStatus } from "./status";

let running: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const server = new Server(context);
  const flow = new FlowViews(server, context.extensionUri);
  const influence = new InfluenceView(server);
  const commands = {
    "dyeline.showFlow": () => flow.showTree(),
    "dyeline.showGraph": () => flow.showGraph(),
    "dyeline.showInfluence": () => influence.showAtCursor(),
    "dyeline.toggleApproximate": () => influence.toggleApproximate(),
    "dyeline.clearInfluence": () => { influence.clear(); },
    "dyeline.trace": () => applyAction("trace", "first"),
    "dyeline.untrace": () => applyAction("untrace", "ifSingle"),
    "dyeline.restart": () => server.restart(),
    "dyeline.showLog": () => { server.log.show(); },
    [JUMP]: jump,
  };
  context.subscriptions.push(
    registerViewer(),
    flow,
    influence,
    showStatus(server),
    ...Object.entries(commands).map(([name, run]) => vscode.commands.registerCommand(name, run)),
    vscode.workspace.onDidGrantWorkspaceTrust(() => server.restart()),
    vscode.workspace.onDidChangeConfiguration((event) => {
      if (["dyeline.enable", "dyeline.serverPath"].some((name) => event.affectsConfiguration(name))) void server.restart();
      else if (event.affectsConfiguration("dyeline")) void server.sendSettings();
    }),
  );
  running = server;
  void server.restart();
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}

function applyAction(marker: string, apply: "first" | "ifSingle"): Thenable<unknown> {
  return vscode.commands.executeCommand("editor.action.codeAction", { kind: `refactor.rewrite.dyeline.${marker}`, apply });
}
