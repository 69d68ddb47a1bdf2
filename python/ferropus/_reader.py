"""Reading Ogg Opus as PCM."""

from __future__ import annotations

import io
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypedDict

import numpy as np
from numpy.typing import DTypeLike

from . import _native
from ._options import CLOCK, Gain, OnDamage, checked_rate, checked_threads, whole
from ._pcm import Array, OutputFormat
from ._source import DamageReport, Source, open_source
from ._tags import Tags, read_tags

if TYPE_CHECKING:
    from typing_extensions import Self

# The room that is made at a time where the length is not known.
CHUNK_FRAMES = 1 << 16
# Threads decode far ahead of what is asked for, which pays only for this much or more.
MIN_THREADED_SECONDS = 20
TO_THE_END = sys.maxsize


class ReadOptions(TypedDict, total=False):
    """The keywords of `OggReader`."""

    rate: int | Literal["original"] | None
    mono: bool
    stereo: bool
    dtype: DTypeLike
    always_2d: bool
    gain: Gain
    on_damage: OnDamage


class OggReader:
    """Decodes a file or a live stream piece by piece. The options are those of `read`.

    An exception loses no audio: the next call returns what had been decoded, and goes on from there.
    """

    def __init__(
        self,
        file: Source,
        *,
        rate: int | Literal["original"] | None = None,
        mono: bool = False,
        stereo: bool = False,
        dtype: DTypeLike = "float32",
        always_2d: bool = False,
        gain: Gain = "header",
        on_damage: OnDamage = "warn",
    ) -> None:
        if mono and stereo:
            raise ValueError("mono and stereo exclude each other")
        with ExitStack() as opened:
            reader = opened.enter_context(open_source(file))
            self._rate = _output_rate(rate, reader.input_rate)
            reader.set_output(self._rate, 1 if mono else 2 if stereo else None, gain)
            self._channels = reader.channels
            self._format = OutputFormat(reader.channels, dtype, always_2d)
            self._report = DamageReport(file, on_damage, self._rate)
            self._opened = opened.pop_all()
        self._native: _native.Reader | None = reader
        self._lock = threading.RLock()
        self._position = 0
        # Decoded, and not yet returned.
        self._held: list[Array] = []

    @property
    def rate(self) -> int:
        """The sample rate of the arrays."""
        return self._rate

    @property
    def channels(self) -> int:
        """The channels of the arrays."""
        return self._channels

    @property
    def frames(self) -> int | None:
        """The length of the whole file at `rate`, or None if it cannot seek."""
        with self._lock:
            frames = self._reader().frames
        return None if frames is None else frames * self._rate // CLOCK

    @property
    def link(self) -> int:
        """Which stream of a chained file was decoded last, from 0."""
        with self._lock:
            return self._reader().link

    @property
    def tags(self) -> Tags:
        """The tags of that link."""
        with self._lock:
            return read_tags(self._reader())

    @property
    def closed(self) -> bool:
        return self._native is None

    def read(self, frames: int = -1) -> Array:
        """The next `frames`, or all that are left if that is negative. Only the end makes it return fewer."""
        frames = whole("frames", frames)
        return self._read(TO_THE_END if frames < 0 else frames)

    def blocks(self, frames: int) -> Iterator[Array]:
        """The rest of the audio in arrays of `frames`. The last may be shorter."""
        frames = whole("frames", frames, 1)
        while len(block := self._read(frames)):
            yield block

    def seekable(self) -> bool:
        return self.frames is not None

    def seek(self, frames: int, whence: int = io.SEEK_SET) -> int:
        """Goes to a frame, counted as by a file's `seek`, and returns the new position."""
        with self._lock:
            length = self.frames
            if length is None:
                raise io.UnsupportedOperation("the source cannot seek")
            position = whole("frames", frames) + (0, self._position, length)[whole("whence", whence, 0, 2)]
            if not 0 <= position <= length:
                raise ValueError(f"frame {position} is outside the file's {length}")
            self._reader().seek(position)
            self._held.clear()
            self._position = position
            return position

    def tell(self) -> int:
        """The number of the next frame."""
        return self._position

    def close(self) -> None:
        """Lets go of the source. A file object stays open."""
        with self._lock:
            self._native = None
            self._opened.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _reader(self) -> _native.Reader:
        if self._native is None:
            raise ValueError("the reader is closed")
        return self._native

    def _read(self, frames: int, threads: int = 1) -> Array:
        with self._lock:
            self._decode(frames, threads)
            return self._take(frames)

    def _decode(self, frames: int, threads: int = 1) -> None:
        """Goes on until `frames` are held, or the audio ends."""
        reader = self._reader()
        held = sum(map(len, self._held))
        while held < frames:
            left = (self.frames or 0) - self._position - held
            # A frame to spare lets one call find the end, and any damage there.
            room = self._format.empty(min(frames - held, left + 1 if left > 0 else CHUNK_FRAMES))
            is_long = len(room) >= MIN_THREADED_SECONDS * self._rate
            count, error = reader.read_into(room, threads if is_long else 1, self._report)
            if count:
                # A view would keep all of the room alive.
                self._held.append(room[:count] if count + 1 >= len(room) else room[:count].copy())
            held += count
            if error is not None:
                raise error
            if count < len(room):
                break

    def _take(self, frames: int) -> Array:
        """Up to `frames` of those that are held."""
        audio = self._held[0] if len(self._held) == 1 else np.concatenate([self._format.empty(0), *self._held])
        self._held = [audio[frames:]] if len(audio) > frames else []
        self._position += min(frames, len(audio))
        return audio[:frames]

    def _skip(self, frames: int) -> None:
        """Goes from the start to that frame, or to the end if it lies beyond."""
        length = self.frames
        if length is None:
            while self._position < frames and len(self._read(min(frames - self._position, CHUNK_FRAMES))):
                pass
        elif frames:
            self.seek(min(frames, length))


