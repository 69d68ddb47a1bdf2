// `ferropus/ogg-decoder`: decoding Ogg Opus, and nothing else to download.

export type { Bytes } from "./arguments.js";
export { OpusError, type OpusErrorCode } from "./error.js";
export type { OggAudio, OggBlock, OggFault, OggLink, OggReadOptions } from "./ogg-cursor.js";
export { OggDecoder } from "./ogg-decoder.js";
export { OggReader, decodeOgg, type OggFile } from "./ogg-reader.js";
export type { OutputOptions } from "./output.js";
export type { ChannelOrder, OwnedBytes, PcmFormat, PcmTypes } from "./pcm.js";
