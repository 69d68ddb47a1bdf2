"""Delay, PESQ and PLCMOS in simulated calls: our adaptive receiver beside speexdsp's jitter buffer with libopus.

It fails unless ours, given arrival times, scores higher on both metrics than speexdsp does at the same delay. These
are objective metrics, not listening tests.
"""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from itertools import product
from multiprocessing import Pool
from pathlib import Path

import numpy as np
from quality import clips

from .networks import NETWORKS
from .receivers import Ours, Receiver, Speex
from .scores import Score, score
from .sender import Speech, Trace, send, speak

CLIPS_IN_A_CALL = 5
MARGINS_MS = range(0, 401, 20)
SAME_DELAY_MS = 1

Call = tuple[Speech, Trace]


def measure(make: Callable[[], Receiver], call: Call) -> list[Score]:
    return score(make(), *call)


def best_within(delay_ms: float, points: list[Score]) -> Score:
    """The best scores of any point or mix of two with at most this delay, or else of the fastest points."""
    delay_ms = max(delay_ms, min(points).delay_ms + SAME_DELAY_MS)
    within = [point for point in points if point.delay_ms <= delay_ms]
    beyond = [point for point in points if point.delay_ms > delay_ms]
    rows = [np.array(point) for point in within]
    for faster, slower in product(within, beyond):
        share = (delay_ms - faster.delay_ms) / (slower.delay_ms - faster.delay_ms)
        rows.append((1 - share) * np.array(faster) + share * np.array(slower))
    return Score(*np.max(rows, axis=0))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="playout", description=__doc__)
    parser.add_argument("ours", type=Path)
    parser.add_argument("libopus", type=Path)
    parser.add_argument("audio", type=Path, help="a folder with WAV or FLAC files in speech/")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--calls", type=int, default=8, help=f"on each network, of {CLIPS_IN_A_CALL} clips each")
    parser.add_argument("--only", default="", help="a part of the names of the networks")
    parser.add_argument("--alone", action="store_true", help="only ours with arrival times, for trying other numbers")
    args = parser.parse_args()
    args.paths = [clip.paths[0] for clip in clips.find(args.audio)["speech"]]
    if not args.paths:
        parser.error(f"{args.audio} has no speech")
    if args.calls < 1 or not any(args.only in network.__name__ for network in NETWORKS):
        parser.error("that leaves no call to make")
    return args


def compare(args: argparse.Namespace, name: str, calls: list[Call]) -> bool:
    """Prints the rows of one network, and says whether ours is ahead."""

    def show(label: str, mean: Score) -> Score:
        print(f"| {name} | {label} | {mean.delay_ms:.0f} | {mean.pesq:.3f} | {mean.plcmos:.3f} |", flush=True)
        return mean

    def run(label: str, make: Callable[[], Receiver]) -> Score:
        return show(label, Score(*np.concatenate(pool.map(partial(measure, make), calls, 1)).mean(axis=0)))

    with Pool() as pool:
        ours = {"ours": run("ours", partial(Ours, args.ours, True))}
        if args.alone:
            return True
        ours["ours without times"] = run("ours without times", partial(Ours, args.ours, False))
        theirs = []
        for label, waits_for_quiet in (("speexdsp", False), ("speexdsp changing in quiet", True)):
            for margin in MARGINS_MS:
                theirs.append(
                    run(f"{label}, margin {margin} ms", partial(Speex, args.libopus, margin, waits_for_quiet))
                )
                if theirs[-1].delay_ms >= max(ours.values()).delay_ms:
                    break
    rivals = {
        label: show(f"speexdsp's best at the delay of {label}", best_within(mean.delay_ms, theirs))
        for label, mean in ours.items()
    }
    return ours["ours"].pesq > rivals["ours"].pesq and ours["ours"].plcmos > rivals["ours"].plcmos


def main() -> None:
    args = parse_arguments()
    rng = np.random.default_rng(args.seed)
    order = np.resize(rng.permutation(len(args.paths)), (args.calls, CLIPS_IN_A_CALL))
    speeches = [speak(args.libopus, [args.paths[at] for at in row], rng) for row in order]
    print("| Network | Receiver | Delay, ms | PESQ | PLCMOS |\n|---|---|--:|--:|--:|")
    behind = []
    for network in NETWORKS:
        calls = [(speech, send(speech, network, rng)) for speech in speeches]
        if args.only in network.__name__ and not compare(args, network.__name__, calls):
            behind.append(network.__name__)
    if behind:
        sys.exit(f"Ours is not ahead on: {', '.join(behind)}")


if __name__ == "__main__":
    main()
