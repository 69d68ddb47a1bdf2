"""A call at 16 kHz in frames of 20 ms, through any library that has the ABI of libopus."""

import ctypes
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from quality.codec import COMPLEXITY, VOIP, Audio, address, check

RATE, FRAME = 16000, 320
DRED_DURATION, OSCE_BWE, FORCE_MODE = 4050, 4054, 11002
Requests = dict[int, int]


@dataclass(frozen=True)
class Network:
    """It loses this share of the packets, in runs of this mean length."""

    loss: float = 0
    run: float = 1

    def losses(self, count: int, seed: int) -> list[bool]:
        """The first packets and the last arrive."""
        lost = [False] * count
        for at, draw in enumerate(np.random.default_rng(seed).random(count - 6), 5):
            lost[at] = draw >= 1 / self.run if lost[at - 1] else draw < self.loss / self.run / (1 - self.loss)
        return lost


@cache
def load(path: Path) -> ctypes.CDLL:
    library = ctypes.CDLL(str(path))
    for name in ("encoder_create", "decoder_create", "dred_decoder_create", "dred_alloc"):
        getattr(library, f"opus_{name}").restype = ctypes.c_void_p
    return library


def send(path: Path, audio: Audio, requests: Requests) -> list[bytes]:
    library = load(path)
    encoder = ctypes.c_void_p(library.opus_encoder_create(RATE, 1, VOIP, None))
    for request, value in requests.items():
        check(library.opus_encoder_ctl(encoder, request, value))
    buffer = ctypes.create_string_buffer(1500)
    packets = []
    for frame in audio.reshape(-1, FRAME):
        length = check(library.opus_encode_float(encoder, address(frame), FRAME, buffer, len(buffer)))
        packets.append(buffer.raw[:length])
    library.opus_encoder_destroy(encoder)
    return packets


def receive(path: Path, packets: list[bytes], lost: list[bool], complexity: int, rate: int = RATE) -> Audio:
    """Each gap is filled from the packet after it: by FEC as far as that goes, and else by DRED or concealment.

    At a higher rate the bandwidth is extended.
    """
    library = load(path)
    size = FRAME * rate // RATE
    decoder = ctypes.c_void_p(library.opus_decoder_create(rate, 1, None))
    reader, dred = (ctypes.c_void_p(make(None)) for make in (library.opus_dred_decoder_create, library.opus_dred_alloc))
    check(library.opus_decoder_ctl(decoder, COMPLEXITY, complexity))
    check(library.opus_decoder_ctl(decoder, OSCE_BWE, int(rate > RATE)))
    frames = np.zeros((len(packets), size), np.float32)
    played = 0
    for index, packet in enumerate(packets):
        if lost[index]:
            continue
        if played < index:
            check(library.opus_dred_parse(reader, dred, packet, len(packet), (index - played) * size, rate, None, 0))
        for missing in range(played, index):
            out = address(frames[missing])
            if missing == index - 1 and library.opus_packet_has_lbrr(packet, len(packet)):
                check(library.opus_decode_float(decoder, packet, len(packet), out, size, 1))
            else:
                check(library.opus_decoder_dred_decode_float(decoder, dred, (index - missing) * size, out, size))
        check(library.opus_decode_float(decoder, packet, len(packet), address(frames[index]), size, 0))
        played = index + 1
    library.opus_dred_free(dred)
    library.opus_dred_decoder_destroy(reader)
    library.opus_decoder_destroy(decoder)
    return frames.ravel()
