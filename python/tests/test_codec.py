import copy
import pickle
import re

import numpy as np
import pytest
from material import snr, tones, voice

import ferropus
from ferropus import packets
from ferropus.packets import Extension

SETTINGS = {
    "bitrate": 20000,
    "complexity": 3,
    "vbr": False,
    "vbr_constrained": False,
    "fec": "unless_music",
    "expected_loss": 15,
    "dtx": True,
    "signal": "voice",
    "max_bandwidth": "super_wide",
    "forced_bandwidth": "medium",
    "forced_mode": "silk",
    "forced_channels": 1,
    "lsb_depth": 16,
    "prediction": False,
    "phase_inversion": False,
    "lfe": True,
    "always_analyse": True,
}


@pytest.mark.parametrize(("rate", "channels", "ms"), [(48000, 2, 20), (8000, 1, 60), (24000, 2, 2.5), (16000, 1, 120)])
def test_a_round_trip(rate, channels, ms):
    pcm = tones(rate * 6 // 10, rate, channels)
    encoder = ferropus.Encoder(rate, channels, bitrate=128000)
    decoder = ferropus.Decoder(rate, channels)
    heard = []
    for piece in np.split(pcm, 600 / ms):
        packet = encoder.encode(piece)
        assert packets.info(packet).duration == ms / 1000
        heard.append(decoder.decode(packet))
        assert decoder.final_range == encoder.final_range
    assert snr(pcm[: -encoder.lookahead], np.concatenate(heard)[encoder.lookahead :]) > 15


def test_bytes_in_and_out():
    pcm = (tones(960, channels=2) * 32768).astype(np.int16)
    packet = ferropus.Encoder(48000, 2).encode(pcm.tobytes())
    assert packet == ferropus.Encoder(48000, 2).encode(np.asfortranarray(pcm))
    heard = ferropus.Decoder(48000, 2, dtype="int16").decode(memoryview(packet))
    assert np.abs(heard / 32768 - ferropus.Decoder(48000, 2).decode(packet)).max() <= 2**-16
    assert ferropus.Decoder(16000, 1, always_2d=True).decode(packet).shape == (320, 1)


def test_fec_beats_concealment():
    encoder = ferropus.Encoder(16000, 1, "voip", bitrate=24000, fec=True, expected_loss=20)
    sent = [encoder.encode(piece) for piece in np.split(voice(32000, 16000), 100)]
    decoder = ferropus.Decoder(16000, 1)
    whole, repaired, concealed = [], [], []
    for packet, following in zip(sent, sent[1:], strict=False):
        repaired.append(copy.copy(decoder).decode_fec(following))
        concealed.append(copy.deepcopy(decoder).conceal())
        whole.append(decoder.decode(packet))
    assert sum(packets.info(packet).has_fec for packet in sent) > 80
    assert snr(np.array(whole), np.array(repaired)) > snr(np.array(whole), np.array(concealed)) + 3
    assert np.std(concealed) > 0.5 * np.std(whole)
    assert len(decoder.conceal(4000)) == decoder.last_frames == 4000
    assert len(decoder.decode_fec(sent[-1], 640)) == 640


def test_every_setting_is_a_keyword_and_an_attribute():
    with pytest.raises(TypeError) as raised:
        ferropus.Encoder(48000, 2, unknown=1)
    assert set(re.findall(r"\w+", str(raised.value).split(":")[1])) == set(ferropus.EncoderSettings.__annotations__)
    assert set(SETTINGS) == set(ferropus.EncoderSettings.__annotations__)
    made = ferropus.Encoder(48000, 2, **SETTINGS)
    changed = ferropus.Encoder(48000, 2)
    for name, value in SETTINGS.items():
        assert getattr(changed, name) != value
        setattr(changed, name, value)
        assert getattr(changed, name) == getattr(made, name) == value
    with pytest.raises(AttributeError):
        changed.bit_rate = 1


def test_readings():
    encoder = ferropus.Encoder(16000, 1, "voip", dtx=True, always_analyse=True)
    assert (encoder.rate, encoder.channels, encoder.application, encoder.lookahead) == (16000, 1, "voip", 104)
    sent = [encoder.encode(piece) for piece in np.split(voice(16000, 16000), 50)]
    assert (encoder.bandwidth, encoder.in_dtx) == ("wide", False)
    assert encoder.voice_activity > 0.5 and 0 <= encoder.music_probability <= 1
    assert len([encoder.encode(np.zeros(320)) for _ in range(40)][-1]) <= 2 and encoder.in_dtx
    encoder.reset()
    assert encoder.encode(voice(320, 16000)) == sent[0]
    decoder = ferropus.Decoder(8000, 1)
    assert decoder.bandwidth is None
    for packet in sent:
        decoder.decode(packet)
    assert decoder.bandwidth == "wide" and 250 < decoder.pitch_period < 500


def test_decoder_settings():
    packet = ferropus.Encoder(48000, 1).encode(tones(960))
    decoder = ferropus.Decoder(48000, 1, complexity=7, gain=-6)
    decoder.ignores_extensions = decoder.phase_inversion = True
    assert (decoder.complexity, decoder.gain, decoder.ignores_extensions, decoder.phase_inversion) == (
        7,
        -6,
        True,
        True,
    )
    assert snr(ferropus.Decoder(48000, 1).decode(packet) * 10**-0.3, decoder.decode(packet)) > 80


def test_max_bytes():
    assert len(ferropus.Encoder(48000, 1, bitrate="max", vbr=False).encode(tones(960), max_bytes=90)) == 90


def test_a_refused_call_changes_nothing():
    encoder = ferropus.Encoder(48000, 1)
    decoder = ferropus.Decoder(48000, 1)
    packet = encoder.encode(tones(960))
    decoder.decode(packet)
    twins = copy.copy(encoder), copy.copy(decoder)
    refusals = [
        (lambda: encoder.encode(tones(1024)), ValueError, r"one of \[120, 240, .*not 1024"),
        (lambda: encoder.encode(tones(960, channels=2)), ValueError, r"\(frames, 1\)"),
        (lambda: encoder.encode(np.full(960, np.nan)), ValueError, "nan"),
        (lambda: setattr(encoder, "forced_channels", 2), ValueError, "for stereo input"),
        (lambda: setattr(encoder, "dtx", "no"), ValueError, "True or False"),
        (lambda: setattr(encoder, "rate", 8000), AttributeError, "rate"),
        (lambda: decoder.decode(b""), ferropus.PacketError, "malformed"),
        (lambda: decoder.decode_fec(b"\xfb\x00", 960), ferropus.PacketError, "malformed"),
        (lambda: decoder.decode(None), TypeError, "must be bytes"),
        (lambda: decoder.conceal(100), ValueError, "multiple of 120"),
        (lambda: setattr(decoder, "gain", 200), ValueError, "dB"),
        (lambda: pickle.dumps(encoder), TypeError, "each process"),
        (lambda: ferropus.Encoder(44100, 1), ValueError, "rate must be 8000, .* not 44100"),
        (lambda: ferropus.Decoder(48000, 6), ValueError, "channels must be 1 or 2"),
    ]
    for call, error, text in refusals:
        with pytest.raises(error, match=text):
            call()
    assert encoder.encode(tones(960)) == twins[0].encode(tones(960))
    assert np.array_equal(decoder.decode(packet), twins[1].decode(packet))


def test_extensions_and_padding_leave_the_audio_alone():
    packet = ferropus.Encoder(48000, 2, forced_mode="celt").encode(tones(1920, channels=2))
    assert packets.info(packet) == packets.PacketInfo("celt", "full", 2, 1920, 2, False)
    added = [Extension(120, b"E0" * 5000), Extension(5, b"x", opus_frame=1)]
    tagged = packets.add_extensions(packet, reversed(added))
    padded = packets.pad(tagged, 12000)
    assert len(padded) == 12000
    assert packets.extensions(tagged) == packets.extensions(padded) == added
    assert packets.extensions(packets.remove_extensions(padded, 120)) == added[1:]
    assert packets.unpad(padded) == packet
    assert np.array_equal(ferropus.Decoder(48000, 2).decode(padded), ferropus.Decoder(48000, 2).decode(packet))


def test_bad_extensions():
    packet = b"\xf8\xff\xfe"
    for extension, text in [
        (Extension(2, b""), "id must be at least 3"),
        (Extension(5, b"ab"), "one byte at most"),
        (Extension(120, b"", 1), "Opus frame of the packet"),
    ]:
        with pytest.raises(ValueError, match=text):
            packets.add_extensions(packet, [extension])
    with pytest.raises(ValueError, match="size must be at least 3"):
        packets.pad(packet, 2)
    for call in [packets.info, packets.extensions, packets.unpad]:
        with pytest.raises(ferropus.PacketError):
            call(b"\xfb\x00")
