"""Threads, signals and processes."""

import io
import multiprocessing
import pickle
import signal
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
from material import decoded, encoded, run_python, tones

import ferropus


@pytest.mark.parametrize("name", ["read", "write", "encode", "decode"])
def test_the_gil_is_released(song, name):
    # Integers in C order meet nothing in NumPy that would release it.
    pcm = (tones(5760) * 32768).astype(np.int16)
    encoder = ferropus.Encoder(48000, 1)
    packet = encoder.encode(pcm)
    decoder = ferropus.Decoder(48000, 1)
    reader = ferropus.OggReader(song * 100)
    writer = ferropus.OggWriter(io.BytesIO(), 48000, 1)
    call = {
        "read": lambda: reader.read(4800),
        "write": lambda: writer.write(pcm),
        "encode": lambda: encoder.encode(pcm),
        "decode": lambda: decoder.decode(packet),
    }[name]
    call()
    go = threading.Event()
    ran = []
    other = threading.Thread(target=lambda: ran.append(go.wait()))
    interval = sys.getswitchinterval()
    # From here on, only a call that gives up the GIL lets the other thread run.
    sys.setswitchinterval(1000)
    try:
        other.start()
        go.set()
        for _ in range(4000):
            if not ran:
                call()
        assert ran
    finally:
        sys.setswitchinterval(interval)
        other.join()


def test_objects_can_be_shared_by_threads(song):
    reader = ferropus.OggReader(song)
    file = io.BytesIO()
    encoder = ferropus.Encoder(48000, 2)
    decoder = ferropus.Decoder(48000, 2)
    with ferropus.OggWriter(file, 48000, 2) as writer:

        def step(_):
            block = reader.read(960)
            writer.write(block)
            assert len(decoder.decode(encoder.encode(block))) == 960
            return block.tobytes()

        with ThreadPoolExecutor(8) as pool:
            blocks = list(pool.map(step, range(250)))
    assert sorted(blocks) == sorted(block.tobytes() for block in np.split(decoded(song), 250))
    assert ferropus.info(file.getvalue()).frames == 240000


@contextmanager
def ctrl_c_soon():
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.005)
            yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_write_and_the_old_file_stays(tmp_path, threads):
    path = tmp_path / "old.opus"
    path.write_bytes(b"old")
    days = np.broadcast_to(np.int16(100), (48000 * 86400 * 10, 2))
    with ctrl_c_soon():
        ferropus.write(path, days, 48000, threads=threads)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (b"old", [path])


def test_ctrl_c_stops_a_read(song):
    reader = ferropus.OggReader(song * 1000, rate=1000)
    with ctrl_c_soon():
        reader.read()
    assert reader.link < 999
    assert np.array_equal(reader.read(4000), decoded(song, rate=1000)[:4000])


def test_ctrl_c_in_a_short_read_loses_nothing(song):
    reader = ferropus.OggReader(song * 10)
    with ctrl_c_soon():
        reader.read()
    assert np.array_equal(reader.read(), decoded(song * 10))


def test_ctrl_c_leaves_a_recording_whole(tmp_path):
    second = tones(48000)
    for _ in range(20):
        with ferropus.OggWriter(tmp_path / "a.opus", 48000, 1) as writer, ctrl_c_soon():
            while True:
                writer.write(second)
        assert len(decoded(tmp_path / "a.opus")) == writer.frames


def test_a_fork_disturbs_neither_a_reader_nor_a_writer(song, tmp_path):
    (tmp_path / "song.opus").write_bytes(song)
    script = """if True:
        import os, sys, warnings, numpy as np, ferropus
        warnings.simplefilter("ignore", DeprecationWarning)
        os.chdir(sys.argv[1])
        whole, _ = ferropus.read("song.opus")
        reader = ferropus.OggReader("song.opus")
        reader.read(10)
        with ferropus.OggWriter("out.opus", 8000, 1, threads=2) as writer:
            writer.write(np.zeros(8000 * 100))
            if os.fork() == 0:
                assert np.array_equal(reader.read(), whole[10:])
                try:
                    writer.write([0.0])
                except RuntimeError:
                    sys.exit(0)
                sys.exit(1)
            assert os.wait()[1] == 0
        assert np.array_equal(reader.read(), whole[10:])
        info = ferropus.info("out.opus")
        assert (info.duration, info.links) == (100, 1)
    """
    assert run_python("-c", script, tmp_path).stderr == ""


def test_errors_and_results_cross_to_another_process(song):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        tagged = encoded([0.0], tags={"TITLE": "Song"})
        assert pool.submit(ferropus.info, tagged).result() == ferropus.info(tagged)
        error = pool.submit(ferropus.read, song[:-9], on_damage="raise").exception()
    assert (type(error), error.cause, error.position > 0) == (ferropus.DamageError, "Gap", True)
    for kind in [ferropus.Error, ferropus.FormatError, ferropus.PacketError, ferropus.DamageWarning]:
        twin = pickle.loads(pickle.dumps(kind("text", "Cause")))
        assert (type(twin), str(twin), twin.cause) == (kind, "text", "Cause")
