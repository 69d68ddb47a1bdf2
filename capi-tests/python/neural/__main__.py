"""Prints the tables of docs/neural.md. A cell of quality is PESQ, and then PLCMOS."""

import argparse
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from playout.scores import plcmos
from quality.clips import find
from quality.codec import BITRATE, EXPECTED_LOSS, FEC, Audio
from quality.metrics import pesq

from .call import DRED_DURATION, FORCE_MODE, FRAME, RATE, Network, Requests, receive, send

MOST_SECONDS = 10
SILK: Requests = {BITRATE: 24000, FORCE_MODE: 1000, EXPECTED_LOSS: 10}
CELT: Requests = {BITRATE: 32000, FORCE_MODE: 1002, EXPECTED_LOSS: 10}
CLEAN, BURSTY = Network(), Network(0.2, 5)
Streams = list[list[bytes]]
Table = Iterator[list[str]]


@dataclass(frozen=True)
class Bench:
    ours: Path
    libopus: Path
    clips: list[Audio]

    def send(self, library: Path, requests: Requests) -> Streams:
        return [send(library, clip, requests) for clip in self.clips]

    def score(self, library: Path, streams: Streams, network: Network, complexity: int) -> str:
        scores = []
        for seed, (clip, packets) in enumerate(zip(self.clips, streams, strict=True)):
            played = receive(library, packets, network.losses(len(packets), seed), complexity)
            scores.append((pesq(clip[:, None], played[:, None], RATE), plcmos(played)))
        return "{:.2f}, {:.2f}".format(*np.mean(scores, axis=0))

    def concealment(self) -> Table:
        yield ["Packets of libopus", "Ours at 0", "Ours at 5", "libopus at 5"]
        for name, requests in (("SILK", SILK), ("CELT", CELT)):
            streams = self.send(self.libopus, requests)
            for network in (Network(0.2, 1.25), Network(0.15, 3)):
                decoders = ((self.ours, 0), (self.ours, 5), (self.libopus, 5))
                cells = [self.score(library, streams, network, complexity) for library, complexity in decoders]
                yield [f"{name}, {network.loss:.0%} lost in runs of {network.run}", *cells]

    def dred(self) -> Table:
        yield ["kbit/s", "Ours without DRED", "Ours with DRED", "kbit/s spent", "libopus with DRED", "kbit/s spent"]
        for kbits, fec in ((16, 0), (24, 0), (32, 0), (32, 1), (48, 0)):
            requests = {BITRATE: 1000 * kbits, EXPECTED_LOSS: 20, FEC: fec}
            row = [f"{kbits}{' with FEC' * fec}", self.score(self.ours, self.send(self.ours, requests), BURSTY, 5)]
            for library in (self.ours, self.libopus):
                streams = self.send(library, requests | {DRED_DURATION: 100})
                spent = np.mean([len(packet) for packets in streams for packet in packets]) * 8 * RATE / FRAME / 1000
                row += [self.score(library, streams, BURSTY, 5), f"{spent:.1f}"]
            yield row

    def enhancement(self) -> Table:
        yield ["Encoder, kbit/s", "Plain", "LACE", "NoLACE"]
        for name, library in (("ours", self.ours), ("libopus", self.libopus)):
            for kbits in (9, 12, 16, 24):
                streams = self.send(library, {BITRATE: 1000 * kbits})
                yield [f"{name}, {kbits}", *(self.score(self.ours, streams, CLEAN, level) for level in (0, 6, 7))]

    def speed(self) -> Table:
        yield ["For 20 ms", "Ours, µs", "libopus, µs", "Speed-up"]
        with_dred = {BITRATE: 32000, EXPECTED_LOSS: 20, DRED_DURATION: 100}
        clip = np.concatenate(self.clips[:4])
        plain, protected = (send(self.libopus, clip, requests) for requests in (SILK, with_dred))
        whole, bursty = (network.losses(len(plain), 0) for network in (CLEAN, BURSTY))
        works: dict[str, Callable[[Path], object]] = {
            "plain decoding": partial(receive, packets=plain, lost=whole, complexity=0),
            "LACE": partial(receive, packets=plain, lost=whole, complexity=6),
            "NoLACE": partial(receive, packets=plain, lost=whole, complexity=7),
            "bandwidth extension": partial(receive, packets=plain, lost=whole, complexity=4, rate=48000),
            "deep concealment, 20% lost": partial(receive, packets=plain, lost=bursty, complexity=5),
            "receiving DRED, 20% lost": partial(receive, packets=protected, lost=bursty, complexity=5),
            "encoding with DRED": partial(send, audio=clip, requests=with_dred),
        }
        for name, work in works.items():
            turns = [[seconds(work, library) for library in (self.ours, self.libopus)] for _ in range(5)]
            ours, libopus = 1e6 * np.min(turns, axis=0) / len(plain)
            yield [name, f"{ours:.0f}", f"{libopus:.0f}", f"{libopus / ours:.1f}"]


def seconds(work: Callable[[Path], object], library: Path) -> float:
    start = time.thread_time()
    work(library)
    return time.thread_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("ours", "libopus", "audio"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--only", default="", help="a part of a table's name")
    arguments = parser.parse_args()
    clips = [clip.audio(RATE).mean(axis=1)[: MOST_SECONDS * RATE] for clip in find(arguments.audio)["speech"]]
    if not clips:
        parser.error(f"{arguments.audio / 'speech'} has no recordings")
    bench = Bench(arguments.ours, arguments.libopus, [clip[: len(clip) // FRAME * FRAME] for clip in clips])
    for table in (bench.concealment, bench.dred, bench.enhancement, bench.speed):
        if arguments.only in table.__name__:
            for number, row in enumerate(table()):
                print(
                    f"| {' | '.join(row)} |" + (f"\n|---|{'--:|' * (len(row) - 1)}" if number == 0 else ""), flush=True
                )
            print()


main()
