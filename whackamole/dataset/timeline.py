"""When each sample was taken, and where samples are missing.

Stamps wobble with transport, and some devices give a whole burst one stamp. A sample that is
merely late is followed by samples that catch up; after a lost one, every later stamp is late.
So a break is a lasting step in lateness, and only between breaks are stamps smoothed.
"""

import bisect
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.float64]

_CATCH_UP_S = 1.0
"""A delay that has not been made up within this long counts as a loss."""
_SMOOTH_S = 10.0
_WOBBLES = 8
"""A step counts when it is this many times the usual change from one second to the next."""


@dataclass(frozen=True)
class Timeline:
    times: Times
    """Seconds, one per sample, rising within each run."""
    runs: tuple[slice, ...]
    """The unbroken stretches of samples."""
    period_s: float
    """The measured time from one sample to the next."""
    resolution_s: float
    """The shortest loss that these stamps can show. Wobbly stamps hide shorter ones."""

    @property
    def measured_hz(self) -> float:
        """Rounded, since no finer figure would hold from one hour to the next."""
        return (
            float(round(1 / self.period_s, 0 if self.period_s < 0.2 else 2))
            if self.period_s
            else 0.0
        )

    def nearest(self, wanted: Times, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """`values`, whose last axis is samples, at each of `wanted`. NaN where none is near."""
        if len(self.times) < 2:
            return np.full((*values.shape[:-1], len(wanted)), np.nan)
        times = np.maximum.accumulate(self.times)
        index = np.searchsorted(times, wanted).clip(1, len(times) - 1)
        index -= wanted - times[index - 1] < times[index] - wanted
        near = np.abs(self.times[index] - wanted) < 0.75 * self.period_s
        return np.where(near, values[..., index], np.nan)

    @property
    def gaps(self) -> list[tuple[float, float]]:
        """The times of the samples either side of each break. A clock set back runs backwards."""
        return [(float(self.times[r.start - 1]), float(self.times[r.start])) for r in self.runs[1:]]


def build_timeline(stamps: Times, sfreq: float) -> Timeline:
    """`sfreq` is the declared rate, or 0. It only sets scales; the stamps decide the real one."""
    count = len(stamps)
    ends = _burst_ends(stamps)
    if len(ends) < 3:
        period_s = 1 / sfreq if sfreq else 0.0
        return Timeline(stamps, _runs([], count) if count else (), period_s, period_s)

    steps = np.diff(stamps)
    typical = float(np.median(steps))
    odd = np.abs(steps - typical) > 0.02 * typical
    if typical > 0 and odd.mean() < 0.25 and not np.any(odd & (np.abs(steps) < 1.5 * typical)):
        # The sender keeps its own sample clock: its stamps are exact, and so is each break.
        starts = np.flatnonzero(odd) + 1
        if odd.mean() < 0.01 or steps.min() > 0:
            return Timeline(stamps, _runs(starts.tolist(), count), typical, typical)

    period_s = _period(stamps, ends, sfreq)
    steady = bool(np.mean(steps < 0.5 * period_s) < 0.02)
    breaks, threshold_s = _breaks(stamps, ends, period_s, steady=steady)
    smooth_s = _CATCH_UP_S if steady else _SMOOTH_S
    while True:
        runs = _runs(breaks, count)
        times = np.concatenate([_retime(stamps[run], period_s, smooth_s) for run in runs])
        # A long stall looks like a loss until its burst has been put back where it belongs.
        real = [at for at in breaks if abs(times[at] - times[at - 1] - period_s) > threshold_s / 2]
        if real == breaks:
            return Timeline(times, runs, period_s, max(period_s, threshold_s))
        breaks = real


def _runs(starts: list[int], count: int) -> tuple[slice, ...]:
    return tuple(slice(a, b) for a, b in pairwise([0, *starts, count]))


def _burst_ends(stamps: Times) -> NDArray[np.intp]:
    """Of samples that share a stamp, the last is the one that the stamp belongs to."""
    return np.flatnonzero(np.diff(stamps, append=np.inf))


def _period(stamps: Times, ends: NDArray[np.intp], sfreq: float) -> float:
    steps = np.diff(stamps[ends])
    silences = np.cumsum(np.append(0, steps > max(_CATCH_UP_S, 20 * np.median(steps))))

    def over(span: int) -> float:
        span = max(1, min(span, len(ends) // 8))
        each = (stamps[ends[span:]] - stamps[ends[:-span]]) / (ends[span:] - ends[:-span])
        unbroken = silences[span:] == silences[:-span]
        return float(np.median(each[unbroken] if unbroken.any() else each))

    rough = 1 / sfreq if sfreq else abs(over(200)) or 1.0
    per_second = len(ends) / len(stamps) / rough
    # A long span averages wobble out, but most long spans hold a gap if gaps are frequent.
    measured = [over(round(seconds * per_second)) for seconds in (10, 2, 0.5)]
    return next(
        (one for one in measured if abs(one / rough - 1) < 0.005), abs(measured[1]) or rough
    )


def _breaks(
    stamps: Times, ends: NDArray[np.intp], period_s: float, *, steady: bool
) -> tuple[list[int], float]:
    """The samples that begin a new run, and the least step that was taken for a break."""
    import pandas as pd  # here, since every process of a session would wait for it at start-up

    lateness = stamps[ends] - stamps[0] - period_s * ends
    count = len(ends)
    width = max(4, round(_CATCH_UP_S / period_s * count / len(stamps)))
    blocks = lateness[: count // width * width].reshape(-1, width)
    threshold, spread = 0.6 * period_s, float(np.ptp(lateness))
    if len(blocks) >= 3:
        spread = float(np.median(np.ptp(blocks, axis=1)))
        wobble = min(
            float(np.median(np.abs(np.diff(level))))
            for level in (blocks.min(axis=1), np.median(blocks, axis=1))
        )
        if not steady:
            threshold = max(threshold, min(_CATCH_UP_S, _WOBBLES * wobble))
    elif not steady:
        spread = threshold = max(threshold, 3 * float(np.quantile(np.abs(np.diff(lateness)), 0.95)))

    jumps = np.diff(lateness)
    behind = pd.Series(lateness).rolling(width, min_periods=1).min().to_numpy()
    ahead = pd.Series(lateness[::-1]).rolling(width, min_periods=1).min().to_numpy()[::-1]
    shifted = np.sign(jumps) * (ahead[1:] - behind[:-1]) > threshold
    # Lateness also falls whenever samples catch up, but then the stamps themselves never do.
    possible = (jumps > 0) | (np.diff(stamps[ends]) < 0)
    candidates = np.flatnonzero(shifted & possible & (np.abs(jumps) > threshold / 2)) + 1

    edges = [0, count]
    for at in sorted(candidates.tolist(), key=lambda at: -abs(jumps[at - 1])):
        place = bisect.bisect(edges, at)
        before = lateness[max(edges[place - 1], at - width) : at]
        after = lateness[at : min(edges[place], at + width)]
        sign = np.sign(jumps[at - 1])
        # A loss moves all of the wobble; a stall moves only its top, a back-dated burst its foot.
        step = min(sign * (level(after) - level(before)) for level in (np.min, np.median))
        too_few = min(len(before), len(after)) < width and not steady
        if step > threshold + too_few * 2 * spread and abs(jumps[at - 1]) > 0.25 * step:
            edges.insert(place, at)
    return [int(ends[at - 1]) + 1 for at in edges[1:-1]], threshold


def _retime(stamps: Times, period_s: float, smooth_s: float) -> Times:
    """Evenly spaced times that follow the slow drift of one unbroken run's stamps."""
    ends = _burst_ends(stamps)
    lateness = stamps[ends] - period_s * ends
    blocks = max(1, min(round(len(stamps) * period_s / smooth_s), len(ends) // 8))
    size = len(ends) // blocks
    centres = ends[: blocks * size].reshape(blocks, size).mean(axis=1)
    levels = np.median(lateness[: blocks * size].reshape(blocks, size), axis=1)
    index = np.arange(len(stamps))
    slope = (levels[-1] - levels[0]) / (centres[-1] - centres[0]) if blocks > 1 else 0.0
    drift = np.interp(index, centres, levels - slope * centres) + slope * index
    return np.asarray(period_s * index + drift)
