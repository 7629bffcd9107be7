"""The features of the simultaneous-flow study. The last axis is always samples."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pywt
from numpy.typing import NDArray
from scipy import signal

from whackamole.analysis.features.dtw import dtw_distances
from whackamole.analysis.features.spectra import TINY, differential_entropy

Signal = NDArray[np.float64]

BANDS = {"delta": (0, 4), "theta": (4, 8), "alpha": (8, 16), "beta": (16, 32)}
_WAVELET = "db4"
_IN_TIME = "mean sd variance aafod nfod energy power activity mobility zero_crossings ppm kurtosis"
OWN = (
    *_IN_TIME.split(),
    *(f"psd_{band}" for band in (*BANDS, "mean")),
    *(f"lbp_{band}" for band in BANDS),
    *(f"de_{band}" for band in (*BANDS, "full")),
)
BETWEEN = tuple(f"{measure}_{band}" for measure in ("corr", "dtw") for band in BANDS)


def feature_names(channels: Sequence[str], kinds: Sequence[str]) -> list[str]:
    return [f"{channel}_{kind}" for channel in channels for kind in kinds]


def depth(sfreq: float) -> int:
    """The level whose approximation ends nearest to 4 Hz."""
    return round(float(np.log2(sfreq / 8)))


def shortest_window(sfreq: float) -> int:
    return int((pywt.Wavelet(_WAVELET).dec_len - 1) * 2 ** depth(sfreq))


def denoise(values: NDArray[Any], sfreq: float) -> Signal:
    """Soft thresholding of the details, at the universal threshold of the finest ones."""
    count = values.shape[-1]
    coarse, *details = pywt.wavedec(np.array(values, np.float64), _WAVELET, level=depth(sfreq))
    sigma = np.median(np.abs(details[-1]), axis=-1, keepdims=True) / 0.6745
    limit = sigma * np.sqrt(2 * np.log(count))
    shrunk = [np.sign(one) * np.maximum(np.abs(one) - limit, 0) for one in details]
    return np.asarray(pywt.waverec([coarse, *shrunk], _WAVELET)[..., :count])


def wavelet_bands(values: Signal, sfreq: float) -> Signal:
    """... x 4 x samples: each of `BANDS`, rebuilt at full length."""
    levels = pywt.wavedec(values, _WAVELET, level=depth(sfreq))
    alone = ([one * (n == band) for n, one in enumerate(levels)] for band in range(len(BANDS)))
    return np.stack([pywt.waverec(kept, _WAVELET)[..., : values.shape[-1]] for kept in alone], -2)


def own_features(values: Signal, sfreq: float) -> Signal:
    """... x 26, as `OWN` names them. All but the mean are of the signal without its mean, since a
    headset's offset would drown them."""
    mean, count = values.mean(axis=-1), values.shape[-1]
    level = values - mean[..., None]
    variance, steps = level.var(axis=-1), np.diff(level)
    sd, aafod, safe = np.sqrt(variance), np.abs(steps).mean(axis=-1), variance + TINY
    crossings = np.sum(np.diff(level >= 0), axis=-1)
    in_time = [
        mean,
        sd,
        variance,
        aafod,
        aafod / np.sqrt(safe),
        variance * count,
        variance,
        variance,
    ]
    in_time += [np.sqrt(steps.var(axis=-1) / safe), crossings, np.ptp(level, axis=-1) / count]
    in_time.append(np.mean(level**4, axis=-1) / safe**2 - 3)

    hertz, density = signal.welch(level, sfreq, nperseg=min(count, round(sfreq)))
    psd = [
        density[..., (hertz >= low) & (hertz < high)].mean(axis=-1) for low, high in BANDS.values()
    ]
    bands = wavelet_bands(level, sfreq)
    return np.concatenate(
        [
            np.stack([*in_time, *psd, np.mean(psd, axis=0)], axis=-1),
            np.log(np.mean(bands**2, axis=-1) + TINY),
            differential_entropy(bands),
            differential_entropy(level)[..., None],
        ],
        axis=-1,
    )


def between_features(first: Signal, second: Signal, sfreq: float, *, lead: int = 0) -> Signal:
    """... x 8, as `BETWEEN` names them. `second` began `lead` samples later than `first`."""
    a, b = (wavelet_bands(one - one.mean(axis=-1, keepdims=True), sfreq) for one in (first, second))
    x, y = a[..., max(0, lead) :], b[..., max(0, -lead) :]
    count = min(x.shape[-1], y.shape[-1])
    x, y = (one[..., :count] - one[..., :count].mean(axis=-1, keepdims=True) for one in (x, y))
    norms = np.sqrt(np.sum(x**2, axis=-1) * np.sum(y**2, axis=-1))
    return np.concatenate([np.sum(x * y, axis=-1) / (norms + TINY), dtw_distances(a, b)], axis=-1)


def session_features(
    segments: Sequence[NDArray[Any]], pairs: Sequence[tuple[int, int, int]], sfreq: float
) -> Signal:
    """Segments x (all own features, then any between partners), from channels x samples each.

    A pair is two rows and the second's lead. Partners get the same features between them.
    """
    clean = [denoise(one, sfreq) for one in segments]
    own = np.array([own_features(one, sfreq).ravel() for one in clean])
    between = np.full((len(clean), len(clean[0]) * len(BETWEEN) * bool(pairs)), np.nan)
    for a, b, lead in pairs:
        between[[a, b]] = between_features(clean[a], clean[b], sfreq, lead=lead).ravel()
    return np.hstack([own, between])
