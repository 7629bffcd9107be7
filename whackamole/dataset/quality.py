"""A verdict on each channel of a few seconds of EEG."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Verdict = Literal["good", "flat", "railed", "noisy", "mains"]

_FLAT_UV = 0.5
_RAILED_SHARE = 0.1
_BEYOND_ANY_OFFSET_UV = 100_000
_NOISY_UV = 100.0
_MAINS_UV = 25.0


def judge_channels(values_uv: NDArray[Any], sfreq: float, mains_hz: float) -> list[Verdict]:
    """`values_uv` is samples x channels, a second or more. A steady offset is never a fault."""
    values = np.nan_to_num(np.asarray(values_uv, np.float64))
    low, high = values.min(axis=0), values.max(axis=0)
    at_limit = np.mean((values == low) | (values == high), axis=0)

    index = np.linspace(-1, 1, len(values))[:, None]
    level = values - values.mean(axis=0)
    level -= index * (index * level).sum(axis=0) / (index**2).sum()
    taper = np.hanning(len(values))[:, None]
    power = 2 * np.abs(np.fft.rfft(level * taper, axis=0)) ** 2 / (len(values) * (taper**2).sum())
    hertz = np.fft.rfftfreq(len(values), 1 / sfreq)
    hum = np.abs(hertz - mains_hz) <= 2
    mains_uv = np.sqrt(power[hum].sum(axis=0))
    rest_uv = np.sqrt(power[(hertz >= 1) & ~hum].sum(axis=0))

    verdicts: list[Verdict] = []
    for channel in range(values.shape[1]):
        if high[channel] - low[channel] < _FLAT_UV:
            verdicts.append("railed" if abs(high[channel]) > _BEYOND_ANY_OFFSET_UV else "flat")
        elif at_limit[channel] > _RAILED_SHARE:
            verdicts.append("railed")
        elif mains_uv[channel] > max(_MAINS_UV, rest_uv[channel] / 2):
            verdicts.append("mains")
        else:
            verdicts.append("noisy" if rest_uv[channel] > _NOISY_UV else "good")
    return verdicts
