"""Audio and files for the tests."""

import io
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ferropus


def tones(frames, rate=48000, channels=1, lowest=220.0):
    """A gliding tone of its own in each channel, so that a shift or a swap shows."""
    time = np.arange(frames)[:, np.newaxis] / rate
    pcm = 0.4 * np.sin(2 * np.pi * lowest * (1 + 0.3 * np.arange(channels)) * (time + 0.01 * np.sin(5 * time)))
    return (pcm if channels > 1 else pcm[:, 0]).astype(np.float32)


def voice(frames, rate):
    """A buzz whose pitch and level move like those of speech."""
    time = np.arange(frames) / rate
    phase = 2 * np.pi * (140 * time + 3 * np.sin(11 * time))
    buzz = sum(np.sin(harmonic * phase) / harmonic for harmonic in range(1, 20))
    return (0.2 * buzz * (0.6 + 0.4 * np.sin(31 * time))).astype(np.float32)


def encoded(pcm, rate=48000, **options):
    file = io.BytesIO()
    ferropus.write(file, pcm, rate, **options)
    return file.getvalue()


def decoded(file, **options):
    return ferropus.read(file, **options)[0]


def snr(want, got):
    assert want.shape == got.shape
    want = want.astype(np.float64)
    return 10 * np.log10(np.sum(want**2) / max(np.sum((want - got) ** 2), 1e-30))


def page_starts(data):
    return [match.start() for match in re.finditer(b"OggS", data)]


def without_page(data, number):
    starts = page_starts(data)
    return data[: starts[number]] + data[starts[number + 1] :]


class Stream:
    """A source that has nothing but `read`, and gives little at a time."""

    def __init__(self, data):
        self.file = io.BytesIO(data)

    def read(self, size):
        return self.file.read(min(size, 1000))


def shared(folder):
    path = Path(os.environ.get("OPUS_TEST_DATA", "../shared"), folder)
    if not path.is_dir():
        (pytest.fail if os.environ.get("FERROPUS_REQUIRE_DATA") else pytest.skip)(f"{path} is not there")
    return path


def run_python(*arguments, status=0):
    result = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, timeout=120)
    assert result.returncode == status, result.stderr
    return result
