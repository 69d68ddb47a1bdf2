"""Playing a call, and scoring what was heard."""

from contextlib import closing
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from quality.codec import Audio
from quality.metrics import pesq

from .receivers import Receiver
from .sender import FRAME, RATE, Speech, Trace

# What is scored of the pauses on either side of a clip.
SURROUNDINGS = RATE // 4
# Delay is measured in the frames above this share of a clip's mean power.
ACTIVE = 0.01
# PLCMOS is the mean over raters that it draws at random. All calls get the same ones.
RATERS = 3


class Score(NamedTuple):
    """The delay is from the sending of a packet to the start of its playing."""

    delay_ms: float
    pesq: float
    plcmos: float


def play(receiver: Receiver, speech: Speech, trace: Trace) -> tuple[Audio, NDArray[np.int64]]:
    """The audio, and the sender's sample that had been reached at the end of each frame of it."""
    frames = np.zeros((len(speech.packets) + 2 * RATE // FRAME, FRAME), np.float32)
    waiting = [int(number) for number in np.argsort(trace.arrived, kind="stable")[::-1]]
    reached = []
    with closing(receiver):
        for index, frame in enumerate(frames):
            now = index * FRAME / RATE
            while waiting and trace.arrived[waiting[-1]] <= now:
                number = waiting.pop()
                receiver.push(number, speech.packets[number], trace.arrived[number])
            reached.append(receiver.play(frame, now) or 0)
    # A concealment runs ahead of audio that is then played late.
    return frames.ravel(), np.minimum.accumulate(reached[::-1])[::-1]


@cache
def plcmos_model() -> Any:  # noqa: ANN401
    from speechmos.plcmos import PLCMOS

    return PLCMOS(embed_rounds=RATERS)


def plcmos(audio: Audio) -> float:
    np.random.seed(0)
    return float(plcmos_model().get_mos(audio.clip(-1, 1)))


def score(receiver: Receiver, speech: Speech, trace: Trace) -> list[Score]:
    """For each clip of the call."""
    heard, reached = play(receiver, speech, trace)

    def when_heard(samples: NDArray[np.int64]) -> NDArray[np.int64]:
        frames = np.minimum(np.searchsorted(reached, samples, side="right"), len(reached) - 1)
        return np.asarray((frames + 1) * FRAME - np.clip(reached[frames] - samples, 0, FRAME))

    powers = np.mean(speech.audio.reshape(-1, FRAME) ** 2, axis=1)
    scores = []
    for clip in speech.clips:
        numbers = np.arange(clip.start // FRAME, clip.stop // FRAME)
        active = numbers[powers[numbers] > ACTIVE * powers[numbers].mean()]
        delay = np.mean(when_heard(active * FRAME) / RATE - trace.sent[active])
        start, stop = when_heard(np.array([clip.start, clip.stop]))
        original = speech.audio[clip.start - SURROUNDINGS : clip.stop + SURROUNDINGS]
        played = heard[start - SURROUNDINGS : stop + SURROUNDINGS]
        scores.append(Score(1000 * float(delay), pesq(original[:, None], played[:, None], RATE), plcmos(played)))
    return scores
