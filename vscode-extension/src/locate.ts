// Decides which program is the server.
import { accessSync, constants, statSync } from "node:fs";
import { delimiter, isAbsolute, join, resolve } from "node:path";

export const PROGRAM = process.platform === "win32" ? "dyeline.exe" : "dyeline";

export interface Surroundings {
  /** The setting, or empty. */
  configured: string;
  bundled: string;
  /** What a relative path starts from. Left out where the workspace is not trusted. */
  trustedFolder?: string;
  searchPath: string;
}

export type Located = { program: string } | { problem: string };

export function locateServer({ configured, bundled, trustedFolder, searchPath }: Surroundings): Located {
  // A relative entry of PATH could lead into the workspace.
  const onPath = (name: string) => searchPath.split(delimiter).filter(isAbsolute).map((folder) => join(folder, name));
  const firstOf = (candidates: string[], problem: string): Located => {
    const program = candidates.flatMap((path) => [path, `${path}.exe`]).find(isProgram);
    return program === undefined ? { problem } : { program };
  };
  if (configured === "") {
    return firstOf(
      [bundled, ...onPath(PROGRAM)],
      "dyeline found no server. Reinstall the extension, or set dyeline.serverPath to the dyeline program.",
    );
  }
  const missing = `dyeline found no program at ${configured}. Correct dyeline.serverPath, or clear it to use the bundled server.`;
  if (isAbsolute(configured)) return firstOf([configured], missing);
  if (!/[\\/]/.test(configured)) return firstOf(onPath(configured), missing);
  if (trustedFolder !== undefined) return firstOf([resolve(trustedFolder, configured)], missing);
  return { problem: "dyeline.serverPath is relative, which needs a trusted folder. Make it absolute, or clear it." };
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
