"""Codes a tone through another package on our library. Each needs a process of its own: bindings.py NAME."""

import ctypes
import ctypes.util
import sys
import tempfile
from pathlib import Path

import numpy as np
from material import encoded, tones

import ferropus

PCM = (tones(9600, channels=2) * 32768).astype(np.int16)
PIECES = np.split(PCM, 10)


def check(packets, heard, **settings):
    """No other encoder makes the very packets that ours does."""
    encoder = ferropus.Encoder(48000, 2, **settings)
    assert packets == [encoder.encode(piece) for piece in PIECES]
    decoder = ferropus.Decoder(48000, 2, dtype="int16")
    assert heard == [decoder.decode(packet).tobytes() for packet in packets]


def with_discord():
    import discord.opus

    discord.opus.load_opus(ferropus.library_path())
    encoder = discord.opus.Encoder(bitrate=96, expected_packet_loss=0.05)
    decoder = discord.opus.Decoder()
    packets = [encoder.encode(piece.tobytes(), 960) for piece in PIECES]
    heard = [decoder.decode(packet, fec=False) for packet in packets]
    check(packets, heard, bitrate=96 * 1024, fec=True, expected_loss=5, forced_bandwidth="full")


def with_opuslib():
    ferropus.use_as_libopus()
    import opuslib

    encoder = opuslib.Encoder(48000, 2, "audio")
    encoder.bitrate = 80000
    decoder = opuslib.Decoder(48000, 2)
    packets = [encoder.encode(piece.tobytes(), 960) for piece in PIECES]
    check(packets, [decoder.decode(packet, 960) for packet in packets], bitrate=80000)


def with_pyogg():
    ferropus.use_as_libopus()
    from pyogg import opus

    error = ctypes.c_int()
    encoder = opus.opus_encoder_create(48000, 2, opus.OPUS_APPLICATION_AUDIO, ctypes.byref(error))
    decoder = opus.opus_decoder_create(48000, 2, ctypes.byref(error))
    room = (ctypes.c_ubyte * 1500)()
    output = np.empty_like(PIECES[0])
    packets, heard = [], []
    for piece in PIECES:
        size = opus.opus_encode(encoder, piece.ctypes.data_as(opus.opus_int16_p), 960, room, len(room))
        packets.append(bytes(room[:size]))
        assert opus.opus_decode(decoder, room, size, output.ctypes.data_as(opus.opus_int16_p), 960, 0) == 960
        heard.append(output.tobytes())
    check(packets, heard)

    # It reads files with the system's libopusfile, whose floats are ours to the bit only if it calls us.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "a.opus")
        path.write_bytes(encoded(PCM))
        file = opus.op_open_file(bytes(path), ctypes.byref(error))
        floats = np.zeros(PCM.shape, np.float32)
        done = 0
        while done < len(floats):
            count = opus.op_read_float(file, floats[done:].ctypes.data_as(opus.c_float_p), floats[done:].size, None)
            assert count > 0
            done += count
        assert np.array_equal(floats, ferropus.read(path)[0])


def with_nothing():
    """Importing the package alone changes nothing for others."""
    assert ctypes.util.find_library("opus") != ferropus.library_path()
    assert not hasattr(ctypes.CDLL(None), "opus_encode")
    others = ctypes.util.find_library("m")
    ferropus.use_as_libopus()
    ferropus.use_as_libopus()
    assert (ctypes.util.find_library("opus"), ctypes.util.find_library("m")) == (ferropus.library_path(), others)


globals()[f"with_{sys.argv[1]}"]()
