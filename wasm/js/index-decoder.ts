// `ferropus/decoder`: decoding packets, and nothing else to download.

export type { Bytes } from "./arguments.js";
export { Decoder, type DecoderOptions } from "./decoder.js";
export { OpusError, type OpusErrorCode } from "./error.js";
export type { Layout } from "./head.js";
export type { OutputOptions } from "./output.js";
export type { ChannelOrder, PcmFormat, PcmTypes, SampleRate } from "./pcm.js";
