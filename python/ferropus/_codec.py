"""Coding single packets, as for RTP or a WebSocket."""

from __future__ import annotations

import threading
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast, overload

from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._options import Application, Bandwidth, Bitrate, EncoderSettings, Fec, Mode, Signal, whole
from ._pcm import Array, Bytes, OutputFormat, checked_audio, checked_bytes, for_codec

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

T = TypeVar("T")
Given = TypeVar("Given")
Native = TypeVar("Native", _native.Encoder, _native.Decoder)

# What is concealed if no packet has yet shown how long they are: 20 ms.
USUAL_PACKETS_PER_SECOND = 50


class _Coder(Generic[Native]):
    # With slots, a misspelt setting is an error.
    __slots__ = ("__weakref__", "_lock", "_native")

    def __init__(self, native: Native) -> None:
        self._native: Native = native
        self._lock = threading.RLock()

    def reset(self) -> None:
        """Forgets the audio so far, and keeps the settings."""
        with self._lock:
            self._native.reset()

    def __copy__(self) -> Self:
        """One that goes on from the same place in the stream."""
        twin = object.__new__(type(self))
        with self._lock:
            _Coder.__init__(twin, self._native.copy())
        return twin

    def __deepcopy__(self, memo: object) -> Self:
        return self.__copy__()

    def __reduce__(self) -> str:
        raise TypeError(f"the state of {type(self).__name__} cannot be pickled: make one in each process")


class _Reading(Generic[T]):
    """An attribute that the native coder has under the same name, or under `name`."""

    def __init__(self, doc: str, name: str = "") -> None:
        self.__doc__ = doc
        self._name = name

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = self._name or name

    @overload
    def __get__(self, coder: None, owner: type) -> Self: ...
    @overload
    def __get__(self, coder: _Coder[Any], owner: type) -> T: ...
    def __get__(self, coder: _Coder[Any] | None, owner: type) -> Self | T:
        if coder is None:
            return self
        with coder._lock:
            return cast(T, coder._native.get(self._name))


class _Setting(_Reading[T], Generic[T, Given]):
    """One that can be set as well."""

    def __set__(self, coder: _Coder[Any], value: Given) -> None:
        with coder._lock:
            coder._native.set(self._name, value)


class Encoder(_Coder[_native.Encoder]):
    """Turns mono or stereo PCM at 8, 12, 16, 24 or 48 kHz into packets.

    Each setting is a keyword, and an attribute that can change between packets.
    """

    __slots__ = ()

    bitrate = _Setting[int, Bitrate]("Bits a second, 'auto' or 'max'.")
    complexity = _Setting[int, int]("Trades time for quality, from 0 to 10.")
    vbr = _Setting[bool, bool]("Lets packet sizes follow the signal.")
    vbr_constrained = _Setting[bool, bool]("Keeps a variable rate from running ahead of the bitrate.")
    fec = _Setting[Fec, Fec]("Repeats speech coarsely in the next packet, if expected_loss is above 0.")
    expected_loss = _Setting[int, int]("The percentage of packets whose loss to prepare for.")
    dtx = _Setting[bool, bool]("Codes pauses as packets of one or two bytes, which need not be sent.")
    signal = _Setting[Signal, Signal]("What the input is known to be.")
    max_bandwidth = _Setting[Bandwidth, Bandwidth]("The widest that the encoder chooses by itself.")
    forced_bandwidth = _Setting[Bandwidth | None, Bandwidth | None]("The bandwidth, whatever the bitrate.")
    forced_mode = _Setting[Mode | None, Mode | None]("The layers, where the packet's length allows.")
    forced_channels = _Setting[int | None, int | None]("The coded channels, whatever the bitrate.")
    lsb_depth = _Setting[int, int]("The real precision of the input, from 8 to 24 bits.")
    prediction = _Setting[bool, bool]("Lets packets depend on earlier ones.")
    phase_inversion = _Setting[bool, bool]("Lets stereo invert a channel, which a mono downmix would cancel.")
    lfe = _Setting[bool, bool]("Codes the input as a low-frequency effects channel.")
    always_analyse = _Setting[bool, bool]("Keeps voice_activity and music_probability up to date.")

    rate = _Reading[int]("The sample rate of the input.", "sample_rate")
    channels = _Reading[int]("The channels of the input.")
    application = _Reading[Application]("What the encoder is used for.")
    lookahead = _Reading[int]("The frames by which the decoded audio lags the input.")
    final_range = _Reading[int]("A checksum of the last packet, which its decoder has too.")
    bandwidth = _Reading[Bandwidth]("That of the last packet.")
    in_dtx = _Reading[bool]("Whether the last packet fell in a pause that need not be sent.")
    voice_activity = _Reading[float]("How likely the last packet was to hold more than background noise.")
    music_probability = _Reading[float]("How likely the recent input is not to be speech.")

    def __init__(
        self, rate: int, channels: int, application: Application = "audio", **settings: Unpack[EncoderSettings]
    ) -> None:
        super().__init__(_native.Encoder(rate, channels, application))
        for name, value in settings.items():
            self._native.set(name, value)

    def encode(self, pcm: ArrayLike, *, max_bytes: int | None = None) -> bytes:
        """The packet for 2.5, 5, 10, 20, 40, 60, 80, 100 or 120 ms: an array, or bytes of interleaved int16."""
        audio = for_codec(checked_audio(pcm, self.channels))
        limit = None if max_bytes is None else whole("max_bytes", max_bytes, 1, 2**31)
        with self._lock:
            return self._native.encode(audio, limit)


