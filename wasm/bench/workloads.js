// The jobs that are timed: the rows of `make bench`, but for those with loss, which the peers cannot decode.

import * as evan from "@evan/opus/wasm/index.mjs";
import { OpusDecoder } from "opus-decoder";

const MUSIC = { folder: "music", sampleRate: 48000, channels: 2, application: "audio" };
const VOICE = { folder: "speech", sampleRate: 48000, channels: 1, application: "voip" };
const WIDEBAND = { ...VOICE, sampleRate: 16000 };
const LOW_DELAY = { application: "lowdelay", frameMs: 5 };

const row = (name, source, kbps, complexity, more) => ({
  ...{ name, source, bitrate: 1000 * kbps, complexity, application: source.application, frameMs: 20, expectedLoss: 0 },
  ...more,
});

export const DECODING = [
  row("music 128k", MUSIC, 128, 10),
  row("music 64k", MUSIC, 64, 10),
  row("music 5ms", MUSIC, 128, 10, LOW_DELAY),
  row("voice 28k", VOICE, 28, 10),
  row("voice 12k", VOICE, 12, 10),
  row("voice 16kHz", WIDEBAND, 20, 10),
];

export const ENCODING = [
  row("music 128k c10", MUSIC, 128, 10),
  row("music 64k c10", MUSIC, 64, 10),
  row("music 96k c5", MUSIC, 96, 5),
  row("music 5ms c10", MUSIC, 128, 10, LOW_DELAY),
  row("voice 28k c9", VOICE, 28, 9),
  row("voice fec c9", VOICE, 32, 9, { expectedLoss: 10 }),
  row("voice 16kHz c10", WIDEBAND, 20, 10),
  row("voice 16kHz c5", WIDEBAND, 20, 5),
];

/** The requests of libopus that set these. */
const REQUESTS = { bitrate: 4002, complexity: 4010, fec: 4012, expectedLoss: 4014 };

function settingsOf({ bitrate, complexity, expectedLoss }) {
  return { bitrate, complexity, fec: expectedLoss > 0, expectedLoss };
}

export function evanEncoder(workload) {
  const { sampleRate, channels } = workload.source;
  const application = workload.application.replace("lowdelay", "restricted_lowdelay");
  const encoder = new evan.Encoder({ sample_rate: sampleRate, channels, application });
  for (const [name, value] of Object.entries(settingsOf(workload))) encoder.ctl(REQUESTS[name], Number(value));
  return (frame) => encoder.encode(frame);
}

/** Ours and the peer, each as a function of one frame. */
export function encoders(ferropus, workload) {
  const { sampleRate, channels } = workload.source;
  const { application } = workload;
  const ours = new ferropus.Encoder({ sampleRate, channels, application, ...settingsOf(workload) });
  return [(frame) => ours.encode(frame), evanEncoder(workload)];
}

/** Ours and each peer in that peer's format, each as a function of one packet. */
export async function decoders(ferropus, { source: { sampleRate, channels } }) {
  const integers = new ferropus.Decoder({ sampleRate, channels, format: "s16" });
  const evanIntegers = new evan.Decoder({ sample_rate: sampleRate, channels });
  const planes = new ferropus.Decoder({ sampleRate, channels });
  const peerPlanes = new OpusDecoder({ sampleRate, channels });
  await peerPlanes.ready;
  return [
    (packet) => integers.decode(packet),
    (packet) => evanIntegers.decode(packet),
    (packet) => planes.decode(packet),
    (packet) => peerPlanes.decodeFrame(packet),
  ];
}
