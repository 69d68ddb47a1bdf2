// The audio that is given to an encoder.

import { badArgument, typeOf } from "./arguments.js";
import { OpusError } from "./error.js";
import { PCM_FORMATS, type PcmFormat, type PcmInput, type Plane } from "./pcm.js";
import type { ArrayType, Runtime } from "./runtime.js";

function formatOf(pcm: PcmInput, channels: number): PcmFormat {
  if (typeOf(pcm) === "Float32Array") return "f32";
  if (typeOf(pcm) === "Int16Array") return "s16";
  if (!Array.isArray(pcm) || !Array.from(pcm).every((plane) => typeOf(plane) === "Float32Array")) {
    throw badArgument("the audio", "an Int16Array, a Float32Array, or a Float32Array for each channel", pcm);
  }
  if (pcm.length !== channels) throw badArgument("planar audio", `an array of ${channels}, one for each channel`, pcm);
  if (pcm.some((plane) => plane.length !== pcm[0].length)) {
    throw new OpusError("BadArgument", "the channels of the audio differ in length");
  }
  return "f32-planar";
}

/** Audio whose type and shape have been checked. */
export class CheckedPcm {
  /** As the module numbers it. */
  readonly format: number;
  /** Of each channel. */
  readonly samples: number;
  readonly #Type: ArrayType<Plane>;
  readonly #planes: readonly Plane[];
  /** The values in a plane for each sample of a channel. */
  readonly #stride: number;

  constructor(pcm: PcmInput, channels: number) {
    const format = formatOf(pcm, channels);
    this.format = PCM_FORMATS.indexOf(format);
    this.#Type = format === "s16" ? Int16Array : Float32Array;
    this.#planes = format === "f32-planar" ? (pcm as Plane[]) : [pcm as Plane];
    this.#stride = channels / this.#planes.length;
    this.samples = this.#planes[0].length / this.#stride;
    if (!Number.isInteger(this.samples)) {
      throw badArgument("the length of interleaved audio", `a multiple of its ${channels} channels`, pcm.length);
    }
  }

  /** Makes so many `samples` from `first` the module's input. */
  send(runtime: Runtime, first: number, samples: number): void {
    const start = first * this.#stride;
    const length = samples * this.#stride;
    const input = runtime.input(this.#Type, length * this.#planes.length);
    this.#planes.forEach((plane, index) => input.set(plane.subarray(start, start + length), index * length));
  }
}
