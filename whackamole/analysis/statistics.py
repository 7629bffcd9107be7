"""Tests and effect sizes that more than one model reports."""

from collections.abc import Mapping
from itertools import combinations, product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

_FLIPS = 10_000


def cohens_d(first: ArrayLike, second: ArrayLike) -> float:
    """With the pooled standard deviation; NaN where there is none."""
    a, b = np.asarray(first, float), np.asarray(second, float)
    spread = np.sum((a - a.mean()) ** 2) + np.sum((b - b.mean()) ** 2)
    return (
        float((a.mean() - b.mean()) / np.sqrt(spread / (len(a) + len(b) - 2))) if spread else np.nan
    )


def games_howell(samples: Mapping[Any, ArrayLike]) -> list[dict[str, Any]]:
    """Each two of the samples that vary, with Cohen's d."""
    arrays = {name: np.asarray(values, float) for name, values in samples.items()}
    usable = {name: values for name, values in arrays.items() if len(values) > 1}
    if len(usable) < 2 or sum(np.ptp(values) == 0 for values in usable.values()) > 1:
        return []
    names, result = list(usable), stats.tukey_hsd(*usable.values(), equal_var=False)
    return [
        {
            "a": names[i],
            "b": names[j],
            "difference": result.statistic[i, j],
            "p": result.pvalue[i, j],
        }
        | {"cohens_d": cohens_d(usable[names[i]], usable[names[j]])}
        for i, j in combinations(range(len(names)), 2)
    ]


def sign_flip_test(
    differences: NDArray[np.float64], seed: int = 0
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For units x tests: each test's paired t, and its two-sided p corrected for all the tests.

    The correction compares with the largest t of each flip of the units' signs.
    """
    count = len(differences)
    if 2**count <= _FLIPS:
        signs = np.array(list(product((1, -1), repeat=count)))
    else:
        signs = np.random.default_rng(seed).choice((1, -1), (_FLIPS, count))
        signs[0] = 1
    means = signs @ differences / count
    variances = np.maximum(np.mean(differences**2, axis=0) - means**2, 1e-24) / (count - 1)
    t = means / np.sqrt(variances)
    return t[0], np.mean(np.abs(t).max(axis=1)[:, None] >= np.abs(t[0]) * (1 - 1e-9), axis=0)


def compare_paired(first: ArrayLike, second: ArrayLike, seed: int = 0) -> dict[str, float]:
    """The mean difference with its bootstrap interval, permutation p and paired Cohen's d."""
    gains = np.asarray(first, float) - np.asarray(second, float)
    resampled = np.random.default_rng(seed).choice(gains, (_FLIPS, len(gains))).mean(axis=1)
    low, high = np.quantile(resampled, [0.025, 0.975])
    d = gains.mean() / gains.std(ddof=1) if np.ptp(gains) else np.nan
    p = sign_flip_test(gains[:, None], seed)[1][0]
    return {"difference": gains.mean(), "ci_low": low, "ci_high": high, "p": p, "cohens_d": d}


def corrected_t_test(first: ArrayLike, second: ArrayLike) -> tuple[float, float]:
    """Paired over folds, with Nadeau and Bengio's allowance for their shared training data."""
    gains = np.asarray(first, float) - np.asarray(second, float)
    if not np.ptp(gains):
        return np.nan, np.nan
    count = len(gains)
    t = gains.mean() / np.sqrt((1 / count + 1 / (count - 1)) * gains.var(ddof=1))
    return float(t), float(2 * stats.t.sf(abs(t), count - 1))
