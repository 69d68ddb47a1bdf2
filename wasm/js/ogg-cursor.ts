// What the three ways of reading Ogg Opus share.

import { checkNames, choice } from "./arguments.js";
import { readerRuntime, reading, type Source } from "./reader-runtime.js";
import { OpusError, type OpusErrorCode } from "./error.js";
import { readHead } from "./head.js";
import { OUTPUT_OPTIONS, OutputForm, PcmCollector, type OutputOptions } from "./output.js";
import { CLOCK, type OwnedBytes, type PcmFormat, type PcmTypes } from "./pcm.js";
import { FAILED, Handle } from "./runtime.js";

export interface OggReadOptions<F extends PcmFormat = "f32-planar"> extends OutputOptions<F> {
  /** The header's gain (the default), that and the R128 gain of the track or the album, or none. */
  gain?: "header" | "track" | "album" | "off";
}

/** One of the streams that a file chains. Most files have only one. */
export interface OggLink {
  /** From 0. */
  index: number;
  /** As they are coded, whatever `forceStereo` says. */
  channels: number;
  /** The channel mapping family. */
  family: number;
  /** The rate of the original audio in Hz, or 0. It is only information. */
  inputSampleRate: number;
  /** It has been dropped from the audio. */
  preSkip: number;
  /** The header's gain in dB. */
  outputGain: number;
  /** The whole ID header. */
  head: OwnedBytes;
  vendor: string;
  /** The values of each name, which is in upper case. */
  tags: Record<string, string[]>;
}

/** Damage (`Gap`) or an invalid link, behind which reading has gone on. Nothing is filled in. */
export interface OggFault {
  code: OpusErrorCode;
  message: string;
  /** Where audio is missing. */
  position: number;
  /** How much, or 0 if that cannot be known. */
  samples: number;
}

export interface OggAudio<F extends PcmFormat = "f32-planar"> {
  pcm: PcmTypes[F];
  /** Of each channel. */
  samples: number;
  channels: number;
  sampleRate: 48000;
  errors: OggFault[];
}

/** Unbroken audio of one link. Its `errors` came just before it; after the last of them it may be empty. */
export interface OggBlock<F extends PcmFormat = "f32-planar"> extends OggAudio<F> {
  /** Of its first sample. */
  position: number;
  link: OggLink;
}

const GAINS = ["header", "track", "album", "off"];
/** What is no fault of the data, and would come again. */
const FATAL = ["OutOfMemory", "InvalidState", "Internal"];
const MAX_PACKET_SAMPLES = 5760;

/** @internal A reader of the module. A source that is whole from the start can seek. */
export class OggCursor<F extends PcmFormat> {
  readonly form: OutputForm<F>;
  readonly handle: Handle;
  /** What has been met and not been given out. */
  errors: OggFault[] = [];
  readonly #source: Source;
  /** The module's number for link 0. */
  readonly #firstLink: number;
  #link: OggLink | undefined;

  constructor(source: Source, options: OggReadOptions<F>) {
    checkNames(options, [...OUTPUT_OPTIONS, "gain"]);
    this.form = new OutputForm(options);
    const numbers = [...this.form.numbers, choice("gain", options.gain ?? "header", GAINS)];
    const runtime = readerRuntime();
    const number = source.isLast
      ? reading(source, () => runtime.call("reader_of_file", source.bytes.length, ...numbers))
      : runtime.call("reader_of_stream", ...numbers);
    this.handle = new Handle(runtime, number);
    this.#source = source;
    this.#firstLink = source.isLast ? 0 : 1;
  }

  /** A stream has none until its first headers have come. */
  get link(): OggLink | undefined {
    const index = this.handle.call("reader_link_index") - this.#firstLink;
    if (index >= 0 && index !== this.#link?.index) this.#link = this.#describeLink(index);
    return this.#link;
  }

  get position(): number {
    return this.handle.call("reader_position");
  }

  seek(position: number): void {
    reading(this.#source, () => this.handle.call("reader_seek", position));
    this.errors = [];
  }

  /** Goes on to the next audio, and says whether there is any so far. */
  prepare(): boolean {
    const { runtime, number } = this.handle;
    for (;;) {
      const reply = reading(this.#source, () => runtime.attempt("reader_prepare", number));
      if (reply !== FAILED) return reply > 0;
      const failure = runtime.failure();
      if (FATAL.includes(failure.code)) throw new OpusError(failure.code, failure.message);
      this.errors.push({ ...failure, position: this.position - failure.samples });
    }
  }

  /** Adds up to `limit` samples of the audio that has been prepared to `collector`. */
  take(collector: PcmCollector<F>, limit: number): void {
    collector.append(this.handle.runtime, this.handle.call("reader_take", limit));
  }

  /** The next block of up to `limit` samples, or null if there is nothing more so far. */
  read(limit: number): OggBlock<F> | null {
    let hasAudio = this.prepare();
    const { link, position } = this;
    if (!link || (!hasAudio && this.errors.length === 0)) return null;
    const errors = this.errors.splice(0);
    const channels = this.form.channels(link.channels);
    const collector = new PcmCollector(this.form, channels, Math.min(limit, MAX_PACKET_SAMPLES));
    while (hasAudio) {
      this.take(collector, limit - collector.samples);
      hasAudio = collector.samples < limit && this.prepare() && this.errors.length === 0 && this.link === link;
    }
    return { pcm: collector.finish(), samples: collector.samples, channels, sampleRate: CLOCK, errors, position, link };
  }

  #describeLink(index: number): OggLink {
    const { handle } = this;
    const { runtime } = handle;
    const head = runtime.outputBytes(handle.call("reader_head"));
    const vendor = runtime.outputText(handle.call("reader_vendor"));
    // No property that an object inherits has a name in upper case.
    const tags: Record<string, string[]> = {};
    const count = handle.call("reader_comment_count");
    for (let number = 0; number < count; number++) {
      const comment = runtime.outputText(handle.call("reader_comment", number));
      const end = comment.indexOf("=");
      if (end >= 0) (tags[comment.slice(0, end).toUpperCase()] ??= []).push(comment.slice(end + 1));
    }
    return { index, ...readHead(head), head, vendor, tags };
  }
}
