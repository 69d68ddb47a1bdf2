// Writing Ogg Opus.

import { badArgument, checkNames, choice, integer, record } from "./arguments.js";
import { encoderRuntime } from "./encoder-runtime.js";
import { OpusError } from "./error.js";
import { CheckedPcm } from "./input.js";
import { CHANNEL_ORDERS, CLOCK, type ChannelOrder, type OwnedBytes, type PcmInput } from "./pcm.js";
import { Resource } from "./resource.js";
import { Handle, type Runtime } from "./runtime.js";
import {
  FRAME_DURATIONS,
  SETTINGS,
  SETUP,
  checkSettings,
  checkSetup,
  type EncoderSettings,
  type EncoderSetup,
  type FrameDuration,
} from "./settings.js";

/** Comments such as `{ TITLE: "Song", ARTIST: ["One", "Another"] }`. */
export type TagsInput = Readonly<Record<string, string | readonly string[]>>;

export interface OggEncoderOptions extends EncoderSetup, EncoderSettings {
  /** Of the input: any from 8000 to 192000 Hz. */
  sampleRate: number;
  /** Of the input, `"vorbis"` by default. */
  channelOrder?: ChannelOrder;
  /** 20 by default. */
  frameDuration?: FrameDuration;
  /** The most ms that audio waits for its page: 1000 by default, and 0 for a page a packet. */
  pageDelay?: number;
  /** Of the first link; each later one has the next. It is random by default. */
  serial?: number;
  tags?: TagsInput;
}

const OPTIONS = ["sampleRate", ...SETUP, ...SETTINGS, "channelOrder", "frameDuration", "pageDelay", "serial", "tags"];
const MAX_PAGE_DELAY = 60_000;
/** The samples a channel that go to the module at a time, so that its memory does not grow with the input. */
const BATCH = 8192;

/** Gives the module the tags of the link that it begins next. */
function sendTags(runtime: Runtime, tags: TagsInput): void {
  const entries = Object.entries(record("tags", tags));
  runtime.call("tags_begin");
  for (const [name, values] of entries) {
    for (const value of [values].flat()) {
      if (typeof value !== "string") throw badArgument(`the tag ${name}`, "a string or an array of strings", value);
      runtime.inputText(name + value);
      runtime.call("tags_add", name.length, value.length);
    }
  }
}

function join(parts: Uint8Array[]): OwnedBytes {
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** Encodes audio as it comes, to Ogg Opus that plays for exactly as long. Its calls return the file in turn. */
export class OggEncoder extends Resource {
  readonly sampleRate: number;
  readonly channels: number;
  readonly #handle: Handle;
  #isFinished = false;

  constructor(options: OggEncoderOptions) {
    super();
    checkNames(options, OPTIONS);
    const { channelOrder = "vorbis", frameDuration = 20, pageDelay = 1000, tags = {} } = options;
    const { serial = Math.floor(Math.random() * 2 ** 32) } = options;
    this.sampleRate = integer("sampleRate", options.sampleRate, 8000, 192_000);
    this.channels = options.channels;
    const numbers = [
      ...checkSetup(options),
      choice("channelOrder", channelOrder, CHANNEL_ORDERS),
      integer("serial", serial, 0, 2 ** 32 - 1),
      (integer("pageDelay", pageDelay, 0, MAX_PAGE_DELAY) * CLOCK) / 1000,
    ];
    const duration = choice("frameDuration", frameDuration, FRAME_DURATIONS);
    const applySettings = checkSettings(options);
    const runtime = encoderRuntime();
    sendTags(runtime, tags);
    this.#handle = new Handle(runtime, runtime.call("writer_new", this.sampleRate, ...numbers));
    this.#handle.call("set_frame_duration", duration);
    applySettings(this.#handle);
  }

  /** Takes audio of any length, and returns the pages that it completes, which may be none. */
  write(pcm: PcmInput): OwnedBytes {
    this.#checkOpen();
    const audio = new CheckedPcm(pcm, this.channels);
    const parts = [];
    for (let first = 0; first < audio.samples; first += BATCH) {
      const samples = Math.min(BATCH, audio.samples - first);
      audio.send(this.#handle.runtime, first, samples);
      parts.push(this.#pages("writer_write", audio.format, samples));
    }
    return join(parts);
  }

  /** Changes the settings that are named: all of them, or on an error none. */
  configure(settings: EncoderSettings): void {
    checkNames(settings, SETTINGS);
    checkSettings(settings)(this.#handle);
  }

  /** Begins a link with other tags at this point, as a radio station does. The audio runs on without a gap. */
  chain(tags: TagsInput = {}): void {
    this.#checkOpen();
    sendTags(this.#handle.runtime, tags);
    this.#handle.call("writer_chain");
  }

  /** Returns the headers and every packet so far. Input that does not yet fill a frame stays behind. */
  flush(): OwnedBytes {
    return this.#pages("writer_flush");
  }

  /** Returns the rest of the file. */
  finish(): OwnedBytes {
    const pages = this.#pages("writer_finish");
    this.#isFinished = true;
    return pages;
  }

  free(): void {
    this.#handle.free();
  }

  #pages(name: string, ...numbers: number[]): OwnedBytes {
    return this.#handle.runtime.outputBytes(this.#handle.call(name, ...numbers));
  }

  #checkOpen(): void {
    if (this.#isFinished) throw new OpusError("InvalidState", "the stream has been finished");
  }
}

/** A whole file. */
export function encodeOgg(pcm: PcmInput, options: OggEncoderOptions): OwnedBytes {
  const encoder = new OggEncoder(options);
  try {
    return join([encoder.write(pcm), encoder.finish()]);
  } finally {
    encoder.free();
  }
}
