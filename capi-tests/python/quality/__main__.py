"""How many bits our encoder needs to score as libopus's does: 1 is level, and lower is better.

libopus decodes the packets of both. These are objective metrics, not listening tests.
"""

import argparse
from multiprocessing import Pool
from pathlib import Path

import numpy as np

from . import clips, report
from .families import FAMILIES, LOW_COMPLEXITY, Measurement


def main() -> None:
    parser = argparse.ArgumentParser(prog="quality", description=__doc__)
    parser.add_argument("ours", type=Path)
    parser.add_argument("libopus", type=Path)
    parser.add_argument("audio", type=Path, help="a folder of WAV or FLAC music, or one with speech/ and music/")
    parser.add_argument("output", type=Path, help="a folder for the plots, and for results that are kept")
    parser.add_argument("--only", default="", help="a part of the names of the uses to measure, or low")
    parser.add_argument("--visqol", action="store_true", help="add a third opinion, which is slow")
    args = parser.parse_args()

    found, cache = clips.find(args.audio), args.output / "cache"
    offered = LOW_COMPLEXITY if args.only.startswith("low") else FAMILIES
    families = [family for family in offered if args.only in family.name and found[family.kind]]
    if not families:
        parser.error(f"{args.audio} has no audio for any use named '*{args.only}*'")
    cache.mkdir(parents=True, exist_ok=True)

    print(report.TABLE_HEAD)
    comparisons = []
    with Pool() as pool:
        for family in families:
            its_clips, metrics = found[family.kind], family.metrics(args.visqol)
            ours, theirs = (
                np.array(
                    pool.map(
                        Measurement.run,
                        [Measurement(sender, args.libopus, family, clip, metrics, cache) for clip in its_clips],
                        1,
                    )
                )
                for sender in (args.ours, args.libopus)
            )
            for column, metric in enumerate(metrics, 1):
                comparisons.append(
                    report.Comparison(family, metric, its_clips, ours[..., [0, column]], theirs[..., [0, column]])
                )
                print(comparisons[-1].table_row(), flush=True)

    print()
    for name, kinds in (("Mono and stereo", ("music", "speech")), ("5.1", ("5.1",))):
        if chosen := [comparison for comparison in comparisons if comparison.family.kind in kinds]:
            print(f"{name}: {report.summary(chosen)}.")
    for kind in dict.fromkeys(family.kind for family in families):
        report.plot(
            [comparison for comparison in comparisons if comparison.family.kind == kind], args.output / f"{kind}.svg"
        )
        print("Plot:", args.output / f"{kind}.svg")


if __name__ == "__main__":
    main()
