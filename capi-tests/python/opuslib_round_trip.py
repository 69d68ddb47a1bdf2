"""opuslib_round_trip.py IN.wav OUT.wav: codes 48 kHz stereo through opuslib, which finds libopus by its name."""

import sys
import wave

import opuslib
import opuslib.api.info

FRAME, SAMPLE_BYTES = 960, 4

encoder, decoder = opuslib.Encoder(48000, 2, opuslib.APPLICATION_AUDIO), opuslib.Decoder(48000, 2)
encoder.bitrate = 128000
assert encoder.bitrate == 128000
print(opuslib.api.info.get_version_string())

with wave.open(sys.argv[1]) as source, wave.open(sys.argv[2], "wb") as sink:
    frames = [source.readframes(FRAME) for _ in range(source.getnframes() // FRAME)]
    decoded = b"".join(decoder.decode(encoder.encode(frame, FRAME), FRAME) for frame in frames)
    sink.setparams(source.getparams())
    sink.writeframes(decoded[encoder.lookahead * SAMPLE_BYTES :])
