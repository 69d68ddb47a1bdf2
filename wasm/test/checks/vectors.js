// The conformance vectors of RFC 8251, and digests that show two engines to agree.

import { Decoder, encodeOgg } from "ferropus";
import { join, same, syllables } from "./support.js";

export const VECTORS = Array.from(
  { length: 12 },
  (_, at) => `vectors/testvector${String(at + 1).padStart(2, "0")}.bit`,
);

/** In the format of `opus_demo`, each packet follows its length and its final range. */
export function packetsOf(file) {
  const fields = new DataView(file.buffer, file.byteOffset);
  const packets = [];
  for (let at = 0; at < file.length; at += 8 + fields.getUint32(at)) {
    packets.push({ bytes: file.subarray(at + 8, at + 8 + fields.getUint32(at)), finalRange: fields.getUint32(at + 4) });
  }
  return packets;
}

/** Decodes to 48 kHz stereo, and holds each final range to the file's. */
export function decodeVector(file) {
  const decoder = new Decoder({ format: "s16" });
  const decode = ({ bytes, finalRange }) => {
    const pcm = decoder.decode(bytes);
    same(decoder.finalRange, finalRange, "a final range");
    return pcm;
  };
  return join(packetsOf(file).map(decode));
}

async function digest(values) {
  return new Uint8Array(await crypto.subtle.digest("SHA-256", values)).join();
}

export function digestOfVector(file) {
  return digest(decodeVector(file));
}

export function digestOfEncoding() {
  const pcm = syllables(48000, 48000);
  const encode = (bitrate) => encodeOgg(pcm, { sampleRate: 48000, channels: 1, signal: "voice", bitrate, serial: 1 });
  return digest(join([10_000, 28_000, 96_000].map(encode)));
}
