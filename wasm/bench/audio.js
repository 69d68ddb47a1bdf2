// The audio that is coded, chosen as by `make bench`.

import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";

const SECONDS = 24;

function readClip(path, sampleRate, channels) {
  const options = ["-v", "error", "-i", path, "-ar", sampleRate, "-ac", channels, "-f", "s16le", "-"];
  return new Int16Array(new Uint8Array(execFileSync("ffmpeg", options, { maxBuffer: 2 ** 30 })).buffer);
}

/** An equal share of each file, from its second second on. Mono files stand in for stereo only if there is none. */
export function excerpts(folder, sampleRate, channels) {
  const names = readdirSync(folder).filter((name) => /\.(wav|flac|ogg|opus|mp3|m4a|aiff)$/i.test(name));
  if (names.length === 0) throw new Error(`${folder} has no recordings`);
  const all = names
    .sort()
    .slice(0, SECONDS)
    .map((name) => readClip(join(folder, name), sampleRate, channels));
  const wide = all.filter((clip) => clip.some((sample, at) => sample !== clip[at - (at % channels)]));
  const clips = wide.length > 0 ? wide : all;
  const share = Math.floor((SECONDS * sampleRate) / clips.length) * channels;
  const excerpt = (clip) => {
    const start = Math.min(Math.max(clip.length - share, 0), sampleRate * channels);
    return Array.from(clip.subarray(start, start + share));
  };
  return Int16Array.from(clips.flatMap(excerpt));
}
