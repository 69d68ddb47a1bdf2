// What both encoders are told: see `src/bin/encoder/settings.rs`.

import { choice, flag, integer } from "./arguments.js";
import { usualFamily, type MappingFamily } from "./head.js";
import { MAX_CHANNELS } from "./pcm.js";
import type { Handle } from "./runtime.js";

/** What may be changed at any time. */
export interface EncoderSettings {
  /** In bit/s for all channels together, from 500. More than Opus can use is taken as that much. */
  bitrate?: number | "auto";
  /** `"constrained"` keeps within 120 ms of the bitrate. That is the default for packets, and `"variable"` for Ogg. */
  bitrateMode?: "variable" | "constrained" | "constant";
  /** Trades time for quality, from 0 to 10. It is 9 by default. */
  complexity?: number;
  /** What the input is known to be. */
  signal?: "auto" | "voice" | "music";
  /** Up to 4, 6, 8, 12 or 20 kHz. */
  maxBandwidth?: "narrow" | "medium" | "wide" | "superwide" | "full";
  /** Sends a coarse copy of each frame in the next packet, if `expectedLoss` is above 0 and the bitrate allows. */
  fec?: boolean;
  /** The packets that are expected to be lost, in percent. */
  expectedLoss?: number;
  /** Codes pauses in packets of at most two bytes a stream, which need not be sent. */
  dtx?: boolean;
}

/** What is fixed when an encoder is made. */
export interface EncoderSetup {
  /** From 1 to 255. */
  channels: number;
  /** 0 for up to two channels, 1 for up to eight, and else 255 by default. */
  family?: MappingFamily;
  /** `"audio"` by default. `"voip"` expects speech, and `"lowdelay"` has 2.5 ms of lookahead in the place of 6.5. */
  application?: "audio" | "voip" | "lowdelay";
}

/** In ms. */
export type FrameDuration = 2.5 | 5 | 10 | 20 | 40 | 60 | 80 | 100 | 120;

/** @internal */
export const FRAME_DURATIONS = [2.5, 5, 10, 20, 40, 60, 80, 100, 120];

const MIN_BITRATE = 500;
const MAX_BITRATE = 2 ** 31 - 1;

/** For each setting, its export, and how a value is checked and turned into a number. */
const SETTERS: Record<keyof EncoderSettings, [string, (name: string, value: unknown) => number]> = {
  bitrate: ["set_bitrate", (name, value) => (value === "auto" ? 0 : integer(name, value, MIN_BITRATE, MAX_BITRATE))],
  bitrateMode: ["set_bitrate_mode", (name, value) => choice(name, value, ["variable", "constrained", "constant"])],
  complexity: ["set_complexity", (name, value) => integer(name, value, 0, 10)],
  signal: ["set_signal", (name, value) => choice(name, value, ["auto", "voice", "music"])],
  maxBandwidth: [
    "set_max_bandwidth",
    (name, value) => choice(name, value, ["narrow", "medium", "wide", "superwide", "full"]),
  ],
  fec: ["set_fec", flag],
  expectedLoss: ["set_expected_loss", (name, value) => integer(name, value, 0, 100)],
  dtx: ["set_dtx", flag],
};

/** @internal */
export const SETTINGS = Object.keys(SETTERS) as (keyof EncoderSettings)[];
/** @internal */
export const SETUP = ["channels", "family", "application"];

/** @internal Checks all the settings, so that what it returns applies them without fail. */
export function checkSettings(settings: EncoderSettings): (handle: Handle) => void {
  const changes = SETTINGS.filter((name) => settings[name] !== undefined).map((name) => {
    const [setter, toNumber] = SETTERS[name];
    return { setter, number: toNumber(name, settings[name]) };
  });
  return (handle) => changes.forEach(({ setter, number }) => handle.call(setter, number));
}

/** @internal The channels, the family and the application, as the module takes them. */
export function checkSetup({
  channels,
  family = usualFamily(channels),
  application = "audio",
}: EncoderSetup): number[] {
  integer("channels", channels, 1, MAX_CHANNELS);
  choice("family", family, [0, 1, 2, 3, 255]);
  return [channels, family, choice("application", application, ["audio", "voip", "lowdelay"])];
}
