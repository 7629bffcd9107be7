"""Our dynamic time warping beside dtaidistance's C code, on series of 1536, with equal threads."""

import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from dtaidistance import dtw

from whackamole.analysis.features.dtw import dtw_distances

PAIRS = 960
"""Those of two sessions; a study of 47 has 22,560."""


def theirs(first: Any, second: Any) -> Any:
    pairs = zip(first, second, strict=True)
    return np.array(
        [dtw.distance_fast(a, b, inner_dist="euclidean", use_pruning=False) for a, b in pairs]
    )


def timed(function: Callable[[Any, Any], Any], series: Any, processes: int) -> tuple[float, Any]:
    with ProcessPoolExecutor(processes) as pool:
        list(pool.map(function, *series[:, :16, None]))  # starts each process, and compiles
        began = time.perf_counter()
        parts = list(pool.map(function, *(np.array_split(one, 2 * processes) for one in series)))
        return time.perf_counter() - began, np.concatenate(parts)


if __name__ == "__main__":
    series = np.random.default_rng(0).normal(size=(2, PAIRS, 1536)).cumsum(axis=2)
    for processes in (1, 2):
        (ours_s, ours), (peer_s, peer) = (
            timed(one, series, processes) for one in (dtw_distances, theirs)
        )
        print(
            f"{processes} core{'s' * (processes > 1)}: {1000 * ours_s / PAIRS:.2f} ms a distance "
            f"against {1000 * peer_s / PAIRS:.2f} ms, {peer_s / ours_s:.1f} x; largest difference "
            f"{np.abs(ours - peer).max():.1e}"
        )
