"""Opening paths, bytes and file objects for reading, and reporting damage in them."""

import errno
import inspect
import io
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, Protocol, get_args

from . import _native
from ._errors import DamageError, DamageWarning, FormatError
from ._options import CLOCK, OnDamage
from ._pcm import Bytes


class Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


Path = str | os.PathLike[str]
Source = Path | Bytes | Readable


class FileSource:
    """A file object as the native reader wants it."""

    def __init__(self, file: Any) -> None:  # noqa: ANN401
        if not hasattr(file, "read"):
            raise TypeError(f"the source must be a path, bytes or a binary file, not {type(file).__name__}")
        if isinstance(file, io.TextIOBase):
            raise TypeError("the file must be opened in binary mode")
        self._file = file
        self._can_seek = self._probe()

    def _probe(self) -> bool:
        try:
            if hasattr(self._file, "seekable") and not self._file.seekable():
                return False
            start = self._file.tell()
            self._file.seek(0, io.SEEK_END)
        except (AttributeError, NotImplementedError, OSError):
            return False
        self._file.seek(start)
        return True

    def read(self, size: int) -> bytes:
        data = None
        if not self._can_seek and hasattr(self._file, "read1"):
            # Unlike read, it does not wait for more than a live stream has sent.
            with suppress(io.UnsupportedOperation):
                data = self._file.read1(size)
        # Only read tells the end from a file that would block.
        data = data or self._file.read(size)
        if data is None:
            raise BlockingIOError(errno.EAGAIN, "the file has no bytes ready")
        if isinstance(data, str):
            raise TypeError("the file must be opened in binary mode")
        return bytes(memoryview(data))

    def seek(self, offset: int, whence: int) -> int | None:
        if not self._can_seek:
            return None
        self._file.seek(offset, whence)
        return int(self._file.tell())


@contextmanager
def open_source(source: Source, *, rewind: bool = False) -> Iterator[_native.Reader]:
    """A reader of `source`. A file object is read from where it is, and is left open."""
    if isinstance(source, (bytes, bytearray, memoryview)):
        yield _native.Reader(bytes(source))
    elif not isinstance(source, (str, os.PathLike)):
        file = FileSource(source)
        start = file.seek(0, io.SEEK_CUR)
        try:
            yield _named_reader(file, source)
        finally:
            if rewind and start is not None:
                file.seek(start, io.SEEK_SET)
    elif os.path.isfile(source):
        yield _named_reader(os.fsdecode(source), source)
    else:
        # Python has the right error for what is no file, and hears Ctrl-C while it waits on a pipe.
        with open(source, "rb", buffering=0) as pipe:
            yield _named_reader(FileSource(pipe), source)


def _named_reader(opened: str | FileSource, source: Source) -> _native.Reader:
    try:
        return _native.Reader(opened)
    except FormatError as error:
        raise FormatError(_prefix(source) + str(error), error.cause) from None


def _prefix(source: Source) -> str:
    """What begins a message about `source`: its name, if it has one."""
    name = source if isinstance(source, (str, os.PathLike)) else getattr(source, "name", None)
    return f"{os.fsdecode(name)}: " if isinstance(name, (str, os.PathLike)) else ""


class DamageReport:
    """What the native reader calls where audio is missing."""

    def __init__(self, source: Source, on_damage: OnDamage, rate: int) -> None:
        self._prefix = _prefix(source)
        self._raises = checked_on_damage(on_damage) == "raise"
        self._rate = rate

    def __call__(self, text: str, cause: str, position: int, frames: int) -> None:
        if frames:
            text = f"{frames / CLOCK:.3f} s of audio are missing"
        message = f"{self._prefix}at {position / CLOCK:.3f} s, {text}"
        details = (message, cause, position * self._rate // CLOCK, frames * self._rate // CLOCK)
        if self._raises:
            raise DamageError(*details)
        # Without a registry, as `warn` would pass over a second stream with the same damage.
        warnings.warn_explicit(DamageWarning(*details), DamageWarning, *_callers_place())


def checked_on_damage(on_damage: OnDamage) -> OnDamage:
    if on_damage not in get_args(OnDamage):
        raise ValueError(f"on_damage must be 'warn' or 'raise', not {on_damage!r}")
    return on_damage


def _callers_place() -> tuple[str, int, str]:
    """The file, the line and the module that called into this package."""
    frame = inspect.currentframe()
    while frame and frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
    if frame is None:
        return __file__, 0, __name__
    return frame.f_code.co_filename, frame.f_lineno, frame.f_globals.get("__name__", "")
