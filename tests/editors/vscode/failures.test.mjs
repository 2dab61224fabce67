// What the user is told when there is no server to talk to, and what a workspace may not do.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Editor, eventually } from "./editor.mjs";

/**
 * A project whose own settings name a script as the server. Each start adds a file with one finding and notes its
 * process id, so the count in the status bar says which server has answered.
 */
function projectWithServer(context) {
  const editor = new Editor();
  context.after(async () => {
    await editor.screenshot(context.name.replace(/\W+/g, "-")).finally(() => editor.stop());
  });
  editor.write("page.js", "document.write(location.hash);\n");
  editor.install = () => editor.write("server.sh", [
    "#!/bin/sh",
    'cp "${0%/*}/page.js" "${0%/*}/page$$.js"',
    'echo $$ >>"$0.pids"',
    `exec "${process.env.DYELINE_SERVER}" "$@"\n`,
  ].join("\n"));
  editor.started = () => (existsSync(join(editor.project, "server.sh.pids")) ? editor.read("server.sh.pids").match(/\d+/g) ?? [] : []);
  editor.write(".vscode/settings.json", JSON.stringify({ "dyeline.serverPath": join(editor.project, "server.sh") }));
  return editor;
}

test("a missing, broken or crashing server says what to do", async (context) => {
  const editor = projectWithServer(context);
  const restartFrom = async (message) => {
    const notification = await editor.see(".notification-toast", message);
    await editor.seeStatus("dyeline: stopped");
    // A click is lost while the notification slides in.
    return () => eventually(async () => {
      await notification.getByRole("button", { name: "Restart" }).click({ timeout: 4000 }).catch(() => {});
      return notification.waitFor({ state: "hidden", timeout: 4000 }).then(() => true, () => false);
    }, "the notification is answered");
  };
  await editor.start();
  await editor.open("page.js", "hash");

  let restart = await restartFrom(/found no program at .*server\.sh.*dyeline\.serverPath/);
  editor.write("server.sh", "#!/bin/sh\nexit 1\n");
  await restart();
  restart = await restartFrom("did not start as a dyeline server");
  editor.write("server.sh", `#!/bin/sh\n: >"$0.silent"\nwhile read -r line; do :; done\n`);
  await restart();
  await eventually(() => existsSync(join(editor.project, "server.sh.silent")), "a server that never answers runs");
  editor.install();

  const answered = () => editor.seeStatus(`dyeline: ${editor.started().length + 1} findings`);
  const startAgain = async () => {
    const before = editor.started().length;
    await editor.command("dyeline: Restart Server");
    await eventually(() => editor.started().length > before, "the command starts a server");
    await answered();
  };
  const crash = () => process.kill(Number(editor.started().at(-1)), "SIGKILL");
  await startAgain();
  for (const crashes of [1, 2]) {
    crash();
    await eventually(() => editor.started().length > crashes, `a new server runs after crash ${crashes}`);
    await answered();
  }
  crash();
  await restartFrom("crashed 3 times");
  await startAgain();
  await editor.command("dyeline: Show Log");
  await editor.see(".panel .view-line", "Starting");
});

test("a workspace's own server runs only once it is trusted", async (context) => {
  const editor = projectWithServer(context);
  editor.install();
  editor.write("node_modules/dyeline/package.json", "{}");
  editor.write(`node_modules/@dyeline/${process.platform}-${process.arch}/bin/dyeline`, `#!/bin/sh\nexec "${editor.project}/server.sh" "$@"\n`);
  await editor.start({ isTrusted: false });
  await editor.open("page.js", "hash");
  await editor.seeStatus("Restricted Mode");
  await editor.seeStatus("dyeline: 1 finding");
  assert.deepEqual(editor.started(), []);

  editor.write(".vscode/settings.json", "{}");
  await editor.command("Workspaces: Manage Workspace Trust");
  await (await editor.see(".workspace-trust-editor .monaco-button", /^Trust/)).click();
  await editor.seeStatus(/dyeline: [2-9] findings/);
});
