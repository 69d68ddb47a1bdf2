import { Decoder, Encoder } from "ferropus";
import {
  check,
  cut,
  cutPlanes,
  holds,
  interleave,
  join,
  joinPlanes,
  same,
  signalToNoise,
  soundsLike,
  syllables,
  tones,
} from "./support.js";

const STEREO = { sampleRate: 48000, channels: 2 };
const VOICE = { sampleRate: 16000, channels: 1, application: "voip" };

function encodeAll(encoder, planes, frame = encoder.sampleRate / 50) {
  return cutPlanes(planes, frame).map((pcm) => encoder.encode(pcm));
}

function decodeAll(decoder, packets) {
  return joinPlanes(packets.map((packet) => decoder.decode(packet)));
}

check("packets go round at every rate and duration", () => {
  for (const sampleRate of [8000, 12000, 16000, 24000, 48000]) {
    for (const duration of [2.5, 5, 10, 20, 40, 60, 80, 100, 120]) {
      const frame = (sampleRate * duration) / 1000;
      const planes = tones(sampleRate, 2, frame * Math.ceil(200 / duration));
      const encoder = new Encoder({ sampleRate, channels: 2, bitrate: 160_000 });
      const decoder = new Decoder({ sampleRate, head: encoder.head });
      const decoded = decodeAll(decoder, encodeAll(encoder, planes, frame));
      same(decoder.finalRange, encoder.finalRange);
      same(decoded[0].length, planes[0].length - encoder.lookahead);
      soundsLike(decoded, planes);
    }
  }
});

check("the three formats hold the same audio, in and out", () => {
  const planes = tones(48000, 2, 4800);
  const packets = encodeAll(new Encoder(STEREO), planes);
  const interleaved = new Encoder(STEREO);
  same(
    cut(interleave(planes), 1920).map((frame) => interleaved.encode(frame)),
    packets,
  );
  const decodeAs = (format) => {
    const decoder = new Decoder({ format });
    return join(packets.map((packet) => decoder.decode(packet)));
  };
  const floats = decodeAs("f32");
  same(interleave(decodeAll(new Decoder(), packets)), floats);
  const integers = decodeAs("s16");
  holds(integers instanceof Int16Array && integers.every((value, at) => Math.abs(value - 32768 * floats[at]) <= 0.5));

  const encoder = new Encoder(STEREO);
  const frames = cut(
    Int16Array.from(interleave(planes), (sample) => 32768 * sample),
    1920,
  );
  soundsLike(
    decodeAll(
      new Decoder({ head: encoder.head }),
      frames.map((frame) => encoder.encode(frame)),
    ),
    planes,
  );
});

check("the gain scales, and 16 bits clip softly", () => {
  const packets = encodeAll(new Encoder({ sampleRate: 48000, channels: 1 }), tones(48000, 1, 9600));
  const [plain] = decodeAll(new Decoder({ channels: 1 }), packets);
  const [loud] = decodeAll(new Decoder({ channels: 1, outputGain: 13 }), packets);
  holds(
    signalToNoise(
      plain.map((sample) => sample * 10 ** (13 / 20)),
      loud,
    ) > 80,
  );
  const decoder = new Decoder({ channels: 1, outputGain: 13, format: "s16" });
  const clipped = join(packets.map((packet) => decoder.decode(packet)));
  const beyond = loud.filter((sample) => Math.abs(sample) > 1).length;
  const atFullScale = clipped.filter((sample) => Math.abs(sample) >= 32767).length;
  holds(beyond > 1000 && atFullScale < beyond / 10, `${atFullScale} of ${beyond}`);
  holds(clipped.every((sample, at) => sample * loud[at] >= 0));
});

check("every family goes round, by its head and by its layout", () => {
  for (const [channels, family] of [[1], [3], [6], [8], [9], [4, 2], [4, 3], [2, 255]]) {
    const planes = tones(48000, channels, 14400);
    const encoder = new Encoder({ sampleRate: 48000, channels, family, bitrate: 96_000 * channels });
    const packets = encodeAll(encoder, planes);
    const decoded = decodeAll(new Decoder({ head: encoder.head }), packets);
    soundsLike(decoded, planes);
    if (family === 3) same(encoder.layout, undefined);
    else same(decodeAll(new Decoder({ ...encoder.layout, preSkip: encoder.lookahead }), packets), decoded);
  }
});

