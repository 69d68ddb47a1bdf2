// What `chromium.js` has the page do.

import { CHECKS } from "./checks/index.js";
import { signalToNoise, tones } from "./checks/support.js";
import { digestOfVector } from "./checks/vectors.js";

export { digestOfEncoding as encoding } from "./checks/vectors.js";

async function load(name) {
  return new Uint8Array(await (await fetch(`/data/${name}`)).arrayBuffer());
}

export function check(wanted) {
  return CHECKS.find(({ name }) => name === wanted).body(load);
}

export async function vector(name) {
  return digestOfVector(await load(name));
}

export function inWorker(url) {
  const worker = new Worker("/worker.js", { type: "module" });
  const titles = new Set();
  let samples = 0;
  worker.postMessage(url);
  return new Promise((resolve, reject) => {
    worker.onerror = ({ message }) => reject(new Error(message));
    worker.onmessage = ({ data: block }) => {
      if (!block) return resolve({ samples, titles: [...titles] });
      samples += block.pcm[0].length;
      titles.add(block.link.tags.TITLE[0]);
    };
  });
}

/** The signal-to-noise ratio of what comes out. */
export async function inWorklet() {
  const delay = 1024;
  const context = new OfflineAudioContext(1, 48000, 48000);
  await context.audioWorklet.addModule("/worklet.js");
  const [input] = tones(48000, 1, context.length);
  const buffer = new AudioBuffer({ length: context.length, sampleRate: 48000 });
  buffer.copyToChannel(input, 0);
  const source = new AudioBufferSourceNode(context, { buffer });
  source
    .connect(new AudioWorkletNode(context, "round-trip", { processorOptions: { delay } }))
    .connect(context.destination);
  source.start();
  const output = (await context.startRendering()).getChannelData(0);
  return signalToNoise(input.subarray(0, -delay), output.subarray(delay));
}
