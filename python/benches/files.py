"""Times reading and writing whole files on one thread, beside soundfile, PyAV and sphn. docs/python.md has the method.

Usage: files.py FOLDER, which has recordings at 48 kHz in `music` and `speech`.
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path

import av
import numpy as np
import soundfile
import sphn
from numpy.typing import NDArray

import ferropus

Audio = NDArray[np.float32]

SECONDS = 30
TURNS = 5
CLOCK = 48000
# libsndfile spreads its compression levels over these bit/s a channel.
SOUNDFILE_BITRATES = (256_000, 6000)


@dataclass(frozen=True)
class Workload:
    name: str
    pcm: Audio
    rate: int

    @property
    def layout(self) -> str:
        return "mono" if self.pcm.shape[1] == 1 else "stereo"


def recordings(folder: Path, channels: int) -> Audio:
    """Those with so many channels, joined and repeated to the length of a workload."""
    clips = [soundfile.read(path, dtype="float32", always_2d=True) for path in sorted(folder.glob("*"))]
    fitting = [pcm for pcm, rate in clips if rate == CLOCK and pcm.shape[1] == channels]
    if not fitting:
        sys.exit(f"{folder} has no recordings at 48 kHz with {channels} channels")
    return np.resize(np.concatenate(fitting), (SECONDS * CLOCK, channels))


def lowered(pcm: Audio, rate: int) -> Audio:
    frames = len(pcm) * rate // CLOCK
    spectrum = np.fft.rfft(pcm, axis=0)[: frames // 2 + 1]
    return np.ascontiguousarray(np.fft.irfft(spectrum, frames, axis=0) * rate / CLOCK, np.float32)


def write_av(path: str, work: Workload, bitrate: int) -> None:
    with av.open(path, "w") as container:
        stream = container.add_stream("libopus", rate=work.rate, layout=work.layout)
        assert isinstance(stream, av.AudioStream)
        stream.bit_rate = bitrate
        stream.format = "flt"
        frame = av.AudioFrame.from_ndarray(work.pcm.reshape(1, -1), format="flt", layout=work.layout)
        frame.sample_rate = work.rate
        container.mux(stream.encode(frame))
        container.mux(stream.encode(None))


def write_soundfile(path: str, work: Workload, bitrate: int) -> None:
    highest, lowest = SOUNDFILE_BITRATES
    level = (highest - bitrate / work.pcm.shape[1]) / (highest - lowest)
    with soundfile.SoundFile(
        path, "w", work.rate, work.pcm.shape[1], "OPUS", format="OGG", compression_level=level
    ) as file:
        file.write(work.pcm)


def read_av(path: str) -> object:
    with av.open(path) as container:
        return np.concatenate([frame.to_ndarray() for frame in container.decode(audio=0)], axis=1)


def best_times(calls: dict[str, Callable[[], object]]) -> dict[str, float]:
    """The libraries take turns, so that a slow spell of the machine meets them all."""
    best = dict.fromkeys(calls, float("inf"))
    for _ in range(TURNS):
        for name, call in calls.items():
            start = time.perf_counter()
            call()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def print_row(name: str, calls: dict[str, Callable[[], object]], files: Iterable[str]) -> None:
    times = best_times(calls).values()
    ours, *theirs = times
    bitrates = ", ".join(f"{bitrate_of(path) / 1000:.0f}" for path in files)
    cells = [name, bitrates, *(f"{1000 * seconds:.1f}" for seconds in times), f"{min(theirs) / ours:.1f}"]
    print("|", " | ".join(cells), "|", flush=True)


def bitrate_of(path: str) -> int:
    return 8 * Path(path).stat().st_size // SECONDS


def measure(work: Workload, folder: str) -> None:
    paths = {name: f"{folder}/{name}.opus" for name in ("ferropus", "soundfile", "av", "sphn")}
    # sphn takes (channels, frames), and has no setting for the bitrate: the others are given the one that it chose.
    write_sphn = partial(sphn.write_opus, paths["sphn"], np.ascontiguousarray(work.pcm.T), work.rate)
    write_sphn()
    bitrate = bitrate_of(paths["sphn"])
    writes: dict[str, Callable[[], object]] = {
        "ferropus": partial(ferropus.write, paths["ferropus"], work.pcm, work.rate, bitrate=bitrate),
        "soundfile": partial(write_soundfile, paths["soundfile"], work, bitrate),
        "av": partial(write_av, paths["av"], work, bitrate),
        "sphn": write_sphn,
    }
    print_row(f"write {work.name}", writes, paths.values())

    # All read a file that libopus wrote. PyAV and sphn give 48 kHz whatever it was, which spares them work.
    path = paths["soundfile"]
    reads: dict[str, Callable[[], object]] = {
        "ferropus": partial(ferropus.read, path, rate=work.rate),
        "soundfile": partial(soundfile.read, path, dtype="float32"),
        "av": partial(read_av, path),
        "sphn": partial(sphn.read_opus, path),
    }
    print_row(f"read {work.name}", reads, [path])


def main() -> None:
    audio = Path(sys.argv[1])
    music = recordings(audio / "music", 2)
    speech = recordings(audio / "speech", 1)
    workloads = [
        Workload("stereo music, 48 kHz", music, CLOCK),
        Workload("speech, 48 kHz", speech, CLOCK),
        Workload("speech, 16 kHz", lowered(speech, 16000), 16000),
    ]
    print(", ".join(f"{name} {version(name)}" for name in ("ferropus", "soundfile", "av", "sphn")), end="\n\n")
    print(f"| {SECONDS} s of audio | kbit/s | ferropus, ms | soundfile, ms | PyAV, ms | sphn, ms | Speed-up |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for work in workloads:
            measure(work, folder)


if __name__ == "__main__":
    main()
