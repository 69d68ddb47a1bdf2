// The form in which decoded audio is given out.

import { choice, flag } from "./arguments.js";
import { CHANNEL_ORDERS, PCM_FORMATS, type ChannelOrder, type PcmFormat, type PcmTypes, type Plane } from "./pcm.js";
import type { ArrayType, Runtime } from "./runtime.js";

export interface OutputOptions<F extends PcmFormat> {
  /** `"f32-planar"` by default. */
  format?: F;
  /** Gives two channels whatever the stream has: mono is doubled, and surround and ambisonics are mixed down. */
  forceStereo?: boolean;
  /** `"vorbis"` by default, as in the stream. */
  channelOrder?: ChannelOrder;
}

/** @internal */
export const OUTPUT_OPTIONS = ["format", "forceStereo", "channelOrder"];

/** @internal The checked options. */
export class OutputForm<F extends PcmFormat> {
  /** The arrangement of the channels and the format, as the module numbers them. */
  readonly numbers: readonly number[];
  readonly isPlanar: boolean;
  readonly Type: ArrayType<Plane> & (new (length: number) => Plane);
  readonly #isStereo: boolean;

  constructor({ format = "f32-planar" as F, forceStereo = false, channelOrder = "vorbis" }: OutputOptions<F>) {
    const order = choice("channelOrder", channelOrder, CHANNEL_ORDERS);
    const arrangement = flag("forceStereo", forceStereo) ? CHANNEL_ORDERS.length : order;
    this.numbers = [arrangement, choice("format", format, PCM_FORMATS)];
    this.isPlanar = format === "f32-planar";
    this.Type = format === "s16" ? Int16Array : Float32Array;
    this.#isStereo = forceStereo;
  }

  /** How many channels a stream with so many gives. */
  channels(ofStream: number): number {
    return this.#isStereo ? 2 : ofStream;
  }

  /** A copy of the module's output. */
  copy(runtime: Runtime, channels: number, samples: number): PcmTypes[F] {
    if (!this.isPlanar) return runtime.outputCopy(this.Type, channels * samples) as PcmTypes[F];
    const planes = [];
    for (let index = 0; index < channels; index++) planes.push(runtime.outputCopy(this.Type, samples, index * samples));
    return planes as PcmTypes[F];
  }
}

/** @internal Gathers the output of many calls. */
export class PcmCollector<F extends PcmFormat> {
  readonly channels: number;
  samples = 0;
  readonly #form: OutputForm<F>;
  /** The values in a plane for each sample of a channel. */
  readonly #stride: number;
  #planes: Plane[];

  /** It begins with room for the `expected` samples a channel. */
  constructor(form: OutputForm<F>, channels: number, expected: number) {
    this.channels = channels;
    this.#form = form;
    this.#stride = form.isPlanar ? 1 : channels;
    this.#planes = Array.from({ length: channels / this.#stride }, () => new form.Type(expected * this.#stride));
  }

  append(runtime: Runtime, samples: number): void {
    const start = this.samples * this.#stride;
    const length = samples * this.#stride;
    if (start + length > this.#planes[0].length) this.#resize(2 * start + length);
    this.#planes.forEach((plane, index) => plane.set(runtime.output(this.#form.Type, length, index * length), start));
    this.samples += samples;
  }

  finish(): PcmTypes[F] {
    const length = this.samples * this.#stride;
    if (length < this.#planes[0].length) this.#resize(length);
    return (this.#form.isPlanar ? this.#planes : this.#planes[0]) as PcmTypes[F];
  }

  #resize(length: number): void {
    this.#planes = this.#planes.map((plane) => {
      const resized = new this.#form.Type(length);
      resized.set(plane.subarray(0, this.samples * this.#stride));
      return resized;
    });
  }
}
