"""The ways of using the codec that are compared, and the measurement of one clip in one of them."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .clips import SURROUND_CHANNELS, Clip
from .codec import AUDIO, EXPECTED_LOSS, FEC, LOW_DELAY, VBR, VOIP, Audio, Setup, round_trip
from .metrics import Metric, estoi, peaq, pesq, snr, two_f, visqol, zimtohrli

# The share of a stereo bitrate that mono music gets.
MONO_SHARE = 0.6


@dataclass(frozen=True)
class Family:
    name: str
    kind: str
    kbps: tuple[int, ...]
    setup: Setup

    def metrics(self, with_visqol: bool) -> list[Metric]:
        if self.kind == "5.1":
            return [
                Metric(snr if name == "LFE" else zimtohrli, (name, at)) for at, name in enumerate(SURROUND_CHANNELS)
            ]
        own = (pesq, estoi) if self.kind == "speech" else (peaq, two_f)
        return [Metric(score) for score in (zimtohrli, *own, *[visqol] * with_visqol)]

    def share(self, audio: Audio) -> float:
        return MONO_SHARE if self.kind == "music" and audio.shape[1] == 1 else 1

    def bitrate(self, kbps: int, audio: Audio) -> int:
        return int(1000 * kbps * self.share(audio))


FAMILIES = [
    Family("music c10", "music", (32, 48, 64, 96, 128), Setup(AUDIO, 10)),
    Family("music c5", "music", (32, 48, 64, 96, 128), Setup(AUDIO, 5)),
    Family("music cbr", "music", (32, 48, 64, 96, 128), Setup(AUDIO, 10, frame_ms=10, requests={VBR: 0})),
    Family("music 5ms", "music", (64, 96, 128, 192), Setup(LOW_DELAY, 10, frame_ms=5)),
    Family("voice c9", "speech", (10, 14, 20, 28, 40), Setup(VOIP, 9)),
    Family("voice as audio", "speech", (16, 24, 32, 48), Setup(AUDIO, 10)),
    Family(
        "voice fec", "speech", (16, 24, 32, 48), Setup(VOIP, 9, loss_percent=10, requests={FEC: 1, EXPECTED_LOSS: 10})
    ),
    Family("voice 16kHz c10", "speech", (8, 12, 16, 24), Setup(VOIP, 10, rate=16000)),
    Family("voice 16kHz c5", "speech", (8, 12, 16, 24), Setup(VOIP, 5, rate=16000)),
    Family("5.1", "5.1", (128, 192, 256, 384), Setup(AUDIO, 10)),
]
# These are measured only when they are asked for, and nothing is fitted to them.
LOW_COMPLEXITY = [
    *(Family(f"low music c{level}", "music", (32, 64, 128), Setup(AUDIO, level)) for level in range(3)),
    *(Family(f"low voice c{level}", "speech", (14, 28, 40), Setup(VOIP, level)) for level in range(3)),
    *(Family(f"low voice 16kHz c{level}", "speech", (8, 14, 24), Setup(VOIP, level, rate=16000)) for level in range(3)),
]


@dataclass(frozen=True)
class Measurement:
    sender: Path
    receiver: Path
    family: Family
    clip: Clip
    metrics: list[Metric]
    cache: Path

    def run(self) -> NDArray[np.float64]:
        """A row for each bitrate: the logarithm of the kbit/s spent, and then each metric's score.

        It is kept for as long as the libraries, the audio and this package stay the same.
        """
        key = hashlib.sha256(f"{self.family.name} {[str(metric) for metric in self.metrics]}".encode())
        for path in (self.sender, self.receiver, *self.clip.paths, *sorted(Path(__file__).parent.rglob("*.py"))):
            key.update(path.read_bytes())
        kept = self.cache / f"{key.hexdigest()}.npy"
        if not kept.exists():
            np.save(kept, [self.row(kbps) for kbps in self.family.kbps])
        return np.asarray(np.load(kept))

    def row(self, kbps: int) -> list[float]:
        setup = self.family.setup
        audio = self.clip.audio(setup.rate)
        coded, size = round_trip(self.sender, self.receiver, setup, audio, self.family.bitrate(kbps, audio))
        spent = size / 125 / (len(audio) / setup.rate) / self.family.share(audio)
        return [np.log(spent), *(metric(audio, coded, setup.rate) for metric in self.metrics)]
