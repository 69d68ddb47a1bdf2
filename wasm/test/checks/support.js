import { OpusError } from "ferropus";

export const CHECKS = [];

/** `data` names the folder of shared files that it reads. */
export function check(name, body, data) {
  CHECKS.push({ name, body, data });
}

/** The memories of the package's modules, which make theirs when they are first used. */
export const memories = [];
WebAssembly.Instance = new Proxy(WebAssembly.Instance, {
  construct(Instance, parameters) {
    const instance = new Instance(...parameters);
    if (instance.exports.object_free) memories.push(instance.exports.memory);
    return instance;
  },
});

export function holds(condition, message = "") {
  if (!condition) throw new Error(`it does not hold: ${message}`);
}

/** Compares arrays and objects by their contents. */
export function same(found, wanted, path = "the value") {
  if (typeof wanted !== "object" || wanted === null)
    return holds(found === wanted, `${path} is ${found}, not ${wanted}`);
  same(found?.constructor, wanted.constructor, `the type of ${path}`);
  if (ArrayBuffer.isView(wanted)) {
    same(found.length, wanted.length, `the length of ${path}`);
    return same(
      wanted.findIndex((value, at) => value !== found[at]),
      -1,
      `the first difference in ${path}`,
    );
  }
  same(Object.keys(found).sort().join(), Object.keys(wanted).sort().join(), `the keys of ${path}`);
  for (const key of Object.keys(wanted)) same(found[key], wanted[key], `${path}.${key}`);
}

export function refuses(code, pattern, call) {
  try {
    call();
  } catch (error) {
    return holds(
      error instanceof OpusError && error.code === code && pattern.test(error.message),
      `${error.code} ${error}`,
    );
  }
  holds(false, `${call} was not refused`);
}

/** Planes with another tone in each. The lowest is in the last, which may be the LFE. */
export function tones(sampleRate, channels, samples) {
  return Array.from({ length: channels }, (_, channel) => {
    const step = (2 * Math.PI * (90 + 170 * (channels - 1 - channel))) / sampleRate;
    return Float32Array.from({ length: samples }, (_, at) => 0.3 * Math.sin(step * at));
  });
}

/** Seeded, within ±1. */
export function randomNumbers() {
  let state = 1;
  return () => (state = (Math.imul(state, 1664525) + 1013904223) | 0) / 2 ** 31;
}

/** A buzz whose pitch and loudness jump, so that concealment cannot foresee it. Any engine gives the same samples. */
export function syllables(sampleRate, samples) {
  const random = randomNumbers();
  let step;
  let loudness;
  let phase = 0;
  let smooth = 0;
  return Float32Array.from({ length: samples }, (_, at) => {
    if (at % (sampleRate / 20) === 0) {
      step = (160 + 50 * random()) / sampleRate;
      loudness = 0.6 + 0.4 * random();
    }
    phase = (phase + step) % 1;
    smooth += 0.3 * (loudness * (phase - 0.5) + 0.01 * random() - smooth);
    return smooth;
  });
}

export function interleave(planes) {
  const channels = planes.length;
  return Float32Array.from(
    { length: channels * planes[0].length },
    (_, at) => planes[at % channels][(at / channels) | 0],
  );
}

export function join(arrays) {
  const whole = new arrays[0].constructor(arrays.reduce((length, array) => length + array.length, 0));
  arrays.reduce((at, array) => (whole.set(array, at), at + array.length), 0);
  return whole;
}

export function joinPlanes(frames) {
  return frames[0].map((_, channel) => join(frames.map((planes) => planes[channel])));
}

export function cut(array, length) {
  return Array.from({ length: Math.ceil(array.length / length) }, (_, at) =>
    array.subarray(at * length, (at + 1) * length),
  );
}

export function cutPlanes(planes, samples) {
  const pieces = planes.map((plane) => cut(plane, samples));
  return pieces[0].map((_, at) => pieces.map((piece) => piece[at]));
}

/** In dB, of arrays that must be as long. */
export function signalToNoise(wanted, found) {
  same(found.length, wanted.length, "the length");
  const signal = wanted.reduce((sum, sample) => sum + sample ** 2, 0);
  const noise = wanted.reduce((sum, sample, at) => sum + (sample - found[at]) ** 2, 0);
  return 10 * Math.log10(signal / noise);
}

/** Each plane of `found` must be the start of that in `wanted`, but for coding noise. */
export function soundsLike(found, wanted, decibels = 10) {
  same(found.length, wanted.length, "the channels");
  found.forEach((plane, channel) => {
    const ratio = signalToNoise(wanted[channel].subarray(0, plane.length), plane);
    holds(ratio > decibels, `${ratio} dB in channel ${channel} of ${found.length}`);
  });
}
