"""Turning scores into bits, and into plots."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from numpy.typing import NDArray

from .clips import Clip
from .families import Family
from .metrics import Metric


@dataclass(frozen=True)
class Comparison:
    """One metric's view of a family. Each array is clips by bitrates by (log bitrate, score)."""

    family: Family
    metric: Metric
    clips: list[Clip]
    ours: NDArray[np.float64]
    theirs: NDArray[np.float64]

    def log_bits(self) -> NDArray[np.float64]:
        """For each clip, the logarithm of the bits that we need for libopus's score, over the bits that libopus needs.

        A gap in score is turned into bits by the slope of libopus's own curve, and added to the gap in bits spent.
        """
        gap, curve = (self.ours - self.theirs).mean(axis=1), self.theirs.mean(axis=0)
        return np.asarray(gap[:, 0] - gap[:, 1] / np.polyfit(curve[:, 0], curve[:, 1], 1)[0])

    def table_row(self) -> str:
        bits, spent = np.exp(self.log_bits()), np.exp((self.ours - self.theirs)[..., 0].mean())
        scores = f"{self.ours[..., 1].mean():.3f} | {self.theirs[..., 1].mean():.3f}"
        needed = f"{np.exp(self.log_bits().mean()):.3f} | {bits.max():.2f} {self.clips[bits.argmax()]}"
        return f"| {self.family.name} | {self.metric} | {scores} | {spent:.3f} | {needed} |"


TABLE_HEAD = """\
| Use | Metric | Our score | libopus's | Bits spent | Bits needed | Worst clip |
|---|---|--:|--:|--:|--:|---|"""


def summary(comparisons: list[Comparison]) -> str:
    rows = [comparison.log_bits() for comparison in comparisons]
    overall, worst_clip = np.exp(np.mean([row.mean() for row in rows])), np.exp(max(row.max() for row in rows))
    worst_row = np.exp(max(row.mean() for row in rows))
    return f"{overall:.3f} overall, {worst_row:.3f} in the worst row, {worst_clip:.2f} on the worst clip"


def plot(comparisons: list[Comparison], path: Path) -> None:
    """The mean score against the mean bitrate really spent, in a panel for each comparison."""
    columns = min(len(comparisons), 4 if len(comparisons) % 3 else 3)
    rows = -(-len(comparisons) // columns)
    figure = Figure((3.1 * columns, 2.4 * rows), layout="constrained")
    for index, comparison in enumerate(comparisons, 1):
        axes = figure.add_subplot(rows, columns, index)
        for name, results, colour in (
            ("libopus", comparison.theirs, "#777777"),
            ("ferropus", comparison.ours, "#b7410e"),
        ):
            curve = results.mean(axis=0)
            axes.semilogx(np.exp(curve[:, 0]), curve[:, 1], "o-", color=colour, label=name, markersize=3)
        axes.set_title(f"{comparison.family.name}: {comparison.metric}", fontsize=10)
        axes.set_xticks(comparison.family.kbps, [str(kbps) for kbps in comparison.family.kbps])
        axes.set_xlabel("kbit/s")
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    figure.axes[0].legend()
    # Text stays text, and the same figures give the same file.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "ferropus"}):
        figure.savefig(path, metadata={"Date": None})
