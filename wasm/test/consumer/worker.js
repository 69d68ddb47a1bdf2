import { OggDecoder } from "./node_modules/ferropus/index-ogg-decoder.js";

async function play(url) {
  const decoder = new OggDecoder();
  const send = (block) =>
    postMessage(
      block,
      block.pcm.map((plane) => plane.buffer),
    );
  for await (const chunk of (await fetch(url)).body) decoder.push(chunk).forEach(send);
  decoder.finish().forEach(send);
  postMessage(null);
}

onmessage = ({ data }) => play(data).catch(reportError);
