import { Decoder, Encoder, OggDecoder, OggEncoder, OggReader, decodeOgg, encodeOgg } from "ferropus";
import { check, cut, holds, randomNumbers, refuses, same, syllables } from "./support.js";

const MONO = { sampleRate: 48000, channels: 1 };
const frames = cut(syllables(48000, 4800), 960);

check("wrong options are refused by name", () => {
  const bad = (pattern, call) => refuses("BadArgument", pattern, call);
  bad(/no option "sample_rate" here, only sampleRate/, () => new Decoder({ sample_rate: 16000 }));
  bad(/sampleRate must be one of 8000, .*not 44100/, () => new Decoder({ sampleRate: 44100 }));
  bad(/sampleRate .*not "48000"/, () => new Encoder({ ...MONO, sampleRate: "48000" }));
  bad(/sampleRate .*8000 to 192000/, () => new OggEncoder({ ...MONO, sampleRate: 7999 }));
  bad(/options must be a plain object, not 48000/, () => new Decoder(48000));
  bad(/options .*not undefined/, () => new Encoder());
  bad(/channels .*not undefined/, () => new Encoder({ sampleRate: 48000 }));
  bad(/channels .*not 1.5/, () => new Decoder({ channels: 1.5 }));
  bad(/need streamCount/, () => new Decoder({ channels: 6 }));
  bad(/channelMappingTable must be an array of 2/, () => new Decoder({ channels: 2, channelMappingTable: [0] }));
  bad(/channels cannot be given beside head/, () => new Decoder({ channels: 1, head: new Encoder(MONO).head }));
  bad(/outputGain .*not NaN/, () => new Decoder({ outputGain: NaN }));
  bad(/format must be one of "f32-planar"/, () => new OggDecoder({ format: "s24" }));
  bad(/bitrate .*not 96$/, () => new Encoder({ ...MONO, bitrate: 96 }));
  bad(/the tag TRACK must be a string/, () => new OggEncoder({ ...MONO, tags: { TRACK: 1 } }));
  bad(/tags must be a plain object/, () => new OggEncoder({ ...MONO, tags: new Map([["TITLE", "Song"]]) }));
  refuses("Mapping", /mapping/, () => new Decoder({ channelMappingTable: [0, 2] }));
  refuses("ChannelCount", /family/, () => new Encoder({ ...MONO, channels: 5, family: 2 }));
  refuses("ShortHead", /cut short/, () => new Decoder({ head: new Encoder(MONO).head.subarray(0, 12) }));
  refuses("NotOpus", /OpusHead/, () => new Decoder({ head: new Uint8Array(19) }));
  refuses("BadComment", /name in ASCII/, () => new OggEncoder({ ...MONO, tags: { "A=B": "" } }));
  refuses("BadComment", /UTF-8/, () => new OggEncoder({ ...MONO, tags: { TITLE: "\ud800" } }));
});

check("an encoder that has refused calls goes on as if they had not been", () => {
  const plain = new Encoder(MONO);
  const tried = new Encoder(MONO);
  for (const frame of frames) {
    const bad = (pattern, call) => refuses("BadArgument", pattern, call);
    bad(/frame must be one of 120, .*not 128/, () => tried.encode(new Float32Array(128)));
    bad(/Int16Array.*not a value of type Uint8Array/, () => tried.encode(new Uint8Array(1920)));
    bad(/not a value of type Float64Array/, () => tried.encode(new Float64Array(960)));
    bad(/not an array of 960/, () => tried.encode([...frame]));
    bad(/must be an array of 1, .*not an array of 2/, () => tried.encode([frame, frame]));
    bad(/complexity .*0 to 10/, () => tried.configure({ bitrate: 6000, complexity: 11 }));
    same(tried.encode(frame), plain.encode(frame));
  }
  const stereo = new OggEncoder({ ...MONO, channels: 2 });
  refuses("BadArgument", /multiple of its 2 channels/, () => stereo.write(new Int16Array(3)));
  refuses("BadArgument", /differ in length/, () => stereo.write([new Float32Array(3), new Float32Array(4)]));
  same(decodeOgg(stereo.finish()).samples, 0);
  refuses("InvalidState", /finished/, () => stereo.write(new Int16Array(2)));
  holds(new Decoder().decode(plain.encode(new Float32Array(960).fill(NaN)))[0].every(Number.isFinite));
});

check("a decoder that has refused calls goes on as if they had not been", () => {
  const encoder = new Encoder(MONO);
  const plain = new Decoder();
  const tried = new Decoder();
  for (const packet of frames.map((frame) => encoder.encode(frame))) {
    refuses("InvalidPacket", /malformed/, () => tried.decode(Uint8Array.of(0xfb, 0)));
    refuses("InvalidPacket", /malformed/, () => tried.decode(new Uint8Array(0)));
    refuses("InvalidPacket", /malformed/, () => tried.decodeFec(Uint8Array.of(0xfb, 0), 960));
    refuses("BadArgument", /packet must be a Uint8Array or an ArrayBuffer, not null/, () => tried.decode(null));
    refuses("BadArgument", /multiple of 120/, () => tried.conceal(128));
    refuses("BadArgument", /120 to 48000/, () => tried.conceal(0));
    same(tried.decode(packet), plain.decode(packet));
  }
});

check("random packets give audio or a refusal", () => {
  const random = randomNumbers();
  const decoder = new Decoder({ format: "f32" });
  const outcomes = new Set();
  for (let round = 0; round < 3000; round++) {
    const packet = Uint8Array.from({ length: round % 300 }, () => 128 + 128 * random());
    try {
      outcomes.add((round % 5 ? decoder.decode(packet) : decoder.decodeFec(packet)).every(Number.isFinite));
    } catch (error) {
      outcomes.add(error.code);
    }
  }
  same([...outcomes].sort(), ["InvalidPacket", true]);
});

check("what is no Ogg Opus is refused, as is a seek beyond the end", () => {
  for (const junk of [new Uint8Array(0), new Uint8Array(100_000).fill(79)]) {
    refuses("NotOpus", /no Ogg Opus/, () => decodeOgg(junk));
    const decoder = new OggDecoder();
    same(decoder.push(junk), []);
    refuses("NotOpus", /no Ogg Opus/, () => decoder.finish());
    refuses("InvalidState", /finished/, () => decoder.push(junk));
  }
  refuses("BadArgument", /file must be a Uint8Array .*not "song.opus"/, () => decodeOgg("song.opus"));
  const file = encodeOgg(frames[0], MONO);
  const reader = new OggReader(file);
  refuses("BadArgument", /position .*0 to 960, not 961/, () => reader.seek(961));
  same(reader.read(100).samples, 100);
  structuredClone(file.buffer, { transfer: [file.buffer] });
  refuses("InvalidState", /transferred/, () => reader.read());
});

check("a freed object refuses calls, and cannot reach the one that took its place", () => {
  const file = encodeOgg(frames[0], MONO);
  const kinds = [
    [() => new Decoder(), (decoder) => decoder.conceal()],
    [() => new Encoder(MONO), (encoder) => encoder.encode(frames[0])],
    [() => new OggEncoder(MONO), (encoder) => encoder.write(frames[0])],
    [() => new OggReader(file), (reader) => reader.read()],
    [() => new OggDecoder(), (decoder) => decoder.push(file)],
  ];
  for (const [make, use] of kinds) {
    const freed = make();
    freed[Symbol.dispose]();
    const next = make();
    freed.free();
    refuses("InvalidState", /freed/, () => use(freed));
    refuses("InvalidState", /freed/, () => use(freed));
    holds(use(next));
  }
});
