"""Writing PCM as Ogg Opus."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from . import _native
from ._options import (
    MAX_CHANNELS,
    Application,
    EncoderSettings,
    Family,
    checked_rate,
    checked_threads,
    page_delay_frames,
    whole,
)
from ._pcm import Array, blocks_for_codec, checked_audio
from ._sink import PageWriter, Sink
from ._tags import TagsLike, checked_tags

if TYPE_CHECKING:
    from typing_extensions import Unpack


class OggWriter(PageWriter):
    """Encodes a recording or a live stream piece by piece. The options are those of `write`.

    page_delay: the most seconds that audio waits for its page; 0 sends each packet at once.

    A path is written in place, so that what has been recorded outlasts a crash. If the file raises, the call has
    taken effect all the same: its bytes are kept, and go out with the next.
    """

    def __init__(
        self,
        file: Sink,
        rate: int,
        channels: int,
        *,
        tags: TagsLike | None = None,
        application: Application = "audio",
        family: Family | None = None,
        packet_ms: float = 20,
        page_delay: float = 1.0,
        threads: int = 1,
        **settings: Unpack[EncoderSettings],
    ) -> None:
        self._rate = checked_rate(rate)
        self._channels = whole("channels", channels, 1, MAX_CHANNELS)
        self._native = _native.Writer(
            self._rate, self._channels, family, application, checked_tags(tags), page_delay_frames(page_delay)
        )
        self._native.configure({"packet_ms": packet_ms, **settings})
        self._native.set_threads(checked_threads(threads))
        self._open(file, self._native)

    @property
    def rate(self) -> int:
        return self._rate

    @property
    def channels(self) -> int:
        return self._channels

    @property
    def frames(self) -> int:
        """How many have been taken so far."""
        with self._lock:
            return self._native.frames

    def write(self, pcm: ArrayLike) -> None:
        """Takes audio of any length: an array, or bytes of interleaved int16. If it is refused, none of it is taken."""
        self._write_checked(checked_audio(pcm, self._channels))

    def configure(self, **settings: Unpack[EncoderSettings]) -> None:
        """Changes settings, such as the bitrate, from here on."""
        with self._sending():
            self._native.configure(dict(settings))

    def chain(self, tags: TagsLike | None = None) -> None:
        """Begins a new link with other tags. The audio runs on without a gap."""
        with self._sending():
            self._native.chain(checked_tags(tags))

    def _write_checked(self, audio: Array) -> None:
        with self._sending():
            for block in blocks_for_codec(audio):
                self._native.write(block)


def write(
    file: Sink,
    pcm: ArrayLike | Iterator[ArrayLike],
    rate: int,
    *,
    tags: TagsLike | None = None,
    application: Application = "audio",
    family: Family | None = None,
    packet_ms: float = 20,
    threads: int = 1,
    **settings: Unpack[EncoderSettings],
) -> None:
    """Encodes audio as Ogg Opus, to a path or a binary file. A file at the path changes only if all goes well.

    pcm: (frames,) or (frames, channels) of floats with full scale at 1, int16 or int32; or an iterator of such arrays.
    rate: 1,000 to 768,000 Hz.
    tags: such as {"TITLE": "Song", "ARTIST": ["One", "Another"]}.
    application: "voip" for calls, or "low_delay".
    family: what the channels mean. 3 to 8 are "surround" in WAV order by default; "discrete" treats all alike.
    packet_ms: 2.5, 5, 10, 20, 40, 60, 80, 100 or 120.
    threads: how many encode audio of more than 90 s.
    settings: any of `Encoder`, above all `bitrate` in bits a second.
    """
    pieces = pcm if isinstance(pcm, Iterator) else iter([pcm])
    first = checked_audio(next(pieces, []), None)
    channels = first.shape[1]
    checked = itertools.chain([first], (checked_audio(piece, channels) for piece in pieces))

    def fill(sink: Sink) -> None:
        writer = OggWriter(
            sink,
            rate,
            channels,
            tags=tags,
            application=application,
            family=family,
            packet_ms=packet_ms,
            threads=threads,
            **settings,
        )
        try:
            for audio in checked:
                writer._write_checked(audio)
            writer.close()
        finally:
            # After a failure the stream gets no end, which would make it look whole.
            writer._abandon()

    # A pipe or a device cannot be replaced.
    if not isinstance(file, (str, os.PathLike)) or (os.path.exists(file) and not os.path.isfile(file)):
        fill(file)
    else:
        _native.replace_file(os.fsdecode(file), fill)
