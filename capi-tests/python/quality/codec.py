"""Coding audio with any library that has the ABI of libopus."""

import ctypes
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

# Samples by channels.
Audio = NDArray[np.float32]

VOIP, AUDIO, LOW_DELAY = 2048, 2049, 2051
BITRATE, VBR, COMPLEXITY, FEC, EXPECTED_LOSS, CONSTRAINED, LOOKAHEAD = 4002, 4006, 4010, 4012, 4014, 4020, 4027


@dataclass(frozen=True)
class Setup:
    """Everything about a trip through the codec but its bitrate. VBR is unconstrained."""

    application: int
    complexity: int
    rate: int = 48000
    frame_ms: int = 20
    loss_percent: int = 0
    requests: dict[int, int] = field(default_factory=dict)


def check(code: int) -> int:
    if code < 0:
        raise RuntimeError(f"the library gave the error code {code}")
    return code


def load(path: Path) -> ctypes.CDLL:
    library = ctypes.CDLL(str(path))
    library.opus_multistream_surround_encoder_create.restype = ctypes.c_void_p
    library.opus_multistream_decoder_create.restype = ctypes.c_void_p
    return library


def address(audio: Audio) -> ctypes.c_void_p:
    return ctypes.c_void_p(audio.ctypes.data)


def round_trip(sender: Path, receiver: Path, setup: Setup, audio: Audio, bitrate: int) -> tuple[Audio, int]:
    """The audio as `receiver` decodes it, aligned with the original, and the bytes that `sender` spent.

    It goes through the multistream calls, as in FFmpeg and opusenc. More than two channels are in Vorbis order.
    """
    encoding, decoding = load(sender), load(receiver)
    channels, size = audio.shape[1], setup.rate * setup.frame_ms // 1000
    streams, coupled, delay, error = (ctypes.c_int() for _ in range(4))
    mapping, buffer = ctypes.create_string_buffer(channels), ctypes.create_string_buffer(8000)
    layout = (int(channels > 2), ctypes.byref(streams), ctypes.byref(coupled), mapping)
    create = encoding.opus_multistream_surround_encoder_create
    encoder = ctypes.c_void_p(create(setup.rate, channels, *layout, setup.application, ctypes.byref(error)))
    check(error.value)
    create = decoding.opus_multistream_decoder_create
    decoder = ctypes.c_void_p(create(setup.rate, channels, streams, coupled, mapping, ctypes.byref(error)))
    check(error.value)
    for request, value in ({BITRATE: bitrate, COMPLEXITY: setup.complexity, CONSTRAINED: 0} | setup.requests).items():
        check(encoding.opus_multistream_encoder_ctl(encoder, request, value))
    check(encoding.opus_multistream_encoder_ctl(encoder, LOOKAHEAD, ctypes.byref(delay)))

    frames = np.zeros(((len(audio) + delay.value) // size + 2, size, channels), np.float32)
    frames.reshape(-1, channels)[: len(audio)] = audio
    packets = []
    for frame in frames:
        length = check(encoding.opus_multistream_encode_float(encoder, address(frame), size, buffer, len(buffer)))
        packets.append(buffer.raw[:length])

    lost = np.random.default_rng(1).random(len(packets)) * 100 < setup.loss_percent
    arrived = [None if gone else packet for packet, gone in zip(packets, lost, strict=True)]
    for frame, (packet, following) in zip(frames, pairwise(arrived), strict=False):
        data, fec = packet or following, packet is None
        check(decoding.opus_multistream_decode_float(decoder, data, len(data or b""), address(frame), size, fec))

    encoding.opus_multistream_encoder_destroy(encoder)
    decoding.opus_multistream_decoder_destroy(decoder)
    return frames.reshape(-1, channels)[delay.value :][: len(audio)], sum(map(len, packets))
