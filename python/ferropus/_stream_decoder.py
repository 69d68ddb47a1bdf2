"""Decoding Ogg Opus that arrives in pieces."""

from __future__ import annotations

import io
import threading
from contextlib import suppress
from typing import TYPE_CHECKING

from ._pcm import Array, Bytes, checked_bytes
from ._reader import TO_THE_END, OggReader, ReadOptions
from ._tags import Tags
from ._writer import write

if TYPE_CHECKING:
    from typing_extensions import Unpack


class _Inbox:
    """A file that would block until more is put into it."""

    def __init__(self) -> None:
        self.data = bytearray()
        self.offset = 0
        self.has_ended = False

    def read(self, size: int) -> bytes | None:
        piece = bytes(self.data[self.offset : self.offset + size])
        self.offset += len(piece)
        return piece if piece or self.has_ended else None

    def drop_what_was_read(self) -> None:
        del self.data[: self.offset]
        self.offset = 0


class OggStreamDecoder:
    """Decodes bytes as they come, as from a WebSocket, and never waits. The options are those of `OggReader`."""

    def __init__(self, **options: Unpack[ReadOptions]) -> None:
        # A bad option must show now, and not when the headers have come.
        empty = io.BytesIO()
        write(empty, [], 8000)
        OggReader(empty.getvalue(), **options).close()
        self._options = options
        self._inbox = _Inbox()
        self._reader: OggReader | None = None
        self._lock = threading.RLock()

    @property
    def rate(self) -> int | None:
        """The sample rate of the arrays, once the headers have come."""
        return self._reader.rate if self._reader else None

    @property
    def channels(self) -> int | None:
        """The channels of the arrays, once the headers have come."""
        return self._reader.channels if self._reader else None

    @property
    def tags(self) -> Tags | None:
        """The tags of the current link, once the headers have come."""
        return self._reader.tags if self._reader else None

    def feed(self, data: Bytes) -> list[Array]:
        """Takes any number of bytes, and returns the audio of the pages that they complete: a list, often empty."""
        with self._lock:
            if self._inbox.has_ended:
                raise ValueError("the stream has been finished")
            self._inbox.data += checked_bytes("data", data)
            return self._decode()

    def finish(self) -> list[Array]:
        """Ends the stream, and returns the last audio. A stream that was cut off is reported as damage."""
        with self._lock:
            self._inbox.has_ended = True
            return self._decode()

    def _decode(self) -> list[Array]:
        with suppress(BlockingIOError):
            if self._reader is None:
                self._inbox.offset = 0
                self._reader = OggReader(self._inbox, **self._options)
            self._reader._decode(TO_THE_END)
        if self._reader is None:
            return []
        self._inbox.drop_what_was_read()
        audio = self._reader._take(TO_THE_END)
        return [audio] if len(audio) else []
