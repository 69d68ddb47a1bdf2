"""round_trip.py IN.wav OUT.wav: encodes and decodes a 16-bit WAV file with ctypes, without a variadic call."""

import ctypes
import sys
import wave

APPLICATION_AUDIO, SET_BITRATE, GET_LOOKAHEAD = 2049, 4002, 4027

opus = ctypes.CDLL("libopus.so.0")
opus.opus_get_version_string.restype = opus.opus_strerror.restype = ctypes.c_char_p
opus.opus_encoder_create.restype = opus.opus_decoder_create.restype = ctypes.c_void_p


def check(code: int) -> int:
    if code < 0:
        sys.exit(opus.opus_strerror(code).decode())
    return code


def round_trip(pcm: bytes, rate: int, channels: int) -> bytes:
    error, lookahead = ctypes.c_int(), ctypes.c_int32()
    encoder = ctypes.c_void_p(opus.opus_encoder_create(rate, channels, APPLICATION_AUDIO, ctypes.byref(error)))
    check(error.value)
    decoder = ctypes.c_void_p(opus.opus_decoder_create(rate, channels, ctypes.byref(error)))
    check(error.value)
    check(opus.opus_encoder_ctl_set(encoder, SET_BITRATE, 64000 * channels))
    check(opus.opus_encoder_ctl_get(encoder, GET_LOOKAHEAD, ctypes.byref(lookahead)))

    samples, delay = rate // 50, 2 * channels * lookahead.value
    packet, frame = ctypes.create_string_buffer(1500), ctypes.create_string_buffer(2 * channels * samples)
    decoded = bytearray()
    for start in range(0, len(pcm) + delay, len(frame)):
        padded = pcm[start : start + len(frame)].ljust(len(frame), b"\0")
        length = check(opus.opus_encode(encoder, padded, samples, packet, len(packet)))
        check(opus.opus_decode(decoder, packet, length, frame, samples, 0))
        decoded += frame.raw

    opus.opus_encoder_destroy(encoder)
    opus.opus_decoder_destroy(decoder)
    return bytes(decoded[delay : delay + len(pcm)])


if len(sys.argv) != 3:
    sys.exit(__doc__)
print(opus.opus_get_version_string().decode())
with wave.open(sys.argv[1]) as source:
    if source.getsampwidth() != 2:
        sys.exit("the input must have 16-bit samples")
    audio = round_trip(source.readframes(source.getnframes()), source.getframerate(), source.getnchannels())
    with wave.open(sys.argv[2], "wb") as sink:
        sink.setparams(source.getparams())
        sink.writeframes(audio)
