import { badArgument, bytes, checkNames, choice, integer, type Bytes } from "./arguments.js";
import { OpusError } from "./error.js";
import { GAIN_STEPS, isHead, readHead, writeHead, type Layout } from "./head.js";
import text from "./modules/decoder.js";
import { OUTPUT_OPTIONS, OutputForm, type OutputOptions } from "./output.js";
import { MAX_CHANNELS, SAMPLE_RATES, type PcmFormat, type PcmTypes, type SampleRate } from "./pcm.js";
import { Resource } from "./resource.js";
import { Handle, Runtime } from "./runtime.js";

/** The layout is one stereo stream by default. One stream of any kind can be decoded to one channel or to two. */
export interface DecoderOptions<F extends PcmFormat = "f32-planar"> extends OutputOptions<F>, Partial<Layout> {
  /** Of the output, whatever was encoded. 48000 by default. */
  sampleRate?: SampleRate;
  /** How much to drop from the start, in 48 kHz samples. */
  preSkip?: number;
  /** In dB, within ±127. */
  outputGain?: number;
  /** An `OpusHead`, as from WebM, WebCodecs or `Encoder.head`, which holds the layout, pre-skip and gain. */
  head?: Bytes;
}

const IN_HEAD = [
  "channels",
  "streamCount",
  "coupledStreamCount",
  "channelMappingTable",
  "preSkip",
  "outputGain",
] as const;
const MAX_PRE_SKIP = 65535;
const MAX_GAIN = 127;
const TICKS_PER_SECOND = 400;

/** The module is compiled when it is first needed. */
let runtime: Runtime | undefined;

function layoutOf(options: Partial<Layout>): Layout {
  const { channelMappingTable: table } = options;
  const channels = integer("channels", options.channels ?? table?.length ?? 2, 1, MAX_CHANNELS);
  if (channels > 2 && [options.streamCount, options.coupledStreamCount, table].includes(undefined)) {
    const needs = "streamCount, coupledStreamCount and channelMappingTable, or a head";
    throw new OpusError("BadArgument", `more than two channels need ${needs}`);
  }
  const streamCount = integer("streamCount", options.streamCount ?? 1, 1, MAX_CHANNELS);
  const coupled = options.coupledStreamCount ?? Math.max(channels - streamCount, 0);
  const entries = table ?? [0, 1].slice(0, channels);
  if (entries.length !== channels) throw badArgument("channelMappingTable", `an array of ${channels}`, entries);
  return {
    channels,
    streamCount,
    coupledStreamCount: integer("coupledStreamCount", coupled, 0, streamCount),
    channelMappingTable: Array.from(entries, (entry) => integer("an entry of channelMappingTable", entry, 0, 255)),
  };
}

function headOf(options: DecoderOptions<PcmFormat>): Uint8Array {
  const { head, preSkip = 0, outputGain = 0 } = options;
  if (head !== undefined) {
    const clash = IN_HEAD.find((name) => options[name] !== undefined);
    if (clash) throw new OpusError("BadArgument", `${clash} cannot be given beside head, which holds it`);
    const given = bytes("head", head);
    if (!isHead(given)) throw new OpusError("NotOpus", 'head must start with "OpusHead"');
    return given;
  }
  if (typeof outputGain !== "number" || !(Math.abs(outputGain) <= MAX_GAIN)) {
    throw badArgument("outputGain", `a number from ${-MAX_GAIN} to ${MAX_GAIN}`, outputGain);
  }
  return writeHead(
    layoutOf(options),
    integer("preSkip", preSkip, 0, MAX_PRE_SKIP),
    Math.round(outputGain * GAIN_STEPS),
  );
}

/** Turns Opus packets into audio. Counts of samples are for one channel, at the rate of the output. */
export class Decoder<F extends PcmFormat = "f32-planar"> extends Resource {
  readonly sampleRate: SampleRate;
  /** Of the output. */
  readonly channels: number;
  readonly #form: OutputForm<F>;
  readonly #handle: Handle;

  constructor(options: DecoderOptions<F> = {}) {
    super();
    checkNames(options, ["sampleRate", ...OUTPUT_OPTIONS, "head", ...IN_HEAD]);
    this.sampleRate = options.sampleRate ?? 48000;
    choice("sampleRate", this.sampleRate, SAMPLE_RATES);
    this.#form = new OutputForm(options);
    const head = headOf(options);
    runtime ??= new Runtime(text);
    const number = runtime.call("decoder_new", runtime.inputBytes(head), this.sampleRate, ...this.#form.numbers);
    this.#handle = new Handle(runtime, number);
    this.channels = this.#form.channels(readHead(head).channels);
  }

  /** The audio of the next packet. */
  decode(packet: Bytes): PcmTypes[F] {
    return this.#output(this.#handle.call("decoder_decode", this.#input(packet)));
  }

  /**
   * The audio that was lost just before `packet`: from the copy in that packet if it has one, and else concealed.
   * Decode the packet itself afterwards.
   *
   * @param samples How much was lost: a multiple of 2.5 ms, up to a second. By default as much as `packet` has.
   */
  decodeFec(packet: Bytes, samples?: number): PcmTypes[F] {
    return this.#output(this.#handle.call("decoder_decode_fec", this.#input(packet), this.#lost(samples)));
  }

  /**
   * A stand-in for audio that was lost.
   *
   * @param samples A multiple of 2.5 ms, up to a second. By default as much as the last packet had, or 20 ms.
   */
  conceal(samples?: number): PcmTypes[F] {
    return this.#output(this.#handle.call("decoder_conceal", this.#lost(samples)));
  }

  /** Makes it as new, for another stream. */
  reset(): void {
    this.#handle.call("decoder_reset");
  }

  /** The range coder's state after the last packet, which equals the encoder's if nothing was corrupted. */
  get finalRange(): number {
    return this.#handle.call("decoder_final_range");
  }

  free(): void {
    this.#handle.free();
  }

  #input(packet: Bytes): number {
    return this.#handle.runtime.inputBytes(bytes("the packet", packet));
  }

  #output(samples: number): PcmTypes[F] {
    return this.#form.copy(this.#handle.runtime, this.channels, samples);
  }

  /** The module takes 0 for the default. */
  #lost(samples: number | undefined): number {
    if (samples === undefined) return 0;
    const tick = this.sampleRate / TICKS_PER_SECOND;
    if (integer("samples", samples, tick, this.sampleRate) % tick === 0) return samples;
    throw badArgument("samples", `a multiple of ${tick} (2.5 ms)`, samples);
  }
}
