import { Decoder, Encoder, OggDecoder, OggEncoder, OggReader, decodeOgg, encodeOgg } from "ferropus";
import { check, cut, holds, memories, refuses, same, syllables } from "./support.js";

const MONO = { sampleRate: 48000, channels: 1 };
const second = syllables(48000, 48000);
const frames = cut(second, 960);

const sizes = () => memories.map((memory) => memory.buffer.byteLength);

async function collectGarbage() {
  gc();
  await new Promise((resolve) => setTimeout(resolve, 5));
}

/** One object of each kind, after a call. */
function useEachKind(file) {
  const objects = [new Encoder(MONO), new Decoder(), new OggEncoder(MONO), new OggReader(file), new OggDecoder()];
  const [encoder, decoder, oggEncoder, reader, oggDecoder] = objects;
  decoder.decode(encoder.encode(frames[0]));
  oggEncoder.write(frames[0]);
  reader.read(1);
  oggDecoder.push(file);
  return objects;
}

/** Makes objects until each of the three memories has grown, so that little of them is free. */
function fillMemories(file) {
  const held = useEachKind(file);
  const before = sizes();
  same(before.length, 3);
  for (const make of [() => new Decoder(), () => new Encoder(MONO), () => new OggDecoder()]) {
    const size = sizes().join();
    while (sizes().join() === size) held.push(make());
  }
  holds(sizes().every((size, at) => size > before[at]));
  return held;
}

/** Runs `round` often, and holds each memory to less growth than a third of what the smallest state would leak. */
async function leaksNothing(file, round) {
  const ROUNDS = 300;
  const SMALLEST_STATE = 20_000;
  await collectGarbage();
  const held = fillMemories(file);
  await round(0);
  const before = sizes();
  for (let number = 1; number <= ROUNDS; number++) await round(number);
  holds(
    sizes().every((size, at) => size - before[at] < (ROUNDS * SMALLEST_STATE) / 3),
    `${before} to ${sizes()}`,
  );
  held.forEach((object) => object.free());
}

check("objects and their results stay whole while the memory grows", () => {
  const file = encodeOgg(second, MONO);
  const play = (between) => {
    const [encoder, decoder, , reader] = useEachKind(file);
    return frames.slice(0, 4).map((frame) => {
      const packet = encoder.encode(frame);
      between();
      return [packet, decoder.decode(packet), reader.read(5000).pcm];
    });
  };
  const held = [];
  same(
    play(() => held.push(fillMemories(file))),
    play(() => {}),
  );
  held.flat().forEach((object) => object.free());
});

check("freeing, refusals and the calls for whole files leave nothing behind", () => {
  const file = encodeOgg(frames[0], MONO);
  return leaksNothing(file, () => {
    useEachKind(file).forEach((object) => object.free());
    decodeOgg(encodeOgg(frames[0], MONO));
    refuses("NotOpus", /./, () => new OggReader(new Uint8Array(10)));
    refuses("BadArgument", /./, () => encodeOgg("audio", MONO));
    refuses("BadArgument", /./, () => new Encoder({ ...MONO, dtx: 1 }));
  });
});

check("objects that are dropped are freed by the garbage collector", () => {
  const file = encodeOgg(frames[0], MONO);
  return leaksNothing(file, async (number) => {
    useEachKind(file);
    if (number % 3 === 0) await collectGarbage();
  });
});

check("a long file takes no more of the modules' memory than a short one", () => {
  const options = { sampleRate: 48000, channels: 2, bitrate: 500_000, complexity: 0 };
  const file = encodeOgg(second, options);
  decodeOgg(file);
  const held = fillMemories(file);
  const before = sizes();
  const long = encodeOgg(
    Float32Array.from({ length: 60 * 48000 }, (_, at) => second[at % 48000]),
    options,
  );
  same(decodeOgg(long).samples, 30 * 48000);
  holds(long.length > 1_000_000 && sizes().every((size, at) => size - before[at] < 500_000), `${before} to ${sizes()}`);
  held.forEach((object) => object.free());
});

check("a call that breaks off costs only its object", () => {
  const file = encodeOgg(second, MONO);
  const wanted = decodeOgg(file).pcm;
  const other = new OggReader(file);
  // More rounds than the stack has room for frames that were never popped.
  for (let round = 0; round < 1000; round++) {
    const treacherous = file.slice();
    treacherous.subarray = () => holds(false, "the source fails");
    refuses("Internal", /broke off.*the source fails/, () => new OggReader(treacherous));
  }
  const decoder = new OggDecoder();
  const chunk = Object.assign(file.slice(), { subarray: null });
  refuses("Internal", /broke off/, () => decoder.push(chunk));
  refuses("InvalidState", /./, () => decoder.push(file));
  decoder.free();
  same(other.read().pcm, wanted);
});
