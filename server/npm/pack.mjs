// Writes the npm packages: `dyeline`, which is the same everywhere, and the one with the program for a platform.
// @ts-check
import { execFileSync, execSync } from "node:child_process";
import { chmodSync, cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

const USAGE = `usage: node server/npm/pack.mjs FOLDER [--target TARGET] [--binary FILE]
  --target  A Rust target, or npm's name for it, such as darwin-arm64 [default: this platform]
  --binary  The program for that target [default: cargo builds it for release]`;

/**
 * Rust's target for each platform, which is named as Node does: system, processor and any other C library than glibc.
 * @type {Record<string, string>}
 */
const TARGETS = {
  "darwin-arm64": "aarch64-apple-darwin",
  "darwin-x64": "x86_64-apple-darwin",
  "linux-arm64": "aarch64-unknown-linux-gnu",
  "linux-arm64-musl": "aarch64-unknown-linux-musl",
  "linux-x64": "x86_64-unknown-linux-gnu",
  "linux-x64-musl": "x86_64-unknown-linux-musl",
  "win32-arm64": "aarch64-pc-windows-msvc",
  "win32-x64": "x86_64-pc-windows-msvc",
};

const root = fileURLToPath(new URL("../..", import.meta.url));
const launcher = join(root, "server/npm/dyeline");

/** @param {string} command @param {string[]} words @returns {string} */
function outputOf(command, ...words) {
  return execFileSync(command, words, { cwd: root, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });
}

/** @param {string} target @returns {string} */
function platformOf(target) {
  const [platform] = Object.entries(TARGETS).find((names) => names.includes(target)) ?? [];
  if (platform === undefined) throw new Error(`there is no package for ${target}; there are ${Object.keys(TARGETS).join(", ")}`);
  return platform;
}

/**
 * Packs a manifest with files, which are given by their paths in the package.
 * @param {string} folder @param {object} manifest @param {Record<string, string>} files
 */
function pack(folder, manifest, files) {
  const stage = mkdtempSync(join(tmpdir(), "dyeline-pack-"));
  try {
    for (const [name, source] of Object.entries({ ...files, LICENSE: join(root, "LICENSE") })) {
      cpSync(source, join(stage, name), { recursive: true, dereference: true });
      if (name.startsWith("bin/")) chmodSync(join(stage, name), 0o755);
    }
    writeFileSync(join(stage, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
    // On Windows npm is a batch file, which needs a shell. So no path goes on its command line.
    const [{ filename }] = JSON.parse(execSync("npm pack --json", { cwd: stage, encoding: "utf8" }));
    cpSync(join(stage, filename), join(folder, filename));
    console.log(join(folder, filename));
  } finally {
    rmSync(stage, { recursive: true });
  }
}

function main() {
  const { values, positionals } = parseArgs({
    options: { target: { type: "string" }, binary: { type: "string" } },
    allowPositionals: true,
  });
  if (positionals.length !== 1) throw new Error(`name one folder\n${USAGE}`);
  const folder = resolve(positionals[0]);
  const platform = platformOf(values.target ?? outputOf("rustc", "--print", "host-tuple").trim());
  const [os, cpu, libc = "glibc"] = platform.split("-");
  const program = os === "win32" ? "dyeline.exe" : "dyeline";

  /** @type {{ target_directory: string, packages: { name: string, version: string }[] }} */
  const cargo = JSON.parse(outputOf("cargo", "metadata", "--no-deps", "--format-version", "1"));
  const version = cargo.packages.find(({ name }) => name === "dyeline")?.version;
  const triple = values.target === undefined ? [] : [TARGETS[platform]];
  if (values.binary === undefined) {
    outputOf("cargo", "build", "--release", "--locked", "-p", "dyeline", ...triple.map((name) => `--target=${name}`));
  }
  const binary = values.binary ?? join(cargo.target_directory, ...triple, "release", program);
  if (!existsSync(binary)) throw new Error(`there is no program at ${binary}`);

  mkdirSync(folder, { recursive: true });
  const manifest = JSON.parse(readFileSync(join(launcher, "package.json"), "utf8"));
  pack(folder, {
    name: `@dyeline/${platform}`,
    version,
    description: `The dyeline program for ${platform}`,
    license: manifest.license,
    os: [os],
    cpu: [cpu],
    ...(os === "linux" && { libc: [libc] }),
    preferUnplugged: true,
  }, { [`bin/${program}`]: binary });

  // A platform that was not packed is not named, so that npm asks no registry for a package that may not be ours.
  const packed = Object.keys(TARGETS).filter((each) => existsSync(join(folder, `dyeline-${each}-${version}.tgz`)));
  const optionalDependencies = Object.fromEntries(packed.map((each) => [`@dyeline/${each}`, version]));
  pack(folder, { ...manifest, version, optionalDependencies }, {
    ".": launcher,
    "dyeline.schema.json": join(root, "vscode-extension/dyeline.schema.json"),
  });
}

try {
  main();
} catch (error) {
  console.error(`error: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 2;
}
