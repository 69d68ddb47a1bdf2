"""Converts a folder of WAV, FLAC, AIFF and MP3 files to Opus with Dask, on this machine or on many.

    pip install soundfile 'dask[distributed]'
    python convert_folder.py corpus corpus-opus --bitrate 32000
    python convert_folder.py /mnt/corpus /mnt/corpus-opus --scheduler tcp://scheduler:8786

The workers of a cluster need ferropus and soundfile, and must see both folders under the same paths. A file appears
only once it is whole, so a run that was stopped can simply be started again.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import soundfile
from distributed import Client, LocalCluster, as_completed
from numpy.typing import NDArray

import ferropus

SUFFIXES = {".wav", ".flac", ".aif", ".aiff", ".mp3"}
BLOCK_FRAMES = 1 << 18


def blocks(audio: soundfile.SoundFile) -> Iterator[NDArray[np.float32]]:
    """A long recording need not fit a worker's memory. The last block is empty, so that there always is one."""
    while True:
        block = audio.read(BLOCK_FRAMES, dtype="float32", always_2d=True)
        yield block
        if not len(block):
            return


def convert(source: Path, target: Path, bitrate: int | None) -> str | None:
    """Runs on a worker, and returns what went wrong, if anything."""
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with soundfile.SoundFile(source) as audio:
            tags = {name.upper(): value for name, value in audio.copy_metadata().items() if name != "software"}
            ferropus.write(target, blocks(audio), audio.samplerate, bitrate=bitrate or "auto", tags=tags)
    except (OSError, ValueError, soundfile.SoundFileError) as error:
        return str(error)
    return None


def plan(sources: Path, targets: Path) -> dict[Path, Path]:
    """The target of each recording. Of a.wav and a.flac, neither may become a.opus."""
    found = [path for path in sorted(sources.rglob("*")) if path.suffix.lower() in SUFFIXES and path.is_file()]
    stems = Counter(path.with_suffix("") for path in found)
    names = {path: path.stem if stems[path.with_suffix("")] == 1 else path.name for path in found}
    return {path: targets / path.parent.relative_to(sources) / f"{name}.opus" for path, name in names.items()}


def is_done(source: Path, target: Path) -> bool:
    return target.exists() and target.stat().st_mtime >= source.stat().st_mtime


def connect(scheduler: str | None, workers: int | None, stack: ExitStack) -> Client:
    if scheduler is None:
        local = LocalCluster(host="127.0.0.1", dashboard_address=None, n_workers=workers, threads_per_worker=1)
        scheduler = stack.enter_context(local).scheduler_address
    return stack.enter_context(Client(scheduler))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sources", type=Path, help="the folder of recordings, with its subfolders")
    parser.add_argument("targets", type=Path, help="the folder for the Opus files")
    parser.add_argument("--bitrate", type=int, help="bits a second; by default it follows the rate and the channels")
    parser.add_argument("--scheduler", help="the address of a cluster; by default one is started on this machine")
    parser.add_argument("--workers", type=int, help="the processes of that local cluster; by default one a core")
    arguments = parser.parse_args()
    if not arguments.sources.is_dir():
        parser.error(f"{arguments.sources} is not a folder")

    planned = plan(arguments.sources.resolve(), arguments.targets.resolve())
    due = {source: target for source, target in planned.items() if not is_done(source, target)}
    failed = 0
    if due:
        with ExitStack() as stack:
            client = connect(arguments.scheduler, arguments.workers, stack)
            futures = client.map(convert, list(due), list(due.values()), bitrate=arguments.bitrate, pure=False)
            sources = dict(zip(futures, due, strict=True))
            for future in as_completed(futures):
                if problem := future.exception() or future.result():
                    print(f"{sources[future]}: {problem}", file=sys.stderr)
                    failed += 1
    print(f"{len(due) - failed} converted, {len(planned) - len(due)} up to date, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
