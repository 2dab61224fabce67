// Builds dyeline.vsix for this platform, with the server inside.
// Usage: node scripts/package.mjs [SERVER [OUTPUT]]. Without SERVER, cargo builds one for release.
import { execFileSync, execSync } from "node:child_process";
import { chmodSync, copyFileSync, existsSync, mkdirSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import process from "node:process";
import { URL, fileURLToPath } from "node:url";

const extension = fileURLToPath(new URL("..", import.meta.url));
const root = join(extension, "..");
const program = process.platform === "win32" ? "dyeline.exe" : "dyeline";
// npm moves into the package before it runs a script, and says where it was called.
const [given, output] = process.argv.slice(2).map((path) => resolve(process.env.INIT_CWD ?? ".", path));

function buildServer() {
  execFileSync("cargo", ["build", "--release", "--locked", "-p", "dyeline"], { cwd: root, stdio: "inherit" });
  const metadata = execFileSync("cargo", ["metadata", "--no-deps", "--format-version", "1"], { cwd: root });
  return join(JSON.parse(metadata).target_directory, "release", program);
}

const server = given ?? buildServer();
const npm = (words) => execSync(`npm ${words}`, { cwd: extension, stdio: "inherit" });
if (!existsSync(join(extension, "node_modules"))) npm("ci --ignore-scripts --no-audit --no-fund");
npm("run --silent build -- --minify");

const bin = join(extension, "bin");
mkdirSync(bin, { recursive: true });
try {
  copyFileSync(server, join(bin, program));
  chmodSync(join(bin, program), 0o755);
  copyFileSync(join(root, "LICENSE"), join(extension, "LICENSE"));
  const { createVSIX } = await import("@vscode/vsce");
  await createVSIX({
    cwd: extension,
    packagePath: output ?? join(extension, "dyeline.vsix"),
    target: `${process.platform}-${process.arch}`,
    dependencies: false,
    allowMissingRepository: true,
  });
} finally {
  rmSync(bin, { recursive: true });
  rmSync(join(extension, "LICENSE"), { force: true });
}
