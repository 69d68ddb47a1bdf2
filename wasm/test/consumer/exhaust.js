// Fills the memory of each module, and prints why it ends.

import { Decoder, Encoder, OggDecoder, OggEncoder } from "ferropus";

const MONO = { sampleRate: 48000, channels: 1 };

for (const make of [() => new Decoder(), () => new Encoder(MONO), () => new OggEncoder(MONO), () => new OggDecoder()]) {
  const held = [];
  try {
    for (;;) held.push(make());
  } catch (error) {
    console.log(error.code);
  }
  held.forEach((object) => object.free());
  make().free();
}