check("5.1 is mapped, put in the order of WAV, and mixed down", () => {
  const packets = encodeAll(new Encoder({ sampleRate: 48000, channels: 6 }), tones(48000, 6, 4800));
  const layout = { channels: 6, streamCount: 4, coupledStreamCount: 2, channelMappingTable: [0, 4, 1, 2, 3, 5] };
  const decode = (options) => decodeAll(new Decoder({ ...layout, ...options }), packets);
  const [left, centre, right, rearLeft, rearRight, lfe] = decode();
  same(decode({ channelOrder: "wav" }), [left, right, centre, lfe, rearLeft, rearRight]);
  same(decode({ channels: 3, channelMappingTable: [4, 255, 4] }), [centre, new Float32Array(4800), centre]);
  // The weights of RFC 7845 §5.1.1.5.
  const mix = (sample, at) =>
    0.529067 * sample + 0.374107 * (centre[at] + lfe[at]) + 0.458186 * rearLeft[at] + 0.264534 * rearRight[at];
  const stereo = decode({ forceStereo: true });
  holds(stereo.length === 2 && signalToNoise(left.map(mix), stereo[0]) > 100);
  const [first, second] = new Decoder({ channels: 1, forceStereo: true }).decode(
    new Encoder(VOICE).encode(syllables(16000, 320)),
  );
  holds(first.some((sample) => sample !== 0));
  same(second, first);
});

check("FEC repairs a loss better than concealment does", () => {
  const encoder = new Encoder({ ...VOICE, bitrate: 32_000, fec: true, expectedLoss: 20 });
  const packets = encodeAll(encoder, [syllables(16000, 48000)]);
  const options = { sampleRate: 16000, channels: 1 };
  const play = (repair) => {
    const decoder = new Decoder(options);
    return join(
      packets.map((packet, at) => (at % 7 === 5 ? repair(decoder, packets[at + 1]) : decoder.decode(packet))[0]),
    );
  };
  const [whole] = decodeAll(new Decoder(options), packets);
  const repaired = signalToNoise(
    whole,
    play((decoder, next) => decoder.decodeFec(next)),
  );
  const concealed = signalToNoise(
    whole,
    play((decoder) => decoder.conceal()),
  );
  holds(repaired > concealed + 3, `${repaired} dB against ${concealed}`);
});

check("concealment goes on with the sound, for as long as is asked", () => {
  const packets = encodeAll(new Encoder(STEREO), tones(48000, 2, 9600), 480);
  const [, lost] = cut(decodeAll(new Decoder(), packets)[0], 9120);
  const decoder = new Decoder();
  decodeAll(decoder, packets.slice(0, -1));
  holds(signalToNoise(lost, decoder.conceal()[0]) > 6);
  same(
    [120, 48000, undefined].map((samples) => decoder.conceal(samples)[1].length),
    [120, 48000, 480],
  );
  same(decoder.decodeFec(packets[0], 1440)[0].length, 1440);
});

check("each setting shows in the packets", () => {
  const speech = syllables(48000, 48000);
  const encode = (settings, pcm = speech) => {
    const encoder = new Encoder({ sampleRate: 48000, channels: 1, bitrate: 24_000 });
    encoder.configure(settings);
    return encodeAll(encoder, [pcm]);
  };
  const lengths = (...given) => encode(...given).map((packet) => packet.length);
  // The configuration in the TOC (RFC 6716 §3.1) of 20 ms frames.
  const last = (settings) => encode(settings).at(-1)[0] >> 3;
  same([...new Set(lengths({ bitrateMode: "constant", bitrate: 40_000 }))], [100]);
  holds(Math.abs(join(encode({ bitrate: 64_000 })).length / 8000 - 1) < 0.15);
  holds(join(encode({ bitrate: "auto" })).length > 1.5 * join(encode({})).length);
  same(last({ signal: "music" }) >= 16, true);
  same(last({ signal: "voice", maxBandwidth: "narrow" }), 1);
  same(last({ signal: "voice", maxBandwidth: "wide" }), 9);
  holds(join(encode({ complexity: 0 })).join() !== join(encode({ complexity: 10 })).join());
  const short = (dtx) =>
    lengths({ dtx }, join([speech, new Float32Array(48000)])).filter((length) => length <= 2).length;
  holds(short(true) > 30 && short(false) === 0, `${short(true)} and ${short(false)}`);
  same(new Encoder({ ...STEREO, application: "lowdelay" }).lookahead, 120);
});

check("a reset makes either as new", () => {
  const planes = tones(48000, 2, 4800);
  const encoder = new Encoder({ ...STEREO, bitrate: 40_000 });
  const decoder = new Decoder({ preSkip: 1000 });
  const packets = encodeAll(encoder, planes);
  const decoded = decodeAll(decoder, packets);
  same(decoded[0].length, 3800);
  encoder.reset();
  decoder.reset();
  same(encodeAll(encoder, planes), packets);
  same(decodeAll(decoder, packets), decoded);
});
