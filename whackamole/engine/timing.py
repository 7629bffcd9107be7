"""Time within a screen, and how well frames keep to it."""

from array import array
from typing import Any

import numpy as np


class Stopwatch:
    """Seconds since a screen first showed, without its pauses."""

    def __init__(self) -> None:
        self._before_s = 0.0
        self._since: float | None = None

    @property
    def running(self) -> bool:
        return self._since is not None

    def read(self, now: float) -> float:
        return self._before_s + (0.0 if self._since is None else now - self._since)

    def start(self, now: float) -> None:
        if self._since is None:
            self._since = now

    def stop(self, now: float) -> None:
        self._before_s, self._since = self.read(now), None


class FrameStatistics:
    """Measured in real seconds, since a driver may grant vsync and then ignore it."""

    def __init__(self) -> None:
        self._intervals, self._work, self._flips = array("f"), array("f"), array("f")
        self._last: float | None = None

    def add(self, began: float, drawn: float, flipped: float, after_s: float) -> None:
        if self._last is not None:
            self._intervals.append(flipped - self._last)
            self._work.append(drawn - began + after_s)
            self._flips.append(flipped - drawn)
        self._last = flipped

    def interrupt(self) -> None:
        """Leave out the time until the next frame, as during a pause."""
        self._last = None

    def summary(self, refresh_hz: float) -> dict[str, Any]:
        if not self._intervals:
            return {}
        intervals = np.array(self._intervals)
        return {
            "frames": len(intervals),
            "late_frames": int(np.sum(intervals > 1.5 / refresh_hz)),
            "interval_ms": _spread(intervals),
            "work_ms": _spread(np.array(self._work)),
            "flip_ms": _spread(np.array(self._flips)),
        }


def _spread(seconds: Any) -> dict[str, float]:
    median, p99, worst = (round(1000 * float(q), 3) for q in np.quantile(seconds, [0.5, 0.99, 1]))
    return {"median": median, "p99": p99, "max": worst}
