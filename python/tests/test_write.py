import errno
import io
import resource

import numpy as np
import pytest
import soundfile
from material import decoded, encoded, snr, tones

import ferropus


def packets(file):
    return [packet.data for packet in ferropus.read_packets(file)]


def test_libopus_reads_what_is_written(tmp_path):
    pcm = tones(50_001, channels=2)
    ferropus.write(tmp_path / "a.opus", pcm, 48000, tags={"TITLE": "Song"})
    with soundfile.SoundFile(tmp_path / "a.opus") as file:
        assert file.title == "Song"
        assert snr(pcm, file.read()) > 20


@pytest.mark.parametrize("bitrate", [16000, 64e3, np.int64(192000)])
def test_the_bitrate_is_met(bitrate):
    noise = np.random.default_rng(1).normal(0, 0.1, (96000, 2))
    assert {len(packet) for packet in packets(encoded(noise, bitrate=bitrate, vbr=False))} == {bitrate / 400}


def test_the_layout_in_memory_does_not_matter():
    pcm = tones(5000, channels=2)
    unaligned = np.frombuffer(b"x" + pcm.tobytes(), np.float32, offset=1).reshape(-1, 2)
    forms = [
        np.asfortranarray(pcm),
        np.repeat(pcm, 2, axis=0)[::2],
        pcm[::-1].copy()[::-1],
        pcm.astype(">f4"),
        pcm.astype(np.float64),
        unaligned,
        pcm.tolist(),
        iter([pcm[:1], pcm[1:1], pcm[1:]]),
    ]
    for form in forms:
        assert packets(encoded(form)) == packets(encoded(pcm))


@pytest.mark.parametrize(("dtype", "scale"), [("int16", 2**15), (">i2", 2**15), ("int32", 2**31), ("float16", 1)])
def test_types_have_the_scale_of_soundfile(dtype, scale):
    pcm = tones(9600, channels=2)
    assert snr(pcm, decoded(encoded(np.asfortranarray((pcm * scale).astype(dtype))))) > 20


@pytest.mark.parametrize(("channels", "family"), [(3, None), (12, None), (6, "discrete"), (4, "ambisonics")])
def test_many_channels(channels, family):
    pcm = tones(9600, channels=channels)
    assert snr(pcm, decoded(encoded(pcm, family=family, bitrate=96000 * channels))) > 20


def test_empty_audio():
    assert decoded(encoded(np.zeros((0, 2)))).shape == (0, 2)
    assert decoded(encoded([])).shape == decoded(encoded(iter([]))).shape == (0,)


def test_settings_reach_the_encoder():
    file = encoded(tones(9600), application="voip", packet_ms=40, forced_mode="silk", max_bandwidth="narrow")
    found = {(info.mode, info.bandwidth, info.frames) for info in map(ferropus.packets.info, packets(file))}
    assert found == {("silk", "narrow", 1920)}


@pytest.mark.parametrize(
    ("pcm", "options", "error", "text"),
    [
        (np.zeros((2, 48000)), {}, ValueError, r"pass pcm\.T"),
        (np.zeros((1, 100)), {}, ValueError, r"pass pcm\.T"),
        (np.zeros((9, 0)), {}, ValueError, r"not \(9, 0\)"),
        (np.zeros((1, 2, 3)), {}, ValueError, "must have the shape"),
        (np.zeros(9, np.int64), {}, TypeError, "not int64"),
        (np.zeros(9, np.uint8), {}, TypeError, "not uint8"),
        (np.zeros(9, complex), {}, TypeError, "not complex128"),
        (None, {}, TypeError, "not NoneType"),
        (b"abcd", {}, TypeError, "frombuffer"),
        ([0, 0, np.nan], {}, ValueError, "nan at frame 2"),
        ([[0, 0], [0, -np.inf]], {}, ValueError, "-inf at frame 1"),
        ([0.0, 20000.0], {}, ValueError, "full scale being 1"),
        ([0.0], {"rate": 48}, ValueError, "rate must be at least"),
        ([0.0], {"bitrate": 64}, ValueError, "64 kbit/s is 64000"),
        ([0.0], {"bitrate": "64k"}, ValueError, "not '64k'"),
        ([0.0], {"bit_rate": 64000}, TypeError, "no setting 'bit_rate'; there are: bitrate"),
        ([0.0], {"complexity": 11}, ValueError, "from 0 to 10"),
        ([0.0], {"packet_ms": 30}, ValueError, "packet_ms must be 2.5"),
        ([0.0], {"packet_ms": 5, "application": "silk_only"}, ValueError, "at least 10"),
        ([[0.0] * 5], {"family": "ambisonics"}, ValueError, "cannot have 5 channels"),
    ],
)
def test_bad_input_is_refused_and_the_old_file_stays(tmp_path, pcm, options, error, text):
    path = tmp_path / "old.opus"
    path.write_bytes(b"old")
    file = io.BytesIO()
    for sink in [path, file]:
        with pytest.raises(error, match=text):
            ferropus.write(sink, pcm, **{"rate": 48000, **options})
    assert (path.read_bytes(), list(tmp_path.iterdir()), file.getvalue()) == (b"old", [path], b"")


def test_a_write_that_fails_half_way_leaves_the_old_file(tmp_path):
    path = tmp_path / "old.opus"
    path.write_bytes(b"old")
    with pytest.raises(ValueError, match=r"\(frames, 1\)"):
        ferropus.write(path, iter([tones(200_000), tones(10, channels=2)]), 48000)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (5000, limits[1]))
    try:
        with pytest.raises(OSError) as raised:
            ferropus.write(path, tones(200_000), 48000)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (raised.value.errno, raised.value.filename) == (errno.EFBIG, str(path))
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (b"old", [path])


def test_a_file_can_be_written_from_itself_and_keeps_its_permissions(tmp_path, song):
    path = tmp_path / "song.opus"
    path.write_bytes(song)
    path.chmod(0o640)
    with ferropus.OggReader(path, mono=True) as reader:
        ferropus.write(path, reader.blocks(10000), reader.rate)
    assert (decoded(path).shape, path.stat().st_mode & 0o777) == ((240000,), 0o640)


def test_bad_destinations(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent/a.opus"):
        ferropus.write(tmp_path / "absent/a.opus", [0.0], 48000)
    with pytest.raises(IsADirectoryError):
        ferropus.write(tmp_path, [0.0], 48000)
    for sink in [None, b"a.opus", io.StringIO()]:
        with pytest.raises(TypeError, match="binary"):
            ferropus.write(sink, [0.0], 48000)
