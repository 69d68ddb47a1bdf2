// The package in Node, and beside other programs.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { runInNewContext } from "node:vm";
import { Decoder as Libopus } from "@evan/opus/wasm/index.mjs";
import { importFromProject, load, needing, project, run } from "./setup.js";

const { CHECKS } = await importFromProject("checks/index.js");
const { VECTORS, decodeVector, packetsOf } = await importFromProject("checks/vectors.js");
const { interleave, join: joinArrays, signalToNoise, tones } = await importFromProject("checks/support.js");
const { Decoder, Encoder, encodeOgg } = await importFromProject("everything.js");

for (const { name, data, body } of CHECKS) test(`Node: ${name}`, needing(data), () => body(load));

test(
  "Node: the twelve vectors give their final ranges, and the samples of libopus to a step",
  needing("vectors"),
  async () => {
    for (const name of VECTORS) {
      const file = await load(name);
      const libopus = new Libopus({ channels: 2 });
      const wanted = new Int16Array(joinArrays(packetsOf(file).map(({ bytes }) => libopus.decode(bytes))).buffer);
      const found = decodeVector(file);
      assert.equal(found.length, wanted.length, name);
      assert.ok(found.length > 0 && found.every((sample, at) => Math.abs(sample - wanted[at]) <= 1), name);
    }
  },
);

test("Node: opus-tools find no fault with a file, and play it for as long and as it was", () => {
  const planes = tones(48000, 2, 50_001);
  const tags = { TITLE: "Étude" };
  writeFileSync(join(project, "ours.opus"), encodeOgg(planes, { sampleRate: 48000, channels: 2, tags }));
  const info = run("env", "LC_ALL=C.UTF-8", "opusinfo", "ours.opus");
  assert.match(info, /TITLE=Étude/);
  assert.doesNotMatch(info, /WARNING/);
  run("opusdec", "--quiet", "--float", "ours.opus", "played.raw");
  const played = new Float32Array(new Uint8Array(readFileSync(join(project, "played.raw"))).buffer);
  assert.ok(signalToNoise(interleave(planes), played) > 20);
});

test("Node: a Buffer, and arrays of another realm, are taken", () => {
  const packet = new Encoder({ sampleRate: 8000, channels: 1 }).encode(runInNewContext("[new Float32Array(160)]"));
  const foreign = runInNewContext("new Uint8Array(packet)", { packet });
  for (const bytes of [Buffer.from(packet), foreign, foreign.buffer]) {
    assert.equal(new Decoder().decode(bytes)[0].length, 960);
  }
});

test("Node: require() loads it, where Node can require modules", { skip: !process.features.require_module }, () => {
  const program = `console.log(new (require("ferropus/decoder").Decoder)().conceal()[1].length)`;
  assert.equal(run(process.execPath, "--input-type=commonjs", "-e", program), "960\n");
});

test("Node: a memory that is full refuses new objects, until others are freed", () => {
  assert.equal(run(process.execPath, "--wasm-max-mem-pages=80", "exhaust.js"), "OutOfMemory\n".repeat(4));
});
