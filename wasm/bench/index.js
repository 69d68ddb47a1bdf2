// Times the package beside @evan/opus and opus-decoder: node --expose-gc index.js PACKAGE AUDIO [PART-OF-A-NAME]

import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { excerpts } from "./audio.js";
import { DECODING, ENCODING, decoders, encoders, evanEncoder } from "./workloads.js";

const [folder, audio, only = ""] = process.argv.slice(2);
const ferropus = await import(pathToFileURL(join(folder, "index.js")));

/** The first lets the engine's optimising compiler finish, and is not counted. */
const TURNS = 1 + 5;

const clips = new Map();

function framesOf({ source, frameMs }) {
  const { sampleRate, channels } = source;
  if (!clips.has(source)) clips.set(source, excerpts(join(audio, source.folder), sampleRate, channels));
  const clip = clips.get(source);
  const length = ((sampleRate * frameMs) / 1000) * channels;
  return Array.from({ length: clip.length / length }, (_, at) => clip.subarray(at * length, (at + 1) * length));
}

function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** For each pair of `coders`, of which ours is the first: the peer's µs for an item, ours, and the speed-up. */
function race(coders, items) {
  const times = coders.map(() => []);
  for (let turn = 0; turn < TURNS; turn++) {
    coders.forEach((code, index) => {
      // So that none pays for the garbage of the one before.
      gc();
      const start = performance.now();
      for (const item of items) code(item);
      if (turn > 0) times[index].push((1000 * (performance.now() - start)) / items.length);
    });
  }
  return Array.from({ length: coders.length / 2 }, (_, pair) => {
    const [ours, peer] = times.slice(2 * pair);
    return { peer: median(peer), ours: median(ours), speedUp: median(peer.map((time, turn) => time / ours[turn])) };
  });
}

async function table(verb, workloads, peers, measure) {
  const chosen = workloads.filter(({ name }) => `${verb} ${name}`.includes(only));
  if (chosen.length === 0) return;
  console.log(`\n| |${peers.map((peer) => ` ${peer}, µs | ours, µs | speed-up |`).join("")}`);
  console.log(`|---|${"--:|".repeat(3 * peers.length)}`);
  const means = peers.map(() => 1);
  for (const workload of chosen) {
    const results = await measure(workload);
    results.forEach(({ speedUp }, index) => (means[index] *= speedUp ** (1 / chosen.length)));
    const cells = results.flatMap(({ peer, ours, speedUp }) => [peer.toFixed(1), ours.toFixed(1), speedUp.toFixed(2)]);
    console.log(`| ${verb} ${workload.name} | ${cells.join(" | ")} |`);
  }
  console.log(`| **geometric mean** |${means.map((mean) => ` | | **${mean.toFixed(2)}** |`).join("")}`);
}

console.log(`Node ${process.version}`);
await table("decode", DECODING, ["@evan/opus", "opus-decoder"], async (workload) =>
  race(await decoders(ferropus, workload), framesOf(workload).map(evanEncoder(workload))),
);
await table("encode", ENCODING, ["@evan/opus"], (workload) => race(encoders(ferropus, workload), framesOf(workload)));
