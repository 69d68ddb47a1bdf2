// The package as a compiler and a bundler see it.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { checkout, project, run } from "./setup.js";

for (const [module, resolution] of [
  ["nodenext", "nodenext"],
  ["esnext", "bundler"],
]) {
  test(`the types hold, and refuse what is wrong, with the resolution ${resolution}`, () => {
    const options = ["--noEmit", "--strict", "--lib", "es2022", "--module", module, "--moduleResolution", resolution];
    run(join(checkout, "wasm/node_modules/.bin/tsc"), ...options, "types.ts");
  });
}

function bundle(contents, format) {
  const options = { stdin: { contents, resolveDir: project }, bundle: true, minify: true, format, write: false };
  return buildSync(options).outputFiles[0].contents;
}

/** The most bytes after gzip. */
const LIMITS = [
  [`* from "ferropus/decoder"`, 120_000],
  [`{ Decoder } from "ferropus"`, 120_000],
  [`* from "ferropus/ogg-decoder"`, 150_000],
  [`{ Encoder, OggEncoder, encodeOgg } from "ferropus"`, 340_000],
];

for (const [what, limit] of LIMITS) {
  test(`a bundle of ${what} is small`, (context) => {
    const size = gzipSync(bundle(`export ${what};`, "esm"), { level: 9 }).length;
    context.diagnostic(`${size} bytes gzipped`);
    assert.ok(size < limit, `${size} bytes`);
  });
}

test("a bundle runs as a plain script, with no other file", () => {
  const program = `
    import { decodeOgg, encodeOgg } from "ferropus";
    console.log(decodeOgg(encodeOgg(new Int16Array(441), { sampleRate: 44100, channels: 1 })).samples);`;
  writeFileSync(join(project, "bundle.cjs"), bundle(program, "iife"));
  assert.equal(run(process.execPath, "bundle.cjs"), "480\n");
});
