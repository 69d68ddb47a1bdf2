// Reading an Ogg Opus file that is all in memory.

import { bytes, integer, type Bytes } from "./arguments.js";
import { OpusError } from "./error.js";
import { OggCursor, type OggAudio, type OggBlock, type OggLink, type OggReadOptions } from "./ogg-cursor.js";
import { PcmCollector } from "./output.js";
import { CLOCK, type PcmFormat } from "./pcm.js";
import { Resource } from "./resource.js";

/** Reads a file in blocks, and seeks in it. Positions and lengths count 48 kHz samples of one channel. */
export class OggReader<F extends PcmFormat = "f32-planar"> extends Resource {
  readonly #file: Uint8Array;
  readonly #size: number;
  readonly #cursor: OggCursor<F>;

  /** The file is not copied, so it must stay as it is. */
  constructor(file: Bytes, options: OggReadOptions<F> = {}) {
    super();
    this.#file = bytes("the file", file);
    this.#size = this.#file.length;
    this.#cursor = new OggCursor({ bytes: this.#file, start: 0, isLast: true }, options);
  }

  /** Of all the links together. */
  get duration(): number {
    return this.#cursor.handle.call("reader_duration");
  }

  /** Of the next sample. */
  get position(): number {
    return this.#cursor.position;
  }

  /** The one that reading has come to. */
  get link(): OggLink {
    return this.#cursor.link!;
  }

  /** The next block, or null at the end. It is shorter than `samples` only before a new link, damage or the end. */
  read(samples: number = CLOCK): OggBlock<F> | null {
    this.#checkFile();
    return this.#cursor.read(integer("samples", samples, 1, Number.MAX_SAFE_INTEGER));
  }

  /** Makes `position` the next sample, from 0 to the duration. */
  seek(position: number): void {
    this.#checkFile();
    this.#cursor.seek(integer("position", position, 0, this.duration));
  }

  /** The rest, in blocks of up to a second. */
  *[Symbol.iterator](): Generator<OggBlock<F>, void> {
    for (let block = this.read(); block; block = this.read()) yield block;
  }

  free(): void {
    this.#cursor.handle.free();
  }

  #checkFile(): void {
    if (this.#file.length !== this.#size) {
      throw new OpusError("InvalidState", "the buffer of the file has been transferred or resized");
    }
  }
}

export interface OggFile<F extends PcmFormat = "f32-planar"> extends OggAudio<F> {
  /** Those of the first link. */
  tags: Record<string, string[]>;
  links: OggLink[];
}

/** A file may claim any duration, so that is believed only down to 2 kbit/s for each channel. */
const MOST_VALUES_PER_BYTE = (8 * CLOCK) / 2000;

/** All the audio of a file. If its links differ in channels, it is given in stereo. */
export function decodeOgg<F extends PcmFormat = "f32-planar">(
  file: Bytes,
  options: OggReadOptions<F> = {},
): OggFile<F> {
  const source = { bytes: bytes("the file", file), start: 0, isLast: true };
  const cursor = new OggCursor(source, options);
  try {
    const links = [cursor.link!];
    const channels = cursor.form.channels(links[0].channels);
    const credible = Math.floor((source.bytes.length * MOST_VALUES_PER_BYTE) / channels);
    const collector = new PcmCollector(
      cursor.form,
      channels,
      Math.min(cursor.handle.call("reader_duration"), credible),
    );
    while (cursor.prepare()) {
      const link = cursor.link!;
      if (cursor.form.channels(link.channels) !== channels) return decodeOgg(file, { ...options, forceStereo: true });
      if (link !== links.at(-1)) links.push(link);
      cursor.take(collector, Infinity);
    }
    const { samples } = collector;
    const { errors } = cursor;
    return { pcm: collector.finish(), samples, channels, sampleRate: CLOCK, errors, tags: links[0].tags, links };
  } finally {
    cursor.handle.free();
  }
}
