"""The EEG of one stream, and exact windows cut from it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from whackamole.dataset.channels import EegChannels, eeg_channels
from whackamole.dataset.signal import Stream
from whackamole.dataset.timeline import Timeline, build_timeline


class UnusableWindowError(Exception):
    """The message is the reason, as `excluded.csv` gives it."""


@dataclass(frozen=True)
class Excerpt:
    samples: NDArray[np.float32]
    """Channels x samples, in microvolts."""
    first: float
    last: float
    """The times of its first and last sample."""


@dataclass(frozen=True)
class Eeg:
    stream: Stream
    channels: EegChannels
    timeline: Timeline
    sfreq: float

    @classmethod
    def of(
        cls, stream: Stream, *, unit_if_unstated: str = "uV", expected_sfreq: float = 0
    ) -> "Eeg":
        """The rate is the declared one, unless the stamps bear out `expected_sfreq` instead."""
        channels = eeg_channels(stream.channels, unit_if_unstated=unit_if_unstated)
        timeline = build_timeline(stream.stamps, stream.sfreq)
        fitting = (r for r in (stream.sfreq, expected_sfreq) if _agrees(r, timeline.period_s))
        measured = float(round(1 / timeline.period_s)) if timeline.period_s else 0.0
        return cls(stream, channels, timeline, next(fitting, stream.sfreq or measured))

    def before(
        self, end: float, duration_s: float, *, known_jumps: Sequence[float] = ()
    ) -> Excerpt:
        """As many samples as `duration_s` should hold, up to the last one taken before `end`.

        After a clock is set back, two samples claim each time. If the stamps were seen to go wrong
        then, at one of `known_jumps`, the earlier sample is the true one.
        """
        times, period_s = self.timeline.times, self.timeline.period_s
        start, count = end - duration_s, round(duration_s * self.sfreq)
        if count < 1 and period_s:
            raise UnusableWindowError("window: it is shorter than one sample")
        if not period_s:
            raise UnusableWindowError("gap: no EEG was recorded during the segment")
        touching = [
            run for run in self.timeline.runs if times[run.start] < end and times[run][-1] >= start
        ]
        if not touching:
            raise UnusableWindowError("gap: no EEG was recorded during the segment")
        for left, right in self.timeline.gaps:
            if right < left and end < left and any(abs(left - jump) < 2 for jump in known_jumps):
                continue
            if right < left and right < end and left > start:
                raise UnusableWindowError(
                    f"gap: the stream's clock jumped back by {left - right:.3f} s at {left:.3f} s"
                )
            if left < end - 1.05 * period_s and right > start + period_s:
                raise UnusableWindowError(
                    f"gap: {right - left - period_s:.3f} s of EEG is missing after {left:.3f} s"
                )
        if not _agrees(self.sfreq, period_s):
            raise UnusableWindowError(
                f"rate: the stream declares {self.sfreq:g} Hz but delivered {1 / period_s:.1f} Hz, "
                "so either samples were lost or the declared rate is wrong"
            )
        run = touching[0]
        stop = run.start + int(np.searchsorted(times[run], end))
        if end - times[stop - 1] > 1.05 * period_s:
            raise UnusableWindowError("gap: the EEG stops before the segment ends")
        if stop - count < run.start:
            raise UnusableWindowError("gap: the EEG starts after the segment begins")
        samples = self.channels.pick(self.stream.values[stop - count : stop])
        if not np.isfinite(samples).all():
            raise UnusableWindowError("gap: the device sent missing values (NaN)")
        return Excerpt(np.ascontiguousarray(samples.T), times[stop - count], times[stop - 1])


def _agrees(sfreq: float, period_s: float) -> bool:
    return abs(sfreq * period_s - 1) < 0.01
