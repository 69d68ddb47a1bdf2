// Makes the package for npm: node pack.js BUILT FOLDER DIST VERSION
// BUILT has the modules from cargo. The package is laid out in FOLDER, and packed into DIST.

import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const [built, folder, dist, version] = process.argv.slice(2);
const here = import.meta.dirname;

/** Drops the names of the functions, and the other sections that do not count for running. */
function withoutCustomSections(module) {
  const PREAMBLE_BYTES = 8;
  const CUSTOM = 0;
  const kept = [module.subarray(0, PREAMBLE_BYTES)];
  for (let start = PREAMBLE_BYTES; start < module.length;) {
    // After its ID, a section has its size in LEB128.
    let at = start + 1;
    let size = 0;
    for (let shift = 0, byte = 0x80; byte & 0x80; shift += 7) {
      byte = module[at++];
      size |= (byte & 0x7f) << shift;
    }
    if (module[start] !== CUSTOM) kept.push(module.subarray(start, at + size));
    start = at + size;
  }
  return Buffer.concat(kept);
}

rmSync(folder, { recursive: true, force: true });
execFileSync("npx", ["tsc", "--outDir", folder], { cwd: here, stdio: "inherit" });

const { devDependencies, prettier, ...manifest } = JSON.parse(readFileSync(join(here, "package.json")));
writeFileSync(join(folder, "package.json"), `${JSON.stringify({ ...manifest, version }, null, 2)}\n`);
copyFileSync(join(here, "../docs/webassembly.md"), join(folder, "README.md"));
copyFileSync(join(here, "../LICENSE"), join(folder, "LICENSE"));

const { FIRST_CHARACTER, RADIX } = await import(pathToFileURL(join(folder, "embedded.js")));
mkdirSync(join(folder, "modules"));
for (const name of ["decoder", "reader", "encoder"]) {
  const codes = [];
  for (const byte of withoutCustomSections(readFileSync(join(built, `${name}.wasm`)))) {
    if (byte >= RADIX) codes.push(FIRST_CHARACTER + RADIX + Math.floor(byte / RADIX) - 1);
    codes.push(FIRST_CHARACTER + (byte % RADIX));
  }
  const text = JSON.stringify(Buffer.from(codes).toString("latin1"));
  writeFileSync(join(folder, "modules", `${name}.js`), `export default ${text};\n`);
}

mkdirSync(dist, { recursive: true });
execFileSync("npm", ["pack", "--loglevel=warn", "--pack-destination", dist], { cwd: folder, stdio: "inherit" });
