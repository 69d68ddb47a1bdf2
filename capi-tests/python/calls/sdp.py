"""`OpusSdp`, through the C functions."""

import ctypes
import functools
from collections.abc import Callable
from ctypes import c_char_p, c_int, c_void_p

from .witness import our_library

MAX_TEXT_BYTES = 1 << 16


@functools.cache
def library() -> ctypes.CDLL:
    opus = ctypes.CDLL(str(our_library()))
    opus.opus_sdp_create.restype = opus.opus_sdp_parse_peer.restype = c_void_p
    opus.opus_io_strerror.restype = c_char_p
    return opus


def check(code: int) -> None:
    assert code >= 0, library().opus_io_strerror(code)


def text_from(write: Callable[..., int], *arguments: object) -> str:
    out = ctypes.create_string_buffer(MAX_TEXT_BYTES)
    check(write(*arguments, out, len(out)))
    return out.value.decode()


class Sdp:
    def __init__(self, make: Callable[..., int], *arguments: object) -> None:
        error = c_int()
        self.handle = c_void_p(make(*arguments, ctypes.byref(error)))
        check(error.value)

    def __del__(self) -> None:
        library().opus_sdp_destroy(self.handle)

    def __getitem__(self, name: str) -> str:
        return text_from(library().opus_sdp_get, self.handle, name.encode())

    def __str__(self) -> str:
        return text_from(library().opus_sdp_write, self.handle)

    def answer(self, offer: str) -> str:
        return text_from(library().opus_sdp_answer, self.handle, offer.encode(), len(offer.encode()))

    def peer(self, description: str) -> "Sdp":
        return Sdp(library().opus_sdp_parse_peer, self.handle, description.encode(), len(description.encode()))


def endpoint(port: int, values: dict[str, str]) -> Sdp:
    ours = Sdp(library().opus_sdp_create, b"127.0.0.1", port)
    for name, value in values.items():
        check(library().opus_sdp_set(ours.handle, name.encode(), value.encode()))
    return ours
