"""Taking packets out of Ogg Opus and putting them in, without coding them again."""

from collections.abc import Iterator
from dataclasses import dataclass

from . import _native
from ._options import CLOCK, OnDamage, page_delay_frames, whole
from ._pcm import Bytes, checked_bytes
from ._sink import PageWriter, Sink
from ._source import DamageReport, Source, open_source
from ._tags import TagsLike, checked_tags

MAX_U16 = 2**16 - 1
MAX_U32 = 2**32 - 1


@dataclass(frozen=True)
class OggPacket:
    """A packet that decodes to `frames` at 48 kHz. After `skip` of them, `keep` are played, from `position` on."""

    data: bytes
    position: int
    frames: int
    skip: int
    keep: int


def read_packets(file: Source, *, on_damage: OnDamage = "warn") -> Iterator[OggPacket]:
    """The audio packets of a path, of bytes or of a binary file, link after link."""
    report = DamageReport(file, on_damage, CLOCK)
    with open_source(file) as reader:
        while fields := reader.read_packet(report):
            yield OggPacket(*fields)


class OggPacketWriter(PageWriter):
    """Writes mono or stereo packets as Ogg Opus. It treats its file as `OggWriter` does, and counts frames at 48 kHz.

    pre_skip: the frames at the start that are not to be played, which is the encoder's lookahead.
    original_rate: the rate of the audio that was encoded, for the header.
    """

    def __init__(
        self,
        file: Sink,
        channels: int,
        *,
        pre_skip: int = 0,
        original_rate: int = CLOCK,
        tags: TagsLike | None = None,
        page_delay: float = 1.0,
    ) -> None:
        self._native = _native.PacketWriter(
            channels,
            whole("pre_skip", pre_skip, 0, MAX_U16),
            whole("original_rate", original_rate, 0, MAX_U32),
            checked_tags(tags),
            page_delay_frames(page_delay),
        )
        self._open(file, self._native)

    def write(self, packet: Bytes) -> None:
        with self._sending():
            self._native.write(checked_bytes("packet", packet))

    def fill_gap(self, frames: int) -> None:
        """Stands in for lost or unsent audio, a multiple of 120 frames, with packets that ask for concealment."""
        with self._sending():
            self._native.fill_gap(whole("frames", frames, 0, MAX_U32))

    def close(self, end_trim: int = 0) -> None:
        """Ends the stream, of whose last `end_trim` frames none is to be played."""
        end_trim = whole("end_trim", end_trim, 0, MAX_U32)
        self._close(lambda: self._native.finish(end_trim))
