// The ID header (RFC 7845 §5.1), in which the modules give and take the description of a stream.

const MAGIC = Array.from("OpusHead", (letter) => letter.charCodeAt(0));
const VERSION = 1;
/** Where its fields lie. */
const AT = {
  version: 8,
  channels: 9,
  preSkip: 10,
  inputRate: 12,
  gain: 16,
  family: 18,
  streams: 19,
  coupled: 20,
  mapping: 21,
};

/** @internal The units of its gain in a dB. */
export const GAIN_STEPS = 256;

/** The streams in a packet, and the channels that they feed (RFC 7845 §5.1.1). */
export interface Layout {
  channels: number;
  streamCount: number;
  /** The stereo streams, which come first. */
  coupledStreamCount: number;
  /** For each channel, its number among those of the streams, or 255 for silence. */
  channelMappingTable: readonly number[];
}

/** 0 is mono or stereo, 1 up to eight loudspeakers, 2 and 3 are ambisonics (RFC 8486), and 255 has no meaning. */
export type MappingFamily = 0 | 1 | 2 | 3 | 255;

/** @internal The family that so many channels have unless another is named. */
export function usualFamily(channels: number): MappingFamily {
  if (channels <= 2) return 0;
  return channels <= 8 ? 1 : 255;
}

/** @internal A header with a mapping table. Its `gain` is in steps. */
export function writeHead(layout: Layout, preSkip: number, gain: number): Uint8Array {
  const head = new Uint8Array(AT.mapping + layout.channels);
  const fields = new DataView(head.buffer);
  head.set(MAGIC);
  head[AT.version] = VERSION;
  head[AT.channels] = layout.channels;
  fields.setUint16(AT.preSkip, preSkip, true);
  fields.setInt16(AT.gain, gain, true);
  // Family 0 has no table, and 1 takes mono and stereo too.
  head[AT.family] = Math.max(usualFamily(layout.channels), 1);
  head[AT.streams] = layout.streamCount;
  head[AT.coupled] = layout.coupledStreamCount;
  head.set(layout.channelMappingTable, AT.mapping);
  return head;
}

/** @internal */
export function isHead(bytes: Uint8Array): boolean {
  return MAGIC.every((byte, at) => bytes[at] === byte);
}

/** @internal Of a header that a module has written or accepted. */
export function readHead(head: Uint8Array) {
  const fields = new DataView(head.buffer, head.byteOffset);
  return {
    channels: head[AT.channels],
    preSkip: fields.getUint16(AT.preSkip, true),
    inputSampleRate: fields.getUint32(AT.inputRate, true),
    outputGain: fields.getInt16(AT.gain, true) / GAIN_STEPS,
    family: head[AT.family],
  };
}

/** @internal Family 3 has a matrix in its place. */
export function readLayout(head: Uint8Array): Layout | undefined {
  const { channels, family } = readHead(head);
  if (family === 3) return undefined;
  if (family === 0) {
    const channelMappingTable = [0, 1].slice(0, channels);
    return { channels, streamCount: 1, coupledStreamCount: channels - 1, channelMappingTable };
  }
  const channelMappingTable = [...head.subarray(AT.mapping)];
  return { channels, streamCount: head[AT.streams], coupledStreamCount: head[AT.coupled], channelMappingTable };
}
