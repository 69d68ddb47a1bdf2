import { Decoder, OggDecoder, OggEncoder, OggReader, decodeOgg, encodeOgg } from "ferropus";
import {
  check,
  cut,
  cutPlanes,
  holds,
  interleave,
  join,
  joinPlanes,
  randomNumbers,
  refuses,
  same,
  signalToNoise,
  soundsLike,
  tones,
} from "./support.js";

const STEREO = { sampleRate: 48000, channels: 2, serial: 1 };

function stream(file, chunkSize, options) {
  const decoder = new OggDecoder(options);
  const blocks = [...cut(file, chunkSize).flatMap((chunk) => decoder.push(chunk)), ...decoder.finish()];
  decoder.free();
  return blocks;
}

/** Decodes it whole, and holds the other two ways to that. */
function readEveryWay(file, chunkSizes = [1000]) {
  const whole = decodeOgg(file);
  for (const blocks of [[...new OggReader(file)], ...chunkSizes.map((size) => stream(file, size))]) {
    same(joinPlanes(blocks.map((block) => block.pcm)), whole.pcm);
    same(
      blocks.flatMap((block) => block.errors),
      whole.errors,
    );
  }
  return whole;
}

check("a file plays for as long as its input, from any rate", () => {
  for (const [sampleRate, samples] of [
    [48000, 30001],
    [44100, 22050],
    [8000, 4000],
    [192000, 96000],
  ]) {
    const file = encodeOgg(tones(sampleRate, 2, samples), { ...STEREO, sampleRate });
    const { pcm, links, ...facts } = decodeOgg(file);
    const length = (samples * 48000) / sampleRate;
    same(facts, { samples: length, channels: 2, sampleRate: 48000, errors: [], tags: {} });
    same(links[0].inputSampleRate, sampleRate);
    soundsLike(pcm, tones(48000, 2, length));
  }
  same(decodeOgg(encodeOgg(new Int16Array(0), STEREO)).pcm, [new Float32Array(0), new Float32Array(0)]);
});

check("pieces of any size give the same file and the same audio", () => {
  const planes = tones(48000, 2, 60000);
  const options = { ...STEREO, frameDuration: 10, pageDelay: 100 };
  const file = encodeOgg(planes, options);
  const encoder = new OggEncoder(options);
  const parts = cutPlanes(planes, 128).map((pcm) => encoder.write(interleave(pcm)));
  holds(parts.filter((part) => part.length > 0).length >= 12);
  same(join([...parts, encoder.finish()]), file);
  const { pcm } = readEveryWay(file, [1, 27, 100_000]);
  same(decodeOgg(file.buffer, { format: "f32" }).pcm, interleave(pcm));
  const integers = decodeOgg(file, { format: "s16" }).pcm;
  holds(
    signalToNoise(
      interleave(pcm),
      Float32Array.from(integers, (value) => value / 32768),
    ) > 70,
  );
  same(join(stream(file, 500, { format: "s16" }).map((block) => block.pcm)), integers);
});

check("a live stream is heard as soon as it is flushed, and serial numbers differ", () => {
  const encoder = new OggEncoder({ sampleRate: 48000, channels: 1, tags: { TITLE: "Live" } });
  const decoder = new OggDecoder();
  same(decoder.link, undefined);
  same(decoder.push(encoder.flush()), []);
  same(decoder.link.tags, { TITLE: ["Live"] });
  encoder.configure({ bitrate: 8000, bitrateMode: "constant" });
  const pages = join([encoder.write(tones(48000, 1, 9600)), encoder.flush()]);
  holds(pages.length < 300, pages.length);
  same(decoder.push(pages)[0].samples, 9600 - decoder.link.preSkip);
  const serial = () => encodeOgg(new Int16Array(0), { sampleRate: 8000, channels: 1 }).subarray(14, 18).join();
  holds(serial() !== serial());
});

check("tags go round, also one of many pages", () => {
  const picture = "0123456789".repeat(30_000);
  const tags = { Title: "Étude 曲🎹", ARTIST: ["One", "a=b"], METADATA_BLOCK_PICTURE: picture, ["__proto__"]: "" };
  const file = encodeOgg(tones(48000, 2, 960), { ...STEREO, tags });
  const wanted = { TITLE: [tags.Title], ARTIST: tags.ARTIST, METADATA_BLOCK_PICTURE: [picture], __PROTO__: [""] };
  same(decodeOgg(file).tags, wanted);
  const [{ link }] = stream(file, 100);
  same(link.tags, wanted);
  holds(link.vendor.startsWith("ferropus "));
  same(new Decoder({ head: link.head }).channels, 2);
});

check("the gain of the track is applied if it is asked for", () => {
  const file = encodeOgg(tones(48000, 2, 4800), { ...STEREO, tags: { R128_TRACK_GAIN: "-5120" } });
  const tenth = decodeOgg(file).pcm[0].map((sample) => sample / 10);
  holds(signalToNoise(tenth, decodeOgg(file, { gain: "track" }).pcm[0]) > 80);
});

check("a reader gives blocks of the size that is asked, and seeks to the sample", () => {
  const file = encodeOgg(tones(48000, 2, 200_000), { ...STEREO, signal: "music" });
  const [whole] = decodeOgg(file).pcm;
  const reader = new OggReader(file);
  same(reader.duration, 200_000);
  for (const position of [123_457, 0, 199_000]) {
    reader.seek(position);
    const block = reader.read(777);
    same([block.position, block.samples, reader.position], [position, 777, position + 777]);
    holds(signalToNoise(whole.subarray(position, position + 777), block.pcm[0]) > 60);
  }
  same([reader.read(777).samples, reader.read()], [223, null]);
});

