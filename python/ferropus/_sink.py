"""Sending a writer's bytes to a path or a file object."""

from __future__ import annotations

import io
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Protocol

from . import _native
from ._source import Path

if TYPE_CHECKING:
    from typing_extensions import Self


class Writable(Protocol):
    def write(self, data: bytes, /) -> object: ...


Sink = Path | Writable


class PageWriter:
    """What the writers of PCM and of packets share."""

    # Until the file is open, there is nothing to close.
    _closed = True

    def _open(self, file: Sink, pages: _native.Writer | _native.PacketWriter) -> None:
        self._opened = ExitStack()
        if isinstance(file, (str, os.PathLike)):
            file = self._opened.enter_context(open(file, "wb", buffering=0))
        elif isinstance(file, io.TextIOBase) or not hasattr(file, "write"):
            raise TypeError(f"the destination must be a path or a binary file, not {type(file).__name__}")
        self._file = file
        self._pages = pages
        self._lock = threading.RLock()
        self._process = os.getpid()
        self._closed = False

    @property
    def closed(self) -> bool:
        return self._closed

    def flush(self) -> None:
        """Writes out the headers and every packet so far. PCM that does not fill a packet yet stays behind."""
        with self._sending():
            self._pages.flush()

    def close(self) -> None:
        """Ends the stream. If the file fails, it can be called again. A file object stays open."""
        self._close(self._pages.finish)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        try:
            self.close()
        finally:
            self._abandon()

    def __del__(self) -> None:
        if not self._closed:
            self.__exit__()

    def _close(self, finish: Callable[[], None]) -> None:
        if self._process != os.getpid():
            return
        with self._lock:
            if not self._closed:
                with self._sending():
                    finish()
                self._abandon()

    def _abandon(self) -> None:
        self._closed = True
        self._opened.close()

    @contextmanager
    def _sending(self) -> Iterator[None]:
        """Sends the pages that the body completes, after any that a failed write has left over."""
        if self._process != os.getpid():
            raise RuntimeError("a writer belongs to the process that opened it")
        with self._lock:
            if self._closed:
                raise ValueError("the writer is closed")
            yield
            # A page that waits in a buffer would hold up a live stream.
            if self._pages.send(self._file) and hasattr(self._file, "flush"):
                self._file.flush()
