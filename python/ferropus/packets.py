"""Looking into a mono or stereo packet, and changing its padding. The audio stays as it is."""

from collections.abc import Iterable
from dataclasses import dataclass

from . import _native
from ._options import CLOCK, Bandwidth, Mode, whole
from ._pcm import Bytes, checked_bytes

__all__ = ["Extension", "PacketInfo", "add_extensions", "extensions", "info", "pad", "remove_extensions", "unpad"]

_MIN_ID = 3
_MAX_ID = 127
_MAX_OPUS_FRAMES = 48


@dataclass(frozen=True)
class PacketInfo:
    """What a packet holds. It decodes to `frames` at 48 kHz, which it codes in 1 to 48 `opus_frames`."""

    mode: Mode
    bandwidth: Bandwidth
    channels: int
    frames: int
    opus_frames: int
    has_fec: bool

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return self.frames / CLOCK


@dataclass(frozen=True)
class Extension:
    """Tagged data in a packet's padding. IDs run from 3 to 127, and 120 to 126 are for experiments."""

    id: int
    data: bytes
    opus_frame: int = 0


def info(packet: Bytes) -> PacketInfo:
    """Checks a packet's framing, and describes it."""
    return PacketInfo(**_native.describe_packet(checked_bytes("packet", packet)))


def extensions(packet: Bytes) -> list[Extension]:
    """Those of the packet, by Opus frame. As the format asks, a malformed one is ignored with all after it."""
    return [Extension(id, data, frame) for id, frame, data in _native.list_extensions(checked_bytes("packet", packet))]


def add_extensions(packet: Bytes, extensions: Iterable[Extension]) -> bytes:
    """The packet with these after its own, and without plain padding."""
    return _native.add_extensions(checked_bytes("packet", packet), [_checked(extension) for extension in extensions])


def remove_extensions(packet: Bytes, id: int) -> bytes:
    """The packet without any extension of this ID, and without plain padding."""
    return _native.remove_extensions(checked_bytes("packet", packet), whole("id", id, _MIN_ID, _MAX_ID))


def pad(packet: Bytes, size: int) -> bytes:
    """The packet grown to `size` bytes, with its extensions."""
    packet = checked_bytes("packet", packet)
    return _native.pad(packet, whole("size", size, len(packet)))


def unpad(packet: Bytes) -> bytes:
    """The packet without padding or extensions."""
    return _native.unpad(checked_bytes("packet", packet))


def _checked(extension: Extension) -> tuple[int, int, bytes]:
    if not isinstance(extension, Extension):
        raise TypeError(f"an extension must be an Extension, not {type(extension).__name__}")
    return (
        whole("id", extension.id, _MIN_ID, _MAX_ID),
        whole("opus_frame", extension.opus_frame, 0, _MAX_OPUS_FRAMES - 1),
        checked_bytes("data", extension.data),
    )
