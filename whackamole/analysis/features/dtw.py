"""Full dynamic time warping with the cost |a - b|."""

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray

_FAR = 1e300
"""Stands for infinity, which the compiler is told never occurs."""


def dtw_distances(first: ArrayLike, second: ArrayLike) -> NDArray[np.float64]:
    """For ... x samples each, the distance between each two series that lie opposite."""
    a, b = np.asarray(first, np.float64), np.asarray(second, np.float64)
    if a.shape[:-1] != b.shape[:-1] or not a.shape[-1] * b.shape[-1]:
        raise ValueError(f"the shapes {a.shape} and {b.shape} do not give pairs of series")
    if not (np.isfinite(a).all() and np.isfinite(b).all()):
        raise ValueError("the series hold values that are not finite")
    flat = (np.ascontiguousarray(one).reshape(-1, one.shape[-1]) for one in (a, b[..., ::-1]))
    return np.asarray(_distances(*flat)).reshape(a.shape[:-1])


@numba.njit(nogil=True, fastmath={"nnan", "ninf", "nsz"}, cache=True)
def _distances(
    firsts: NDArray[np.float64], reversed_seconds: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The table is filled by anti-diagonals. No cell of one needs another of it, so each is a
    vector loop, and the three that are in use stay in the processor's nearest cache."""
    count, n, m = len(firsts), firsts.shape[1], reversed_seconds.shape[1]
    distances = np.empty(count)
    for pair in range(count):
        older, last, new = np.full(n + 1, _FAR), np.full(n + 1, _FAR), np.full(n + 1, _FAR)
        last[1] = abs(firsts[pair, 0] - reversed_seconds[pair, m - 1])
        for diagonal in range(1, n + m - 1):
            low, high = max(0, diagonal - m + 1), min(n, diagonal + 1)
            a, b = firsts[pair, low:high], reversed_seconds[pair, m - 1 - diagonal + low :]
            above, beside, across, cells = last[low:], last[low + 1 :], older[low:], new[low + 1 :]
            for i in range(high - low):
                cells[i] = abs(a[i] - b[i]) + min(above[i], beside[i], across[i])
            older, last, new = last, new, older
        distances[pair] = last[n]
    return distances
