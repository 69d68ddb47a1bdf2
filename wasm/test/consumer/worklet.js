// Here there is no `fetch`, `TextDecoder`, `atob` or `URL`.

import { Decoder, Encoder, OggReader, encodeOgg } from "./node_modules/ferropus/index.js";

const FRAME = 480;

class RoundTrip extends AudioWorkletProcessor {
  encoder = new Encoder({ sampleRate, channels: 1, bitrate: 96000 });
  decoder = new Decoder({ head: this.encoder.head });
  uncoded = [];

  constructor({ processorOptions: { delay } }) {
    super();
    this.decoded = new Array(delay).fill(0);
    const file = encodeOgg([new Float32Array(0)], { sampleRate, channels: 1, tags: { TITLE: "練習曲" } });
    if (new OggReader(file).link.tags.TITLE[0] !== "練習曲") throw new Error("the text has changed");
  }

  process([[input = []]], [[output]]) {
    this.uncoded.push(...input);
    if (this.uncoded.length >= FRAME) {
      const packet = this.encoder.encode(Float32Array.from(this.uncoded.splice(0, FRAME)));
      this.decoded.push(...this.decoder.decode(packet)[0]);
    }
    output.set(this.decoded.splice(0, output.length));
    return true;
  }
}

registerProcessor("round-trip", RoundTrip);
