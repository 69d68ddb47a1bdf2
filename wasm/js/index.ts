// `ferropus`.

export * from "./index-decoder.js";
export * from "./index-ogg-decoder.js";
export { Encoder, type EncoderOptions } from "./encoder.js";
export type { MappingFamily } from "./head.js";
export { OggEncoder, encodeOgg, type OggEncoderOptions, type TagsInput } from "./ogg-encoder.js";
export type { PcmInput } from "./pcm.js";
export type { EncoderSettings, EncoderSetup, FrameDuration } from "./settings.js";