class Decoder(_Coder[_native.Decoder]):
    """Turns any packet into mono or stereo PCM at 8, 12, 16, 24 or 48 kHz, typed and shaped as by `read`."""

    __slots__ = ("_format",)

    complexity = _Setting[int, int]("How much work it may do for better audio, from 0 to 10.")
    gain = _Setting[float, float]("Scales the output, in dB.")
    phase_inversion = _Setting[bool, bool]("Follows the encoder's inversion of a channel.")
    ignores_extensions = _Setting[bool, bool]("Passes over all padding extensions.")

    rate = _Reading[int]("The sample rate of the output.", "sample_rate")
    channels = _Reading[int]("The channels of the output.")
    final_range = _Reading[int]("A checksum of the last packet, which its encoder had too.")
    bandwidth = _Reading[Bandwidth | None]("That of the last packet.")
    last_frames = _Reading[int]("How many the last call gave.", "last_packet_samples")
    pitch_period = _Reading[int]("That of the last packet in 48 kHz frames, or 0.")

    def __init__(
        self,
        rate: int,
        channels: int,
        *,
        dtype: DTypeLike = "float32",
        always_2d: bool = False,
        complexity: int | None = None,
        gain: float = 0.0,
    ) -> None:
        super().__init__(_native.Decoder(rate, channels))
        self._format = OutputFormat(self.channels, dtype, always_2d)
        self.gain = gain
        if complexity is not None:
            self.complexity = complexity

    def decode(self, packet: Bytes) -> Array:
        """The audio of a packet. One that is refused leaves the decoder as it was."""
        packet = checked_bytes("packet", packet)
        with self._lock:
            pcm = self._format.empty(self._native.frames_in(packet))
            self._native.decode(packet, pcm)
        return pcm

    def decode_fec(self, packet: Bytes, frames: int | None = None) -> Array:
        """The audio that was lost just before `packet`: from its FEC if it has any, or else concealed.

        `frames` is a multiple of 2.5 ms, and as many as the packet has by default. Decode the packet itself next.
        """
        packet = checked_bytes("packet", packet)
        with self._lock:
            pcm = self._format.empty(self._native.frames_in(packet) if frames is None else whole("frames", frames, 1))
            self._native.decode_fec(packet, pcm)
        return pcm

    def conceal(self, frames: int | None = None) -> Array:
        """A stand-in for lost audio. `frames` is a multiple of 2.5 ms, and as many as the last call gave by default."""
        with self._lock:
            if frames is None:
                frames = self.last_frames or self.rate // USUAL_PACKETS_PER_SECOND
            pcm = self._format.empty(whole("frames", frames, 1))
            self._native.conceal(pcm)
        return pcm

    def __copy__(self) -> Self:
        twin = super().__copy__()
        twin._format = self._format
        return twin
