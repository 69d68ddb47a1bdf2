import { checkNames, choice } from "./arguments.js";
import { encoderRuntime } from "./encoder-runtime.js";
import { readLayout, type Layout } from "./head.js";
import { CheckedPcm } from "./input.js";
import { SAMPLE_RATES, type OwnedBytes, type PcmInput, type SampleRate } from "./pcm.js";
import { Resource } from "./resource.js";
import { Handle } from "./runtime.js";
import {
  FRAME_DURATIONS,
  SETTINGS,
  SETUP,
  checkSettings,
  checkSetup,
  type EncoderSettings,
  type EncoderSetup,
} from "./settings.js";

export interface EncoderOptions extends EncoderSetup, EncoderSettings {
  /** Of the input. */
  sampleRate: SampleRate;
}

/** Turns audio into Opus packets. Loudspeakers come in Vorbis order. */
export class Encoder extends Resource {
  readonly sampleRate: SampleRate;
  readonly channels: number;
  /** The samples a channel that a frame may have. */
  readonly #frameSizes: number[];
  readonly #handle: Handle;

  constructor(options: EncoderOptions) {
    super();
    checkNames(options, ["sampleRate", ...SETUP, ...SETTINGS]);
    choice("sampleRate", options.sampleRate, SAMPLE_RATES);
    const setup = checkSetup(options);
    const applySettings = checkSettings(options);
    this.sampleRate = options.sampleRate;
    this.channels = options.channels;
    this.#frameSizes = FRAME_DURATIONS.map((duration) => (duration * this.sampleRate) / 1000);
    const runtime = encoderRuntime();
    this.#handle = new Handle(runtime, runtime.call("encoder_new", this.sampleRate, ...setup));
    applySettings(this.#handle);
  }

  /** The packet for a frame of 2.5, 5, 10, 20, 40, 60, 80, 100 or 120 ms. */
  encode(pcm: PcmInput): OwnedBytes {
    const { runtime } = this.#handle;
    const frame = new CheckedPcm(pcm, this.channels);
    choice("the samples a channel in a frame", frame.samples, this.#frameSizes);
    frame.send(runtime, 0, frame.samples);
    return runtime.outputBytes(this.#handle.call("encoder_encode", frame.format, frame.samples));
  }

  /** Changes the settings that are named: all of them, or on an error none. */
  configure(settings: EncoderSettings): void {
    checkNames(settings, SETTINGS);
    checkSettings(settings)(this.#handle);
  }

  /** Forgets the audio so far, and keeps the settings. */
  reset(): void {
    this.#handle.call("encoder_reset");
  }

  /** By how many samples, at the rate of the input, the decoded audio lags it. */
  get lookahead(): number {
    return this.#handle.call("encoder_lookahead");
  }

  /** The `OpusHead` for its packets, for a `Decoder`, WebCodecs or a container. Its pre-skip is the lookahead. */
  get head(): OwnedBytes {
    return this.#handle.runtime.outputBytes(this.#handle.call("encoder_head"));
  }

  /** The streams of its packets. Family 3 has no table, and is described by the `head` alone. */
  get layout(): Layout | undefined {
    return readLayout(this.head);
  }

  /** The range coder's state after the last packet, which a decoder of that packet must match. */
  get finalRange(): number {
    return this.#handle.call("encoder_final_range");
  }

  free(): void {
    this.#handle.free();
  }
}
