"""One side of a call: clips of speech with pauses between them, coded by libopus and sent through a network."""

import ctypes
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator
from quality import clips, codec
from quality.codec import Audio, check

from .networks import Network, Times

RATE = 16000
# The samples of a packet, and of the sound card's buffer.
FRAME = 320
SETTINGS = {codec.BITRATE: 32000, codec.FEC: 1, codec.EXPECTED_LOSS: 10}
PAUSE_SECONDS = (0.6, 1.2)
# The level of the noise between the clips, at which the receivers do not meet digital silence.
ROOM_NOISE = 1e-4
MOST_DRIFT = 100e-6


@dataclass(frozen=True)
class Speech:
    """The audio as the decoder should give it, where its clips lie, and its packets."""

    audio: Audio
    clips: list[slice]
    packets: list[bytes]


@dataclass(frozen=True)
class Trace:
    """When each packet was complete at the sender and when it arrived, in seconds of the receiver's sound card."""

    sent: Times
    arrived: Times


def speak(libopus: Path, paths: list[Path], rng: Generator) -> Speech:
    def pause() -> Audio:
        return rng.normal(0, ROOM_NOISE, int(rng.uniform(*PAUSE_SECONDS) * RATE)).astype(np.float32)

    parts = [pause()]
    for path in paths:
        parts += [clips.read(path, RATE)[:, 0], pause()]
    audio = np.concatenate([*parts, pause()])
    frames = audio[: len(audio) // FRAME * FRAME].reshape(-1, FRAME)

    library = ctypes.CDLL(str(libopus))
    library.opus_encoder_create.restype = ctypes.c_void_p
    encoder = ctypes.c_void_p(library.opus_encoder_create(RATE, 1, codec.VOIP, None))
    for request, value in SETTINGS.items():
        check(library.opus_encoder_ctl(encoder, request, value))
    lookahead, buffer = ctypes.c_int(), ctypes.create_string_buffer(1275)
    check(library.opus_encoder_ctl(encoder, codec.LOOKAHEAD, ctypes.byref(lookahead)))
    packets = []
    for frame in frames:
        length = check(library.opus_encode_float(encoder, codec.address(frame), FRAME, buffer, len(buffer)))
        packets.append(buffer.raw[:length])
    library.opus_encoder_destroy(encoder)

    ends = lookahead.value + np.cumsum([len(part) for part in parts])
    places = [slice(start, end) for start, end in zip(ends[:-1:2], ends[1::2], strict=True)]
    return Speech(np.pad(audio, (lookahead.value, 0))[: frames.size], places, packets)


def send(speech: Speech, network: Network, rng: Generator) -> Trace:
    """The sender's clock is off by up to 100 ppm, and its frames fall anywhere between the sound card's."""
    period = FRAME / RATE * (1 + rng.uniform(-MOST_DRIFT, MOST_DRIFT))
    sent = period * (np.arange(len(speech.packets)) + rng.random())
    return Trace(sent, sent + network(sent, rng))
