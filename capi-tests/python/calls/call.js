// A WebRTC call between two connections of one page. The caller sends a tone on each channel.
const caller = new RTCPeerConnection({ bundlePolicy: "max-bundle" });
const callee = new RTCPeerConnection();
const heard = [];
let sender;

// Each learns the other's addresses only once both descriptions are set.
const candidates = new Map([caller, callee].map((connection) => [connection, gather(connection)]));

function gather(connection) {
  const found = [];
  return new Promise((resolve) => {
    connection.onicecandidate = ({ candidate }) => (candidate ? found.push(candidate) : resolve(found));
  });
}

function tones(pitches, amplitude) {
  const context = new AudioContext({ sampleRate: 48000 });
  const merger = new ChannelMergerNode(context, { numberOfInputs: pitches.length });
  pitches.forEach((frequency, channel) => {
    const oscillator = new OscillatorNode(context, { frequency });
    oscillator.connect(new GainNode(context, { gain: amplitude })).connect(merger, 0, channel);
    oscillator.start();
  });
  return merger.connect(new MediaStreamAudioDestinationNode(context, { channelCount: pitches.length })).stream;
}

async function listen({ track }) {
  if (track.kind !== "audio") return;
  // Nothing is decoded unless the track is played.
  document.body.append(Object.assign(new Audio(), { srcObject: new MediaStream([track]), autoplay: true }));
  for await (const block of new MediaStreamTrackProcessor({ track, maxBufferSize: 1000 }).readable) {
    const samples = new Float32Array(block.numberOfFrames * block.numberOfChannels);
    block.copyTo(samples, { planeIndex: 0, format: "f32" });
    heard.push({ channels: block.numberOfChannels, rate: block.sampleRate, samples });
    block.close();
  }
}

window.call = {
  async createOffer({ pitches, amplitude, video }) {
    // A page that may use the microphone gets plain addresses, which need no mDNS.
    await navigator.mediaDevices.getUserMedia({ audio: true });
    sender = caller.addTrack(tones(pitches, amplitude).getTracks()[0]);
    if (video) caller.addTransceiver("video");
    return (await caller.createOffer()).sdp;
  },

  /** Returns the answer that the callee would give. */
  async ring(sdp) {
    callee.ontrack = listen;
    await caller.setLocalDescription({ type: "offer", sdp });
    await callee.setRemoteDescription({ type: "offer", sdp });
    return (await callee.createAnswer()).sdp;
  },

  /** Gives both that answer, and returns the addresses that they have. */
  async connect(sdp) {
    await caller.setRemoteDescription({ type: "answer", sdp });
    await callee.setLocalDescription({ type: "answer", sdp });
    const [callers, callees] = await Promise.all(candidates.values());
    for (const candidate of callers) await callee.addIceCandidate(candidate);
    for (const candidate of callees) await caller.addIceCandidate(candidate);
    return [...callers, ...callees].map(({ address }) => address);
  },

  /** The floats that have been heard in that format since the last time, in base64. */
  takeAudio({ channels, rate }) {
    const blocks = heard.splice(0).filter((block) => block.channels === channels && block.rate === rate);
    return blocks.map(({ samples }) => new Uint8Array(samples.buffer).toBase64());
  },

  async sending() {
    const reports = await sender.getStats();
    const stream = [...reports.values()].find(({ type }) => type === "outbound-rtp");
    const { codecs } = sender.getParameters();
    return {
      formats: codecs.map(({ mimeType, clockRate }) => `${mimeType}/${clockRate}`),
      bitrate: stream.targetBitrate,
      dtmf: sender.dtmf.canInsertDTMF,
    };
  },
};
