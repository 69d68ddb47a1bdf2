"""A tone for each channel, and how much of them has come through.

A busy machine makes gaps in a call. So the tests wait for enough clean audio, and never ask when it came.
"""

import time
import wave
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Audio = NDArray[np.float64]
Found = TypeVar("Found")

RATE = 48000
AMPLITUDE = 0.25
WINDOW = RATE // 20
# The share of a window's power that lies within so many Hz of the tone, and how many dB its level may be off.
PURITY, WIDTH, LEVEL_TOLERANCE = 0.99, 60, 1.5
PATIENCE_SECONDS = 120


def wait_for(what: str, look: Callable[[], Found | None]) -> Found:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := look()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.2)
    return found


def write_tones(path: Path, pitches: Sequence[int], seconds: int) -> None:
    second = AMPLITUDE * np.sin(2 * np.pi * np.outer(np.arange(RATE) / RATE, pitches))
    with wave.open(str(path), "wb") as file:
        file.setparams((len(pitches), 2, RATE, 0, "NONE", ""))
        file.writeframes((second * 32768).astype("<i2").tobytes() * seconds)


def read_growing_wav(path: Path, channels: int) -> Audio:
    """The header of a file that is still being written does not tell its length."""
    _, _, chunk = path.read_bytes().partition(b"data")
    samples = chunk[4:]
    whole = len(samples) - len(samples) % (2 * channels)
    return np.frombuffer(samples[:whole], "<i2").astype(np.float64).reshape(-1, channels) / 32768


def clean_seconds(audio: Audio, pitches: Sequence[int]) -> float:
    """For how long each channel has its own tone at the right level, and nothing else. None may ever be much louder."""
    count = len(audio) // WINDOW
    windows = audio[: count * WINDOW].reshape(count, WINDOW, len(pitches))
    level = 10 * np.log10(np.mean(windows**2, axis=1) / (AMPLITUDE**2 / 2) + 1e-12)
    assert np.all(level < 6), f"a blast of {level.max():.1f} dB over the tone"
    power = np.abs(np.fft.rfft(windows * np.hanning(WINDOW)[:, None], axis=1)) ** 2
    is_near = np.abs(np.fft.rfftfreq(WINDOW, 1 / RATE)[:, None] - np.array(pitches)) <= WIDTH
    is_pure = np.sum(power * is_near, axis=1) > PURITY * np.sum(power, axis=1)
    return float(np.sum(np.all(is_pure & (np.abs(level) < LEVEL_TOLERANCE), axis=1))) * WINDOW / RATE
