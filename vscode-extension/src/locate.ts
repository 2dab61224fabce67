// Decides which program is the server.
import { accessSync, constants, existsSync, realpathSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname, isAbsolute, join, resolve } from "node:path";

export const PROGRAM = process.platform === "win32" ? "dyeline.exe" : "dyeline";

export interface Surroundings {
  /** The setting, or empty. */
  configured: string;
  bundled: string;
  /** None where the workspace is not trusted. A relative path starts from the first. */
  trustedFolders: string[];
  searchPath: string;
}

export type Located = { program: string } | { problem: string };

export function locateServer({ configured, bundled, trustedFolders, searchPath }: Surroundings): Located {
  // A relative entry of PATH could lead into the workspace.
  const onPath = (name: string) => searchPath.split(delimiter).filter(isAbsolute).map((folder) => join(folder, name));
  const firstOf = (candidates: string[], problem: string): Located => {
    const program = candidates.flatMap((path) => [path, `${path}.exe`]).find(isProgram);
    return program === undefined ? { problem } : { program };
  };
  if (configured === "") {
    return firstOf(
      [...trustedFolders.flatMap(ownCopies), bundled, ...onPath(PROGRAM)],
      "dyeline found no server. Reinstall the extension, or set dyeline.serverPath to the dyeline program.",
    );
  }
  const missing = `dyeline found no program at ${configured}. Correct dyeline.serverPath, or clear it to use the bundled server.`;
  if (isAbsolute(configured)) return firstOf([configured], missing);
  if (!/[\\/]/.test(configured)) return firstOf(onPath(configured), missing);
  const [trustedFolder] = trustedFolders;
  if (trustedFolder !== undefined) return firstOf([resolve(trustedFolder, configured)], missing);
  return { problem: "dyeline.serverPath is relative, which needs a trusted folder. Make it absolute, or clear it." };
}

/** The programs of the npm package that is installed in a folder or above it. None of the package's code is run. */
function ownCopies(folder: string): string[] {
  const manifest = join(folder, "node_modules/dyeline/package.json");
  if (!existsSync(manifest)) return dirname(folder) === folder ? [] : ownCopies(dirname(folder));
  // Unlike resolving, listing the folders to search caches nothing, so a restart sees a new installation.
  const folders = createRequire(realpathSync(manifest)).resolve.paths("@dyeline") ?? [];
  const platform = `${process.platform}-${process.arch}`;
  return folders.flatMap((modules) => [`${platform}-musl`, platform].map((name) => join(modules, "@dyeline", name, "bin", PROGRAM)));
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
