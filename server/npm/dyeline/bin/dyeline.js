#!/usr/bin/env node
// Runs the program in the package for this platform.
// @ts-check
"use strict";

const { spawn } = require("node:child_process");

/** The status for "could not do the job". 1 would say that there are findings. */
const FAILED = 2;
const platform = `${process.platform}-${process.arch}`;

/** @returns {string | undefined} */
function findProgram() {
  const name = process.platform === "win32" ? "dyeline.exe" : "dyeline";
  // The build for musl is static, so it runs wherever a package manager has installed both.
  for (const variant of [`${platform}-musl`, platform]) {
    try {
      return require.resolve(`@dyeline/${variant}/bin/${name}`);
    } catch {
      // It is not installed.
    }
  }
  return undefined;
}

/** @param {string} message */
function fail(message) {
  console.error(`error: ${message}`);
  process.exitCode = FAILED;
}

/** @param {string} program */
function run(program) {
  const child = spawn(program, process.argv.slice(2), { stdio: "inherit" });
  /** @type {NodeJS.Signals[]} */
  const forwarded = ["SIGINT", "SIGTERM", "SIGHUP"];
  for (const signal of forwarded) process.on(signal, () => child.kill(signal));
  child.on("error", (error) => fail(`cannot run ${program}: ${error.message}`));
  child.on("exit", (status, signal) => {
    if (signal === null) {
      process.exitCode = status ?? FAILED;
    } else if (forwarded.includes(signal)) {
      process.removeAllListeners(signal).kill(process.pid, signal);
    } else {
      fail(`dyeline was ended by ${signal}`);
    }
  });
}

const program = findProgram();
if (program === undefined) {
  fail(`the package @dyeline/${platform}, which holds the program, is not installed. Install it, and do not omit optional dependencies.`);
} else {
  run(program);
}
