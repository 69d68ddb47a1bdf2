"""Made-up networks. Each gives the time that every packet takes, in seconds, and infinity for one that is lost."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Times = NDArray[np.float64]
Network = Callable[[Times, Generator], Times]


def losses(count: int, share: float, run: float, rng: Generator) -> Times:
    """Infinity for `share` of the packets, in runs of that mean length (Gilbert's model), and else 0."""
    chance_after = {True: 1 - 1 / run, False: share / (1 - share) / run}
    lost = [False]
    for draw in rng.random(count):
        lost.append(draw < chance_after[lost[-1]])
    return np.where(lost[1:], np.inf, 0)


def holds(sent: Times, interval: float, lengths: tuple[float, float], rng: Generator) -> Times:
    """The waits on a link that stops about every `interval`, and then sends all that it has."""
    waits = np.zeros(len(sent))
    start = rng.exponential(interval)
    while start < sent[-1]:
        end = start + rng.uniform(*lengths)
        held = (sent >= start) & (sent < end)
        waits[held] = end - sent[held]
        start = end + rng.exponential(interval)
    return waits


def in_order(sent: Times, taken: Times) -> Times:
    """No packet overtakes another."""
    return np.asarray(np.maximum.accumulate(sent + taken) - sent)


def steady(sent: Times, rng: Generator) -> Times:
    """A cable: 4 ms of jitter, and 1% lost at random."""
    return rng.gamma(2, 0.002, len(sent)) + losses(len(sent), 0.01, 1.01, rng)


def bursty(sent: Times, rng: Generator) -> Times:
    """Busy Wi-Fi: 6 ms of jitter, holds of 40 to 200 ms every 3 s, and 3% lost in runs of 2."""
    taken = rng.gamma(2, 0.003, len(sent)) + holds(sent, 3, (0.04, 0.2), rng)
    return in_order(sent, taken) + losses(len(sent), 0.03, 2, rng)


def mobile(sent: Times, rng: Generator) -> Times:
    """A queue that wanders up to about 100 ms, retries of 8 ms, handovers of 200 to 600 ms every 15 s, and 2% lost."""
    wander = [0.0]
    for push in rng.normal(0, 0.004, len(sent) - 1):
        wander.append(0.995 * wander[-1] + push)
    retries = 0.008 * (rng.geometric(0.7, len(sent)) - 1)
    taken = np.abs(wander) + retries + rng.uniform(0, 0.02, len(sent)) + holds(sent, 15, (0.2, 0.6), rng)
    return in_order(sent, taken) + losses(len(sent), 0.02, 1.5, rng)


NETWORKS: tuple[Network, ...] = (steady, bursty, mobile)
