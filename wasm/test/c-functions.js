// The crate with its default features, called as C compiled to WebAssembly would call it.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

const APPLICATION_AUDIO = 2049;
const SET_BITRATE = 4002;
const GET_BITRATE = 4003;
const RESET_STATE = 4028;
const GET_FINAL_RANGE = 4031;
const GET_ENCODER_STATE = 5120;
const BAD_ARG = -1;
const PAGE = 65536;

const c = new WebAssembly.Instance(new WebAssembly.Module(readFileSync(process.env.FERROPUS_CAPI))).exports;
// A page of the caller's own.
const buffer = c.memory.grow(1) * PAGE;
const result = buffer + 16;
const packet = buffer + 1024;
const pcm = buffer + 4096;

const words = (address, length) => new Int32Array(c.memory.buffer, address, length);

function ctl(name, state, request, ...variadic) {
  words(buffer, 2).set(variadic);
  return c[name](state, request, variadic.length > 0 ? buffer : 0);
}

function get(name, state, request, ...variadic) {
  assert.equal(ctl(name, state, request, ...variadic, result), 0);
  return words(result, 1)[0];
}

test("C: variadic calls take no argument, one and two", () => {
  const surround = c.opus_multistream_surround_encoder_create(
    48000,
    6,
    1,
    result,
    result + 4,
    packet,
    APPLICATION_AUDIO,
    0,
  );
  const inner = get("opus_multistream_encoder_ctl", surround, GET_ENCODER_STATE, 3);
  assert.equal(inner, c.opus_multistream_encoder_get_stream(surround, 3));
  assert.equal(ctl("opus_encoder_ctl", inner, SET_BITRATE, 12345), 0);
  assert.equal(ctl("opus_encoder_ctl", inner, RESET_STATE), 0);
  assert.equal(get("opus_encoder_ctl", inner, GET_BITRATE), 12345);
  assert.equal(ctl("opus_encoder_ctl", inner, GET_BITRATE), BAD_ARG);
  c.opus_multistream_encoder_destroy(surround);
});

test("C: a packet goes round", () => {
  const encoder = c.opus_encoder_create(48000, 1, APPLICATION_AUDIO, 0);
  const decoder = c.opus_decoder_create(48000, 1, 0);
  new Int16Array(c.memory.buffer, pcm, 960).forEach((_, at, all) => (all[at] = 9000 * Math.sin(at / 10)));
  const length = c.opus_encode(encoder, pcm, 960, packet, 1500);
  assert.ok(length > 20);
  assert.equal(c.opus_decode(decoder, packet, length, pcm, 960, 0), 960);
  assert.equal(get("opus_decoder_ctl", decoder, GET_FINAL_RANGE), get("opus_encoder_ctl", encoder, GET_FINAL_RANGE));
});

test("C: a state that is destroyed gives its memory back", () => {
  const churn = () => c.opus_decoder_destroy(c.opus_decoder_create(48000, 2, 0));
  churn();
  const size = c.memory.buffer.byteLength;
  for (let round = 0; round < 200; round++) churn();
  assert.equal(c.memory.buffer.byteLength, size);
});