def _output_rate(rate: int | Literal["original"] | None, input_rate: int) -> int:
    if rate == "original":
        return input_rate if _native.MIN_RATE <= input_rate <= _native.MAX_RATE else CLOCK
    return CLOCK if rate is None else checked_rate(rate)


def read(
    file: Source,
    frames: int = -1,
    start: int = 0,
    stop: int | None = None,
    dtype: DTypeLike = "float32",
    always_2d: bool = False,
    *,
    rate: int | Literal["original"] | None = None,
    mono: bool = False,
    stereo: bool = False,
    gain: Gain = "header",
    on_damage: OnDamage = "warn",
    threads: int = 1,
) -> tuple[Array, int]:
    """Decodes Ogg Opus from a path, from bytes or from a binary file, and returns the audio and its rate.

    frames, start, stop: the part to read, at `rate`. `start` and `stop` work as in a slice.
    dtype: float32 or float64, with full scale at 1; or int16 or int32, which are clipped softly.
    always_2d: give mono the shape (frames, 1).
    rate: 1,000 to 768,000 Hz, or "original" for that of the audio that was written. 48,000 by default.
    mono, stereo: mix whatever the file has to one or to two channels.
    gain: "header" plays as the file says, "track" and "album" add its R128 gain, and "off" applies none.
    on_damage: "warn" fills what is missing with silence and gives a DamageWarning; "raise" gives a DamageError.
    threads: how many decode a long file.
    """
    frames = whole("frames", frames)
    start = whole("start", start)
    stop = None if stop is None else whole("stop", stop)
    threads = checked_threads(threads)
    if frames >= 0 and stop is not None:
        raise TypeError("give frames or stop, not both")
    with OggReader(
        file, rate=rate, mono=mono, stereo=stereo, dtype=dtype, always_2d=always_2d, gain=gain, on_damage=on_damage
    ) as reader:
        start = _from_start(start, reader.frames)
        if stop is not None:
            frames = max(_from_start(stop, reader.frames) - start, 0)
        reader._skip(start)
        return reader._read(TO_THE_END if frames < 0 else frames, threads), reader.rate


def _from_start(index: int, length: int | None) -> int:
    if index >= 0:
        return index
    if length is None:
        raise io.UnsupportedOperation("a negative start or stop needs a source that can seek")
    return max(length + index, 0)


@dataclass(frozen=True)
class Info:
    """What a file's headers say. `frames` at 48 kHz and `links` cover all of it, and are None if it cannot seek."""

    frames: int | None
    channels: int
    links: int | None
    original_rate: int
    tags: Tags
    vendor: str

    @property
    def duration(self) -> float | None:
        """The length in seconds."""
        return None if self.frames is None else self.frames / CLOCK


def info(file: Source) -> Info:
    """Describes a file without decoding it. A file object that can seek is put back where it was."""
    with open_source(file, rewind=True) as reader:
        return Info(
            frames=reader.frames,
            channels=reader.channels,
            links=reader.links or None,
            original_rate=reader.input_rate,
            tags=read_tags(reader),
            vendor=reader.vendor.decode(errors="replace"),
        )
