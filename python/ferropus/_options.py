"""The types of the options, and the checks that they share."""

import numbers
from typing import Literal, TypedDict

from . import _native

# Ogg Opus counts its time at this rate.
CLOCK = 48000
MAX_CHANNELS = 255

Application = Literal["audio", "voip", "low_delay", "silk_only", "celt_only"]
Bandwidth = Literal["narrow", "medium", "wide", "super_wide", "full"]
Bitrate = int | Literal["auto", "max"]
Family = Literal["mono_stereo", "surround", "ambisonics", "projection", "discrete"]
Fec = bool | Literal["unless_music"]
Gain = Literal["header", "track", "album", "off"]
Mode = Literal["silk", "hybrid", "celt"]
OnDamage = Literal["warn", "raise"]
Signal = Literal["auto", "voice", "music"]


class EncoderSettings(TypedDict, total=False):
    """The keywords that `Encoder`, `OggWriter` and `write` share. The attributes of `Encoder` say what they do."""

    bitrate: Bitrate
    complexity: int
    vbr: bool
    vbr_constrained: bool
    fec: Fec
    expected_loss: int
    dtx: bool
    signal: Signal
    max_bandwidth: Bandwidth
    forced_bandwidth: Bandwidth | None
    forced_mode: Mode | None
    forced_channels: int | None
    lsb_depth: int
    prediction: bool
    phase_inversion: bool
    lfe: bool
    always_analyse: bool


def whole(name: str, value: object, lowest: int | None = None, highest: int | None = None) -> int:
    """`value` as an int within the bounds. NumPy's numbers will do, and so will a float such as 16e3."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number, not {type(value).__name__}")
    if not float(value).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value}")
    number = int(float(value))
    if lowest is not None and number < lowest:
        raise ValueError(f"{name} must be at least {lowest}, not {number}")
    if highest is not None and number > highest:
        raise ValueError(f"{name} must be at most {highest}, not {number}")
    return number


def checked_rate(rate: object) -> int:
    return whole("rate", rate, _native.MIN_RATE, _native.MAX_RATE)


def checked_threads(threads: object) -> int:
    most = 256
    return min(whole("threads", threads, 1), most)


def page_delay_frames(seconds: float) -> int:
    longest = 3600
    if not 0 <= seconds <= longest:
        raise ValueError(f"page_delay must be from 0 to {longest} seconds, not {seconds}")
    return round(seconds * CLOCK)
