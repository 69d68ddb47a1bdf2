// Compiled and never run.

import { Encoder, OggEncoder, OggReader, OpusError, encodeOgg, type EncoderSettings } from "ferropus";
import { Decoder, type DecoderOptions } from "ferropus/decoder";
import { OggDecoder, decodeOgg, type OggBlock } from "ferropus/ogg-decoder";

const settings: EncoderSettings = { bitrate: 24_000, fec: true, expectedLoss: 10 };
using encoder = new Encoder({ sampleRate: 48000, channels: 2, application: "voip", ...settings });
const packet: Uint8Array<ArrayBuffer> = encoder.encode(new Int16Array(1920));

const planes: Float32Array<ArrayBuffer>[] = new Decoder().decode(packet);
const options: DecoderOptions<"s16"> = { format: "s16", ...encoder.layout };
const integers: Int16Array = new Decoder(options).decodeFec(packet.buffer, 960);
const floats: Float32Array = new Decoder({ format: "f32", head: encoder.head }).conceal();

const file = encodeOgg(planes, { sampleRate: 44100, channels: 2, tags: { ARTIST: ["One", "Another"] } });
const title: string | undefined = decodeOgg(file).tags.TITLE?.[0];
const blocks: OggBlock<"s16">[] = [
  ...new OggReader(file, { format: "s16" }),
  ...new OggDecoder({ format: "s16" }).push(file),
];
const isDamage = (error: unknown) => error instanceof OpusError && error.code === "InvalidPacket";

// @ts-expect-error: the format decides the type.
const wrong: Int16Array = new Decoder().decode(packet);
// @ts-expect-error: only Ogg takes any rate.
new Encoder({ sampleRate: 44100, channels: 2 });
// @ts-expect-error: what the input is must be said.
new OggEncoder({ sampleRate: 44100 });
// @ts-expect-error: bytes are no audio.
encoder.encode(packet);
// @ts-expect-error: it is fixed.
encoder.configure({ channels: 1 });
// @ts-expect-error: there may be no more.
new OggReader(file).read().samples;
