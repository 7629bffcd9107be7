"""The pupil pipeline of the arithmetic study."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

THRESHOLD = 0.02
"""The largest change from one sample to the next that is no artefact, in the pupil's own unit."""
_CLOSING_S, _BASELINE_S, _LOW_PASS_HZ, _LEAST_LEFT = 0.08, 0.1, 4.0, 0.4


@dataclass(frozen=True)
class Dilation:
    percent: NDArray[np.float64] | None
    """Per sample, from the task's first 100 ms, as the mean of the usable eyes. None if neither
    is."""
    share_left: float
    """Of the samples, in the better eye."""


def clean_samples(
    sizes: NDArray[Any], sfreq: float, threshold: float = THRESHOLD
) -> NDArray[np.bool_]:
    """Which of one eye's samples were seen, and lie outside any stretch of fast change."""
    seen = np.flatnonzero(np.isfinite(sizes))
    keep = np.zeros(len(sizes), bool)
    if len(seen) > 1:
        # Across a few missing samples the pupil has had that much longer to change.
        change = np.abs(np.diff(sizes[seen])) / np.minimum(np.diff(seen), 4)
        worst = np.maximum(np.append(change, 0), np.append(0, change))
        keep[seen] = ndimage.grey_closing(worst, 2 * round(_CLOSING_S * sfreq / 2) + 1) <= threshold
    return keep


def task_dilation(eyes: NDArray[Any], sfreq: float, threshold: float = THRESHOLD) -> Dilation:
    """From eyes x samples of one task, with NaN where the tracker had nothing."""
    courses, shares, index = [], [0.0], np.arange(eyes.shape[1])
    for sizes in eyes if len(index) > 6 else ():
        keep = clean_samples(sizes, sfreq, threshold)
        shares.append(float(keep.mean()))
        if shares[-1] >= _LEAST_LEFT:
            filled = np.interp(index, index[keep], sizes[keep])
            smooth = signal.filtfilt(
                *signal.butter(1, min(_LOW_PASS_HZ, 0.45 * sfreq), fs=sfreq), filled
            )
            baseline = np.median(smooth[: max(1, round(_BASELINE_S * sfreq))])
            courses.append(100 * (smooth / baseline - 1))
    return Dilation(np.mean(courses, axis=0) if courses else None, max(shares))
