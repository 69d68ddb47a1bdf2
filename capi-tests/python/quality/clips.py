"""The audio that is measured."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import butter, sosfilt

from .codec import Audio
from .metrics import resampled

# Longer files are cut, since the metrics take time and memory.
MOST_SECONDS = 30
SURROUND_CLIPS = 4
SURROUND_CHANNELS = ("front left", "centre", "front right", "rear left", "rear right", "LFE")


def read(path: Path, rate: int) -> Audio:
    """At most the first two channels."""
    with soundfile.SoundFile(path) as file:
        audio = file.read(MOST_SECONDS * file.samplerate, dtype="float32", always_2d=True)
        return resampled(audio[:, :2], file.samplerate, rate)


@dataclass(frozen=True)
class Clip:
    """One file; or 5.1 made of three: front, rear and centre."""

    paths: tuple[Path, ...]

    def __str__(self) -> str:
        return self.paths[0].stem

    def audio(self, rate: int) -> Audio:
        parts = [read(path, rate) for path in self.paths]
        if len(parts) == 1:
            return parts[0]
        front, rear, centre = (np.resize(part, (len(parts[0]), part.shape[1])) for part in parts)
        lfe = sosfilt(butter(4, 100, fs=rate, output="sos"), front.mean(axis=1))
        channels = (front[:, 0], centre[:, 0], front[:, -1], rear[:, 0] / 2, rear[:, -1] / 2, lfe)
        return np.stack(channels, axis=1).astype(np.float32)


def find(folder: Path) -> dict[str, list[Clip]]:
    """The clips of each kind. Files are in `speech` and `music`; those directly in `folder` count as music."""

    def files(part: str) -> list[Path]:
        return sorted(path for path in (folder / part).glob("*") if path.suffix.lower() in (".wav", ".flac", ".aiff"))

    speech, music = files("speech"), files("music") + files(".")
    stereo = [path for path in music if soundfile.info(path).channels > 1]
    centres = speech or music
    fronts = range(0, len(stereo), max(1, len(stereo) // SURROUND_CLIPS))[:SURROUND_CLIPS]
    return {
        "speech": [Clip((path,)) for path in speech],
        "music": [Clip((path,)) for path in music],
        "5.1": [Clip((stereo[at], stereo[at - 1], centres[at % len(centres)])) for at in fronts],
    }
