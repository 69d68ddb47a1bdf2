// The forms that audio takes.

/** The rates that the codec itself takes in and gives out, in Hz. */
export type SampleRate = 8000 | 12000 | 16000 | 24000 | 48000;

/** @internal */
export const SAMPLE_RATES = [8000, 12000, 16000, 24000, 48000];

/** @internal Ogg Opus counts at this rate, and is decoded at it. */
export const CLOCK = 48000;

/** @internal */
export const MAX_CHANNELS = 255;

// Each array has an ArrayBuffer of its own. TypeScript before 5.7 cannot write that as a type argument.
type Owned<T extends Uint8Array | Int16Array | Float32Array> = ReturnType<T["slice"]>;

/** Bytes with an `ArrayBuffer` of their own, which may be transferred. */
export type OwnedBytes = Owned<Uint8Array>;

/** The type of the audio in each format, by the names of WebCodecs. Floats have full scale at ±1, and may pass it. */
export interface PcmTypes {
  /** An array for each channel, as in Web Audio. */
  "f32-planar": Owned<Float32Array>[];
  /** Interleaved. */
  f32: Owned<Float32Array>;
  /** Interleaved, and clipped softly. */
  s16: Owned<Int16Array>;
}

export type PcmFormat = keyof PcmTypes;

/** @internal */
export const PCM_FORMATS: readonly PcmFormat[] = ["f32-planar", "f32", "s16"];

/** @internal One channel of planar audio, or all of interleaved audio. */
export type Plane = Float32Array | Int16Array;

/** Audio to encode, in any of the formats. */
export type PcmInput = readonly Float32Array[] | Float32Array | Int16Array;

/** The order of three to eight loudspeakers. For 5.1 it is L C R Ls Rs LFE, or as in Web Audio L R C LFE Ls Rs. */
export type ChannelOrder = "vorbis" | "wav";

/** @internal */
export const CHANNEL_ORDERS: readonly ChannelOrder[] = ["vorbis", "wav"];
