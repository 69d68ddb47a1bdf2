// A project outside the checkout that has installed the package, and the data for the tests.

import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

export const checkout = resolve(import.meta.dirname, "../..");
export const project = mkdtempSync(join(tmpdir(), "ferropus-"));
process.on("exit", () => rmSync(project, { recursive: true }));

/** Runs a program in the project, and returns its output. */
export function run(program, ...options) {
  try {
    return execFileSync(program, options, { cwd: project, encoding: "utf8", stdio: "pipe", maxBuffer: 2 ** 26 });
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}

cpSync(join(import.meta.dirname, "consumer"), project, { recursive: true });
cpSync(join(import.meta.dirname, "checks"), join(project, "checks"), { recursive: true });
writeFileSync(join(project, "package.json"), JSON.stringify({ private: true, type: "module" }));
run("npm", "install", "--offline", "--no-audit", "--no-fund", process.env.FERROPUS_PACKED);

export function importFromProject(name) {
  return import(pathToFileURL(join(project, name)));
}

const shared = resolve(checkout, process.env.OPUS_TEST_DATA ?? "../shared");
const FOLDERS = {
  ogg: join(shared, "ogg"),
  vectors: join(shared, "vectors"),
  stored: join(checkout, "tests/release_fcedd15/stored"),
};

/** A file such as `vectors/testvector01.bit`. */
export async function load(name) {
  const [folder, file] = name.split("/");
  return new Uint8Array(readFileSync(join(FOLDERS[folder], file)));
}

/** The options of a test that reads `folder`, if any. */
export function needing(folder) {
  const isMissing = folder && !existsSync(FOLDERS[folder]) && !process.env.FERROPUS_REQUIRE_DATA;
  return { skip: isMissing ? `no ${FOLDERS[folder]}` : false };
}