check("links follow each other without a gap, each in blocks of its own", () => {
  const planes = tones(48000, 2, 30000);
  const [first, second] = cutPlanes(planes, 17000);
  const encoder = new OggEncoder({ ...STEREO, tags: { TITLE: "One" } });
  const start = encoder.write(first);
  encoder.chain({ TITLE: "Two" });
  const file = join([start, encoder.write(second), encoder.finish()]);
  const { pcm, links } = readEveryWay(file);
  soundsLike(pcm, planes, 15);
  same(
    links.map((link) => link.tags.TITLE[0]),
    ["One", "Two"],
  );
  for (const blocks of [[...new OggReader(file)], stream(file, file.length)]) {
    same(
      blocks.map(({ position, samples, link }) => [position, samples, link.index]),
      [
        [0, 17000, 0],
        [17000, 13000, 1],
      ],
    );
  }
});

check("links of other channels become stereo, or are passed over if they cannot", () => {
  const link = (channels, more) =>
    encodeOgg(tones(48000, channels, 4800), { ...STEREO, channels, serial: channels, ...more });
  const file = join([link(1), link(6), link(9), link(2)]);
  same(
    stream(file, 999)
      .map((block) => block.channels)
      .filter((count, at, all) => count !== all[at - 1]),
    [1, 6, 9, 2],
  );
  const { channels, samples, errors, links } = decodeOgg(file);
  same(
    [channels, samples, errors.map(({ code }) => code), links.map(({ index }) => index)],
    [2, 14400, ["NoDownmix"], [0, 1, 3]],
  );
  refuses("NoDownmix", /no defined meaning/, () => decodeOgg(link(9), { forceStereo: true }));
  const inWavOrder = link(6, { channelOrder: "wav", bitrate: 600_000 });
  soundsLike(decodeOgg(inWavOrder, { channelOrder: "wav" }).pcm.slice(0, 3), tones(48000, 6, 4800).slice(0, 3));
  soundsLike([decodeOgg(inWavOrder).pcm[1]], [tones(48000, 6, 4800)[2]]);
});

check("damage costs a page and is reported, and so is an end that is cut off", () => {
  const file = encodeOgg(tones(48000, 2, 96000), { ...STEREO, pageDelay: 200 });
  const damaged = file.slice();
  damaged[file.length >> 1] ^= 1;
  const { samples, errors } = readEveryWay(damaged);
  same([samples, errors.length, errors[0].code, errors[0].samples], [96000 - 9600, 1, "Gap", 9600]);
  const [before, after] = new OggReader(damaged);
  same([before.samples, after.position, after.errors], [errors[0].position, errors[0].position + 9600, errors]);
  const short = readEveryWay(file.subarray(0, file.length >> 1));
  same(
    short.errors.map(({ code, position }) => [code, position]),
    [["Gap", short.samples]],
  );
});

check("files with bytes changed and cut out at random give audio or a refusal", () => {
  const random = randomNumbers();
  const link = (serial) => encodeOgg(tones(8000, 1, 2000), { sampleRate: 8000, channels: 1, pageDelay: 40, serial });
  const file = join([link(1), link(2)]);
  const place = () => Math.floor(Math.abs(random()) ** 2 * (file.length - 1));
  const outcomes = new Set();
  for (let round = 0; round < 150; round++) {
    const broken = join([file.subarray(0, place()), file.subarray(place(), round % 3 ? undefined : place())]);
    broken[place()] ^= 0x10;
    for (const read of [() => decodeOgg(broken), () => stream(broken, 333)]) {
      try {
        outcomes.add(read() && "audio");
      } catch (error) {
        outcomes.add(["NotOpus", "MissingHead", "MissingTags"].includes(error.code) ? "refusal" : `${error}`);
      }
    }
  }
  same([...outcomes].sort(), ["audio", "refusal"]);
});

const text = (bytes) => new TextDecoder().decode(bytes);

check("the files that a release wrote open whole", async (load) => {
  const names = [
    "ambisonics-projected",
    "ambisonics",
    "call-with-pause",
    "chained",
    "discrete",
    "mono-from-44100",
    "stereo-with-tags",
    "surround-5.1",
  ];
  for (const name of names) {
    const record = text(await load(`stored/${name}.opus.txt`));
    const fact = (key) => Number(record.match(new RegExp(`^${key}: (.*)`, "m"))[1]);
    const { channels, samples, links, errors } = readEveryWay(await load(`stored/${name}.opus`));
    same([channels, samples, links.length, errors], [fact("channels"), fact("samples"), fact("links"), []], name);
  }
});

check(
  "the files of real muxers have their channels and lengths",
  async (load) => {
    const rows = text(await load("ogg/expected.tsv"))
      .trim()
      .split("\n")
      .slice(1);
    holds(rows.length > 0);
    for (const [name, channels, samples] of rows.map((row) => row.split("\t"))) {
      const file = await load(`ogg/${name}`);
      if (samples === "refused") {
        refuses("MissingHead", /ID header/, () => decodeOgg(file));
        refuses("MissingHead", /ID header/, () => stream(file, 50));
      } else {
        const whole = readEveryWay(file);
        same([whole.channels, whole.samples], [Number(channels), Number(samples)], name);
      }
    }
  },
  "ogg",
);
