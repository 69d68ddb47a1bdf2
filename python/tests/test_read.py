import csv
import io
import os
import threading
import warnings

import numpy as np
import pytest
import soundfile
from material import Stream, decoded, encoded, shared, snr, tones

import ferropus


def test_every_kind_of_source_gives_the_same_audio(song, tmp_path):
    path = tmp_path / os.fsdecode(b"caf\xe9 \xf0\x9f\x8e\xb5.opus")
    path.write_bytes(song)
    pcm, rate = ferropus.read(path)
    assert (pcm.shape, pcm.dtype, rate) == ((240000, 2), np.float32, 48000)
    assert pcm.flags.c_contiguous and pcm.flags.writeable
    assert snr(tones(240000, channels=2), pcm) > 25
    behind_junk = io.BytesIO(encoded(tones(999)) + song)
    behind_junk.seek(-len(song), io.SEEK_END)
    with path.open("rb") as file:
        for source in [str(path), song, bytearray(song), memoryview(song), file, behind_junk, Stream(song)]:
            assert np.array_equal(decoded(source), pcm)
        assert not file.closed


def test_a_named_pipe_is_written_and_read(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    writer = threading.Thread(target=ferropus.write, args=(pipe, tones(100_000), 48000))
    writer.start()
    assert snr(tones(100_000), decoded(pipe)) > 20
    writer.join()
    assert pipe.is_fifo()


@pytest.mark.parametrize("rate", [1000, 6000, 8000, 11025, 16000, 22050, 44100, 44101, 48000, 96000, 384000])
def test_a_round_trip_keeps_length_and_time(rate):
    # Above 48 kHz, a file's length is a whole number of 48 kHz frames.
    step = max(rate // 48000, 1)
    for frames in [0, step, 7 * step, (rate // 2 // step + 1) * step]:
        pcm = tones(frames, rate)
        got, got_rate = ferropus.read(encoded(pcm, rate, bitrate=128000), rate="original")
        assert (got.shape, got_rate) == (pcm.shape, rate)
    assert snr(pcm, got) > 25
    for shift in [-step, step]:
        assert snr(pcm, got) > snr(pcm, np.roll(got, shift))


@pytest.mark.parametrize("rate", [8000, 16000, 44100, 47999, 192000])
def test_any_rate_to_read_at(song, rate):
    pcm = decoded(song, rate=rate)
    assert snr(tones(5 * rate, rate, 2), pcm) > 25
    assert np.array_equal(decoded(Stream(song), rate=rate), pcm)
    start = 3 * rate + 11
    assert snr(pcm[start : start + 501], decoded(song, rate=rate, start=start, frames=501)) > 70


def test_a_lower_rate_has_no_aliases():
    assert np.abs(decoded(encoded(tones(48000, lowest=10000), bitrate=256000), rate=16000)[200:-200]).max() < 0.002


@pytest.mark.parametrize(
    "part",
    [slice(0, 0), slice(0, 1), slice(100_001, None), slice(-10, None), slice(5, -7), slice(9, 3), slice(10**7, None)],
)
def test_a_part_is_as_a_slice(song, part):
    want = decoded(song)[part]
    got = decoded(song, start=part.start, stop=part.stop)
    assert got.shape == want.shape and np.allclose(got, want, atol=1e-4)
    if part.start >= 0 and (part.stop or 0) >= 0:
        assert np.array_equal(decoded(Stream(song), start=part.start, stop=part.stop), want)


def test_frames_beyond_the_end_take_no_memory(song):
    assert len(decoded(song, frames=10**15)) == len(decoded(Stream(song), frames=10**15)) == 240000


def test_types_have_the_scale_of_soundfile(song):
    floats = decoded(song)
    for dtype, scale in [("float64", 1), ("int16", 2**15), ("int32", 2**31)]:
        pcm = decoded(song, dtype=dtype)
        assert pcm.dtype == dtype
        assert np.abs(pcm / scale - floats).max() <= 2**-16
        assert snr(soundfile.read(io.BytesIO(song), dtype=dtype)[0], pcm) > 60


def test_integers_are_clipped_and_floats_are_not():
    loud = encoded(3 * tones(9600))
    floats = decoded(loud)
    assert floats.max() > 1.1
    for dtype in ["int16", "int32"]:
        pcm = decoded(loud, dtype=dtype)
        assert (pcm[floats > 0.5] > 0).all()
        with ferropus.OggReader(loud, dtype=dtype) as reader:
            assert np.array_equal(np.concatenate(list(reader.blocks(77))), pcm)


def test_mono_and_stereo(song):
    mono = encoded(tones(4800))
    assert decoded(mono, always_2d=True).shape == (4800, 1)
    assert np.array_equal(decoded(mono, stereo=True), np.stack([decoded(mono)] * 2, axis=1))
    for source in [song, Stream(song)]:
        np.testing.assert_allclose(decoded(source, mono=True), decoded(song).mean(axis=1), atol=1e-6)
    surround = encoded(tones(4800, channels=6))
    np.testing.assert_allclose(decoded(surround, mono=True), decoded(surround, stereo=True).mean(axis=1), atol=1e-6)


def test_channels_without_a_meaning_have_a_mean_but_no_stereo():
    array = encoded(tones(4800, channels=4), family="discrete")
    np.testing.assert_allclose(decoded(array, mono=True), decoded(array).mean(axis=1), atol=1e-6)
    with pytest.raises(ferropus.ChannelError) as raised:
        ferropus.read(array, stereo=True)
    assert raised.value.cause == "NoDownmix"


def test_surround_is_in_wav_order():
    pcm = np.zeros((9600, 6), np.float32)
    pcm[:, 1] = tones(9600)
    file = encoded(pcm)
    assert decoded(file).std(axis=0).argmax() == 1
    left, right = decoded(file, stereo=True).std(axis=0)
    assert right > 100 * left


def test_gain():
    file = encoded(tones(4800), tags={"R128_TRACK_GAIN": -1541})
    assert np.std(decoded(file, gain="track")) / np.std(decoded(file)) == pytest.approx(0.5, abs=0.001)


def test_threads_give_the_same_audio():
    file = encoded(np.tile(tones(48000), 100), threads=2)
    for options in [{}, {"rate": 16000, "start": 12345, "frames": 16000 * 60}]:
        assert snr(decoded(file, **options), decoded(file, threads=3, **options)) > 55


def test_files_from_other_muxers():
    folder = shared("ogg")
    with (folder / "expected.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert rows
    for row in rows:
        path = folder / row["file"]
        if row["samples"] == "refused":
            with pytest.raises(ferropus.FormatError, match=row["file"]):
                ferropus.read(path)
            continue
        with warnings.catch_warnings(record=True) as reported:
            warnings.simplefilter("always")
            assert decoded(path, always_2d=True).shape == (int(row["samples"]), int(row["channels"])), path
        assert len(reported) <= 1 and (row["note"] or not reported), path
        assert ferropus.info(path).frames == int(row["samples"])


def test_info_leaves_a_file_where_it_was():
    file = io.BytesIO(encoded(tones(22050, 44100, 2), 44100, tags={"title": "Song"}))
    info = ferropus.info(file)
    assert (info.frames, info.duration, info.channels, info.links, info.original_rate) == (24000, 0.5, 2, 1, 44100)
    assert info.vendor == f"ferropus {ferropus.__version__}"
    assert file.tell() == 0
    live = ferropus.info(Stream(file.getvalue()))
    assert (live.frames, live.duration, live.links, live.tags) == (None, None, None, {"TITLE": ["Song"]})


@pytest.mark.parametrize(
    ("options", "error", "text"),
    [
        ({"dtype": "uint8"}, TypeError, "dtype must be"),
        ({"dtype": ">f4"}, TypeError, "dtype must be"),
        ({"rate": 16}, ValueError, "rate must be at least 1000"),
        ({"rate": "16000"}, TypeError, "rate must be a whole number"),
        ({"start": 0.5}, ValueError, "start must be a whole number"),
        ({"frames": 1, "stop": 1}, TypeError, "not both"),
        ({"mono": True, "stereo": True}, ValueError, "exclude"),
        ({"threads": 0}, ValueError, "threads must be at least 1"),
        ({"gain": "loud"}, ValueError, "gain must be one of 'header'"),
        ({"on_damage": "skip"}, ValueError, "on_damage must be"),
    ],
)
def test_bad_options(song, options, error, text):
    with pytest.raises(error, match=text):
        ferropus.read(song, **options)


def test_bad_sources(song, tmp_path):
    with pytest.raises(FileNotFoundError, match="absent.opus"):
        ferropus.read(tmp_path / "absent.opus")
    with pytest.raises(IsADirectoryError):
        ferropus.read(tmp_path)
    for source in [None, 3, io.StringIO("text")]:
        with pytest.raises(TypeError, match="binary"):
            ferropus.read(source)
    for data in [b"", b"RIFF" + bytes(5000)]:
        with pytest.raises(ferropus.FormatError, match="no Ogg Opus stream") as raised:
            ferropus.read(data)
        assert raised.value.cause == "NotOpus"
    with pytest.raises(io.UnsupportedOperation, match="negative"):
        ferropus.read(Stream(song), start=-5)
