"""A recorded stream, whatever file it came from."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Channel:
    label: str = ""
    unit: str = ""
    type: str = ""


@dataclass(frozen=True)
class Stream:
    """As the file has it: no channel dropped, no unit converted, no stamp smoothed."""

    name: str
    type: str
    sfreq: float
    """The declared rate in Hz; 0 if none is."""
    channels: tuple[Channel, ...]
    stamps: NDArray[np.float64]
    """Seconds, one per sample."""
    values: NDArray[Any]
    """Samples x channels."""
    stream_id: int = 0


@dataclass(frozen=True)
class Recording:
    streams: list[Stream]
    warnings: list[str] = field(default_factory=list)
