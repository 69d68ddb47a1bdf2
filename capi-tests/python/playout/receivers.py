"""The two receivers, behind one interface."""

import ctypes
import struct
from ctypes import byref, c_char_p, c_int, c_int32, c_int64, c_uint16, c_uint32, c_void_p
from ctypes.util import find_library
from pathlib import Path
from typing import Protocol

import numpy as np
from quality.codec import Audio, address, check

from .sender import FRAME, RATE

# RTP counts at 48 kHz.
CLOCK = 48000
PAYLOAD_TYPE = 111


class Receiver(Protocol):
    def push(self, number: int, packet: bytes, time: float) -> None: ...

    def play(self, frame: Audio, time: float) -> int | None:
        """Fills a frame, and returns the sender's sample that follows it, if that is known."""

    def close(self) -> None: ...


class Settings(ctypes.Structure):
    _fields_ = (
        ("payload_type", c_int),
        ("ssrc", c_int64),
        ("window", c_int32),
        ("max_gap", c_int32),
        ("Fs", c_int32),
        ("channels", c_int),
    )


class Status(ctypes.Structure):
    _fields_ = tuple(
        (name, c_int64)
        for name in ("delay", "target_delay", "timestamp", "concealed", "removed", "inserted", "redundant")
    )


class Ours:
    """Adaptive playout with the limits that the manual suggests."""

    def __init__(self, path: Path, tells_times: bool) -> None:
        self.library, self.tells_times = ctypes.CDLL(str(path)), tells_times
        settings = Settings()
        check(self.library.opus_rtp_settings_init(byref(settings)))
        settings.payload_type, settings.Fs, settings.channels = PAYLOAD_TYPE, RATE, 1
        self.library.opus_rtp_receiver_create.restype = c_void_p
        self.receiver = c_void_p(self.library.opus_rtp_receiver_create(byref(settings), None))
        check(self.library.opus_rtp_receiver_set_adaptive(self.receiver, 0, CLOCK))

    def push(self, number: int, packet: bytes, time: float) -> None:
        datagram = struct.pack(">BBHII", 0x80, PAYLOAD_TYPE, number, number * FRAME * CLOCK // RATE, 1) + packet
        self.tell(time)
        check(self.library.opus_rtp_receiver_push(self.receiver, datagram, len(datagram)))

    def play(self, frame: Audio, time: float) -> int | None:
        status = Status()
        self.tell(time)
        check(self.library.opus_rtp_play_float(self.receiver, address(frame), FRAME))
        check(self.library.opus_rtp_receiver_status(self.receiver, byref(status)))
        return None if status.timestamp < 0 else int(status.timestamp) * RATE // CLOCK

    def tell(self, time: float) -> None:
        if self.tells_times:
            check(self.library.opus_rtp_receiver_set_time(self.receiver, c_int64(round(time * 1e6))))

    def close(self) -> None:
        self.library.opus_rtp_receiver_destroy(self.receiver)


class JitterPacket(ctypes.Structure):
    _fields_ = (
        ("data", c_char_p),
        ("len", c_uint32),
        ("timestamp", c_uint32),
        ("span", c_uint32),
        ("sequence", c_uint16),
        ("user_data", c_uint32),
    )


class Speex:
    """The jitter buffer as its manual uses it, with one get and one tick a frame, and libopus behind it.

    A missing frame is taken from the next packet's FEC data if that packet has arrived. The buffer changes its delay
    either whenever it likes, or, as in Speex's own wrapper, only when it is told that the audio is quiet.
    """

    OK, MISSING = 0, 1
    SET_MARGIN = 0
    # A frame is quiet below this share of the power of the loudest lately, which is forgotten by a share a frame.
    QUIET, LOUDEST_DECAY = 0.01, 0.995
    # The buffer takes a timestamp of 0 for none.
    FIRST_TIMESTAMP = 100 * FRAME

    def __init__(self, libopus: Path, margin_ms: int, waits_for_quiet: bool) -> None:
        self.speex, self.opus = ctypes.CDLL(find_library("speexdsp")), ctypes.CDLL(str(libopus))
        self.speex.jitter_buffer_init.restype = self.opus.opus_decoder_create.restype = c_void_p
        self.buffer = c_void_p(self.speex.jitter_buffer_init(FRAME))
        self.decoder = c_void_p(self.opus.opus_decoder_create(RATE, 1, None))
        check(self.speex.jitter_buffer_ctl(self.buffer, self.SET_MARGIN, byref(c_int32(margin_ms * RATE // 1000))))
        self.waits_for_quiet, self.loudest = waits_for_quiet, 0.0
        if waits_for_quiet:
            self.speex.jitter_buffer_update_delay(self.buffer, None, None)
        self.arrived: dict[int, bytes] = {}
        # The frames that the buffer has asked to be inserted, and that are still to be played.
        self.inserting = 0
        self.position: int | None = None

    def push(self, number: int, packet: bytes, time: float) -> None:
        timestamp = self.FIRST_TIMESTAMP + number * FRAME
        self.arrived[timestamp] = packet
        self.speex.jitter_buffer_put(self.buffer, byref(JitterPacket(packet, len(packet), timestamp, FRAME, number)))

    def play(self, frame: Audio, time: float) -> int | None:
        if self.inserting:
            self.inserting -= 1
            self.decode(None, frame)
            self.speex.jitter_buffer_remaining_span(self.buffer, self.inserting * FRAME)
            return self.position
        room = ctypes.create_string_buffer(1275)
        got = JitterPacket(ctypes.cast(room, c_char_p), len(room))
        outcome = self.speex.jitter_buffer_get(self.buffer, byref(got), FRAME, byref(c_int32()))
        if outcome == self.OK:
            self.decode(room.raw[: got.len], frame)
        elif outcome == self.MISSING:
            self.decode(self.arrived.get(got.timestamp + FRAME), frame, is_fec=True)
        else:
            self.decode(None, frame)
            self.inserting = max(got.span // FRAME - 1, 0)
        if outcome in (self.OK, self.MISSING) and got.timestamp:
            self.position = got.timestamp + FRAME - self.FIRST_TIMESTAMP
        power = float(np.mean(frame**2))
        self.loudest = max(power, self.loudest * self.LOUDEST_DECAY)
        if self.waits_for_quiet and power <= self.QUIET * self.loudest:
            self.speex.jitter_buffer_update_delay(self.buffer, None, None)
        self.speex.jitter_buffer_tick(self.buffer)
        return self.position

    def decode(self, packet: bytes | None, frame: Audio, is_fec: bool = False) -> None:
        check(self.opus.opus_decode_float(self.decoder, packet, len(packet or b""), address(frame), FRAME, is_fec))

    def close(self) -> None:
        self.speex.jitter_buffer_destroy(self.buffer)
        self.opus.opus_decoder_destroy(self.decoder)
