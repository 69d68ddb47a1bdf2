"""Checking and converting the caller's audio, and making the arrays that are returned."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._options import MAX_CHANNELS

Array = NDArray[Any]
Bytes = bytes | bytearray | memoryview

# 48 dB over full scale. Floats beyond it are integer samples that were never scaled.
MAX_MAGNITUDE = 256
# With more channels than this, and fewer frames than channels, the axes are taken to be swapped.
MAX_LOUDSPEAKERS = 8
# The samples that are converted and coded in one go, between which Ctrl-C is heard.
BLOCK_SAMPLES = 1 << 19
FULL_SCALE_32 = 2**31
OUTPUT_TYPES = tuple(map(np.dtype, ["float32", "float64", "int16", "int32"]))


def checked_audio(pcm: ArrayLike, channels: int | None) -> Array:
    """`pcm` as (frames, channels), once all of it is known to be fit for coding. An array is not copied."""
    if isinstance(pcm, (bytes, bytearray)):
        return _from_bytes(pcm, channels)
    audio = np.asarray(pcm)
    if audio.dtype.kind != "f" and (audio.dtype.kind, audio.itemsize) not in (("i", 2), ("i", 4)):
        given = audio.dtype if audio.ndim else type(pcm).__name__
        raise TypeError(f"pcm must be an array of floats, int16 or int32, not {given}")
    shaped = _shaped(audio, channels)
    # A NaN shows in both extremes, and fails any comparison.
    if audio.dtype.kind == "f" and audio.size and not -MAX_MAGNITUDE <= audio.min() <= audio.max() <= MAX_MAGNITUDE:
        frame, channel = divmod(int(np.argmin(np.abs(shaped) <= MAX_MAGNITUDE)), shaped.shape[1])
        raise ValueError(
            f"pcm has {shaped[frame, channel]} at frame {frame}: floats must be finite, full scale being 1"
        )
    return shaped


def _from_bytes(pcm: bytes | bytearray, channels: int | None) -> Array:
    if channels is None:
        raise TypeError("bytes do not tell their channels: pass np.frombuffer(pcm, 'int16').reshape(-1, channels)")
    if len(pcm) % (2 * channels):
        raise ValueError(f"{len(pcm)} bytes are not whole frames of {channels} 16-bit samples")
    return np.frombuffer(pcm, np.int16).reshape(-1, channels)


def _shaped(audio: Array, channels: int | None) -> Array:
    if audio.ndim not in (1, 2):
        raise ValueError(f"pcm must have the shape (frames,) or (frames, channels), not {audio.shape}")
    shaped = audio if audio.ndim == 2 else audio[:, np.newaxis]
    rows, columns = shaped.shape
    if channels is None:
        if 1 <= columns <= MAX_CHANNELS and (columns <= MAX_LOUDSPEAKERS or not 0 < rows < columns):
            return shaped
    elif columns == channels:
        return shaped
    message = f"pcm must have the shape (frames, {channels or 'channels'}), not {audio.shape}"
    if audio.ndim == 1:
        message += f"; if it is interleaved, pass pcm.reshape(-1, {channels})"
    elif rows == channels or (channels is None and 0 < rows < columns):
        message += "; if that is (channels, frames), pass pcm.T"
    raise ValueError(message)


def for_codec(audio: Array) -> Array:
    """Checked audio as aligned float32 or int16 in C order."""
    if audio.dtype.kind == "i" and audio.itemsize == 4:
        return np.multiply(audio, 1 / FULL_SCALE_32, dtype=np.float32, order="C")
    converted = np.ascontiguousarray(audio, np.float32 if audio.dtype.kind == "f" else np.int16)
    return converted if converted.flags.aligned else converted.copy()


def blocks_for_codec(audio: Array) -> Iterator[Array]:
    frames = BLOCK_SAMPLES // audio.shape[1]
    for start in range(0, len(audio), frames):
        yield for_codec(audio[start : start + frames])


def checked_bytes(name: str, data: Bytes) -> bytes:
    if not isinstance(data, (bytes, bytearray, memoryview)):
        raise TypeError(f"{name} must be bytes, not {type(data).__name__}")
    return bytes(data)


class OutputFormat:
    """The type and the shape of decoded audio."""

    def __init__(self, channels: int, dtype: DTypeLike, always_2d: bool) -> None:
        self._dtype = np.dtype(dtype)
        if self._dtype not in OUTPUT_TYPES:
            raise TypeError(f"dtype must be float32, float64, int16 or int32, not {self._dtype}")
        self._frame_shape = (channels,) if channels > 1 or always_2d else ()

    def empty(self, frames: int) -> Array:
        return np.empty((frames, *self._frame_shape), self._dtype)
