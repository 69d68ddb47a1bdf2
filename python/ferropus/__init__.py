"""The Opus audio codec: Ogg files and packets, to and from NumPy arrays.

Audio has the shape (frames,) or (frames, channels). As in soundfile, a frame is one sample of each channel.
"""

from . import _native, packets
from ._codec import Decoder, Encoder
from ._errors import ChannelError, DamageError, DamageWarning, Error, FormatError, PacketError
from ._library import library_path, use_as_libopus
from ._options import EncoderSettings
from ._packet_files import OggPacket, OggPacketWriter, read_packets
from ._reader import Info, OggReader, info, read
from ._stream_decoder import OggStreamDecoder
from ._tags import Tags
from ._writer import OggWriter, write

__version__: str = _native.VERSION

__all__ = [
    "ChannelError",
    "DamageError",
    "DamageWarning",
    "Decoder",
    "Encoder",
    "EncoderSettings",
    "Error",
    "FormatError",
    "Info",
    "OggPacket",
    "OggPacketWriter",
    "OggReader",
    "OggStreamDecoder",
    "OggWriter",
    "PacketError",
    "Tags",
    "info",
    "library_path",
    "packets",
    "read",
    "read_packets",
    "use_as_libopus",
    "write",
]

# Tracebacks and pickles then have the public names, which outlast the private modules.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__
