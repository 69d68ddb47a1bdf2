import { bytes, type Bytes } from "./arguments.js";
import type { Source } from "./reader-runtime.js";
import { OpusError } from "./error.js";
import { OggCursor, type OggBlock, type OggLink, type OggReadOptions } from "./ogg-cursor.js";
import { CLOCK, type PcmFormat } from "./pcm.js";
import { Resource } from "./resource.js";

/** Decodes Ogg Opus as it arrives, in chunks of any size. It holds no more of it than a page or two. */
export class OggDecoder<F extends PcmFormat = "f32-planar"> extends Resource {
  readonly #source: Source = { bytes: new Uint8Array(0), start: 0, isLast: false };
  readonly #cursor: OggCursor<F>;

  constructor(options: OggReadOptions<F> = {}) {
    super();
    this.#cursor = new OggCursor(this.#source, options);
  }

  /** The one that the stream has come to, once the first headers are there. */
  get link(): OggLink | undefined {
    return this.#cursor.link;
  }

  /** The audio of every page that `chunk` completes, in blocks of up to a second. The chunk is not kept. */
  push(chunk: Bytes): OggBlock<F>[] {
    const source = this.#source;
    if (source.isLast) throw new OpusError("InvalidState", "the stream has been finished");
    source.bytes = bytes("the chunk", chunk);
    try {
      return this.#readAll();
    } finally {
      // Without memory the end of the chunk is left unread, which the reader then takes for damage.
      source.start = source.readUpTo ?? 0;
      source.bytes = new Uint8Array(0);
    }
  }

  /** Ends the stream, and gives the last blocks, whose `errors` tell if it was cut. Throws if it was no Ogg Opus. */
  finish(): OggBlock<F>[] {
    if (this.#source.isLast) return [];
    this.#source.isLast = true;
    const blocks = this.#readAll();
    if (this.link) return blocks;
    const { code = "NotOpus", message = "there is no Ogg Opus in the stream" } = this.#cursor.errors[0] ?? {};
    throw new OpusError(code, message);
  }

  free(): void {
    this.#cursor.handle.free();
  }

  #readAll(): OggBlock<F>[] {
    const blocks = [];
    for (let block = this.#cursor.read(CLOCK); block; block = this.#cursor.read(CLOCK)) blocks.push(block);
    return blocks;
  }
}
