// Starts the server, starts it again when it crashes, and says what to do when that does not help.
import * as vscode from "vscode";
import { CloseAction, ErrorAction, LanguageClient, RevealOutputChannelOn } from "vscode-languageclient/node";
import { type Located, PROGRAM, locateServer } from "./locate";
import { withViewableLink } from "./manual";
import { LANGUAGES, MARKUP, SCHEMES } from "./places";
import type { Answers, Question, Status } from "./protocol";
import { withoutLinks } from "./text";

export type Condition = Status | { state: "starting" } | { state: "off" } | { state: "stopped"; message: string };

const MAX_CRASHES = 3;
const CRASH_WINDOW_MS = 3 * 60 * 1000;

/** The library's own notifications name its internals, and would come on top of ours. */
class QuietClient extends LanguageClient {
  override error(message: string, data?: unknown): void {
    super.error(message, data, false);
  }
}

function settings(): { hover: boolean; inlayHints: boolean } {
  const configuration = vscode.workspace.getConfiguration("dyeline");
  return { hover: configuration.get("hover", true), inlayHints: configuration.get("inlayHints", false) };
}

export class Server {
  readonly log = vscode.window.createOutputChannel("dyeline", { log: true });
  private readonly changed = new vscode.EventEmitter<Condition>();
  readonly onDidChange = this.changed.event;
  private client: LanguageClient | undefined;
  private crashes: number[] = [];
  private turn = Promise.resolve();
  private starting = Promise.resolve();

  constructor(private readonly context: vscode.ExtensionContext) {}

  restart(): Promise<void> {
    this.crashes = [];
    return this.replace();
  }

  /** Null where the server has nothing there, or is not running. */
  async ask<Method extends keyof Answers>(method: Method, question: Question): Promise<Answers[Method] | null> {
    const client = await this.running();
    if (!client) return null;
    try {
      return await client.sendRequest<Answers[Method] | null>(method, question);
    } catch (error) {
      this.log.error(`${method} failed: ${String(error)}`);
      return null;
    }
  }

  async sendSettings(): Promise<void> {
    const client = await this.running();
    await client?.sendNotification("workspace/didChangeConfiguration", { settings: { dyeline: settings() } });
  }

  async stop(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    await client?.dispose().catch((error: unknown) => {
      this.log.debug(`The server did not shut down: ${String(error)}`);
    });
  }

  private async running(): Promise<LanguageClient | undefined> {
    await this.turn;
    await this.starting;
    return this.client?.isRunning() ? this.client : undefined;
  }

  /** Waits for the last server to stop, but not for it to have started: the wrong program may never answer. */
  private replace(): Promise<void> {
    this.turn = this.turn.then(() => this.stop()).then(() => {
      this.starting = this.start();
    });
    return this.turn;
  }

  private async start(): Promise<void> {
    if (!vscode.workspace.getConfiguration("dyeline").get<boolean>("enable", true)) {
      this.changed.fire({ state: "off" });
      return;
    }
    const located = this.locate();
    if ("problem" in located) {
      void this.giveUp(located.problem);
      return;
    }
    this.log.info(`Starting ${located.program}`);
    this.changed.fire({ state: "starting" });
    const client = this.connect(located.program);
    this.client = client;
    try {
      await client.start();
    } catch {
      if (client !== this.client) return;
      void this.giveUp(`${located.program} did not start as a dyeline server. The log says why; check dyeline.serverPath.`);
    }
  }

  private locate(): Located {
    // VS Code hides a workspace's value of this setting until the workspace is trusted.
    const configured = vscode.workspace.getConfiguration("dyeline").get<string | null>("serverPath") ?? "";
    const isDeveloping = this.context.extensionMode === vscode.ExtensionMode.Development;
    return locateServer({
      configured: configured.trim(),
      bundled: this.context.asAbsolutePath(`${isDeveloping ? "../target/debug" : "bin"}/${PROGRAM}`),
      trustedFolders: vscode.workspace.isTrusted ? vscode.workspace.workspaceFolders?.map(({ uri }) => uri.fsPath) ?? [] : [],
      searchPath: process.env.PATH ?? "",
    });
  }

  private connect(program: string): LanguageClient {
    let hasAnswered = false;
    const client: LanguageClient = new QuietClient("dyeline", "dyeline", { command: program, args: ["lsp"] }, {
      documentSelector: [
        ...SCHEMES.flatMap((scheme) => LANGUAGES.map((language) => ({ scheme, language }))),
        MARKUP,
        { scheme: "file", pattern: "**/dyeline.json" },
      ],
      initializationOptions: settings(),
      middleware: {
        handleDiagnostics: (uri, diagnostics, next) => { next(uri, diagnostics.map(withViewableLink)); },
        // The status item shows that an analysis runs, and progress would be a second item beside it.
        handleWorkDoneProgress: () => undefined,
      },
      outputChannel: this.log,
      revealOutputChannelOn: RevealOutputChannelOn.Never,
      initializationFailedHandler: () => false,
      errorHandler: {
        error: () => ({ action: ErrorAction.Continue, handled: true }),
        closed: () => {
          if (hasAnswered && client === this.client) this.recover();
          return { action: CloseAction.DoNotRestart, handled: true };
        },
      },
    });
    client.onDidChangeState(() => {
      hasAnswered ||= client.isRunning();
    });
    client.onNotification("dyeline/status", (status: Status) => {
      this.changed.fire(status);
    });
    return client;
  }

  private recover(): void {
    const now = Date.now();
    this.crashes = [...this.crashes.filter((time) => now - time < CRASH_WINDOW_MS), now];
    if (this.crashes.length < MAX_CRASHES) {
      this.log.warn("The server stopped unexpectedly.");
      void this.replace();
    } else {
      void this.giveUp(
        `The dyeline server crashed ${MAX_CRASHES} times and is stopped. If the log names a file, add it to "exclude" in dyeline.json, then restart.`,
      );
    }
  }

  private async giveUp(message: string): Promise<void> {
    this.log.error(message);
    this.changed.fire({ state: "stopped", message });
    const choice = await vscode.window.showErrorMessage(withoutLinks(message), "Restart", "Show Log", "Open Setting");
    if (choice === "Restart") await this.restart();
    if (choice === "Show Log") this.log.show();
    if (choice === "Open Setting") await vscode.commands.executeCommand("workbench.action.openSettings", "dyeline.serverPath");
  }
}
