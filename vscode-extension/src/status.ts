// The item in the status bar.
import * as vscode from "vscode";
import type { Condition, Server } from "./server";
import { count, printable } from "./text";

interface Look {
  text: string;
  tooltip: string;
  command: string;
  background?: string;
}

export function showStatus(server: Server): vscode.Disposable {
  const item = vscode.window.createStatusBarItem("status", vscode.StatusBarAlignment.Left);
  item.name = "dyeline";
  const subscription = server.onDidChange((condition) => {
    if (condition.state === "off") {
      item.hide();
      return;
    }
    const { text, tooltip, command, background } = look(condition);
    item.text = text;
    item.tooltip = printable(tooltip);
    item.command = command;
    item.backgroundColor = background === undefined ? undefined : new vscode.ThemeColor(`statusBarItem.${background}`);
    item.show();
  });
  return vscode.Disposable.from(item, subscription);
}

function look(condition: Exclude<Condition, { state: "off" }>): Look {
  switch (condition.state) {
    case "starting":
    case "analysing":
      return { text: "$(sync~spin) dyeline", tooltip: "dyeline is analysing the project.", command: "dyeline.showLog" };
    case "ready": {
      const findings = condition.findings === 0 ? "no findings" : count(condition.findings, "finding");
      const seen = [count(condition.sources, "source"), count(condition.sinks, "sink")];
      return {
        text: `$(${condition.findings === 0 ? "check" : "warning"}) dyeline: ${findings} (${seen.join(", ")})`,
        tooltip: `dyeline analysed ${count(condition.files, "file")}. Sources are where outside data enters, and sinks where it `
          + "could do harm. Click to list the problems.",
        command: "workbench.actions.view.problems",
      };
    }
    case "error":
      return {
        text: "$(error) dyeline: error",
        tooltip: condition.message ?? "The log has the details.",
        command: "workbench.actions.view.problems",
        background: "warningBackground",
      };
    case "stopped":
      return {
        text: "$(error) dyeline: stopped",
        tooltip: `${condition.message} Click to restart.`,
        command: "dyeline.restart",
        background: "errorBackground",
      };
  }
}
