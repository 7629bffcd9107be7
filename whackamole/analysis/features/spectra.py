"""Filters, band power and differential entropy. The last axis is always samples."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal

Band = tuple[float, float]
FLOW_BANDS: dict[str, Band] = {
    "theta": (4, 7),
    "alpha": (8, 12),
    "beta": (13, 30),
    "gamma": (31, 50),
}
ARITHMETIC_BANDS: dict[str, Band] = {
    "delta": (1, 3),
    "theta": (4, 7),
    "alpha": (8, 13),
    "beta": (14, 30),
}
TINY = 1e-12
"""Keeps the logarithm of a flat channel finite."""


def band_pass(values: NDArray[Any], sfreq: float, band: Band, order: int) -> NDArray[np.float64]:
    """Butterworth, run both ways. An upper edge that the rate cannot hold is lowered."""
    edges = (band[0], min(band[1], 0.48 * sfreq))
    sos = signal.butter(order, edges, "bandpass", fs=sfreq, output="sos")
    level = values - np.mean(values, axis=-1, keepdims=True, dtype=np.float64)
    padding = min(level.shape[-1] - 1, round(2 * sfreq / band[0]))
    return np.asarray(signal.sosfiltfilt(sos, level, padtype="even", padlen=padding))


def band_density(values: NDArray[Any], sfreq: float, bands: Iterable[Band]) -> NDArray[np.float64]:
    """... x bands: Welch's density over 1 s windows, averaged within each band, edges included."""
    size = min(values.shape[-1], round(sfreq))
    hertz, density = signal.welch(values, sfreq, nperseg=size, nfft=max(size, round(sfreq)))
    within = [(hertz >= low - 1e-6) & (hertz <= high + 1e-6) for low, high in bands]
    return np.asarray(
        density @ np.transpose([one / max(1, one.sum()) for one in within]), np.float64
    )


def decibels(power: NDArray[np.float64]) -> NDArray[np.float64]:
    return 10 * np.log10(power + TINY)


def differential_entropy(values: NDArray[Any]) -> NDArray[np.float64]:
    """Of a Gaussian with the same variance, in nats."""
    return np.asarray(0.5 * np.log(2 * np.pi * np.e * (np.var(values, axis=-1) + TINY)))


def frequency_features(windows: NDArray[Any], sfreq: float) -> NDArray[np.float64]:
    """... x 6 for FA-ConFormer: the power in dB of each of `FLOW_BANDS`, the mean, and entropy."""
    power = decibels(band_density(windows, sfreq, FLOW_BANDS.values()))
    rest = np.stack([windows.mean(axis=-1), differential_entropy(windows)], axis=-1)
    return np.concatenate([power, rest], axis=-1)
