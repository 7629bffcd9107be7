"""What a bridge needs from a device."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from whackamole.dataset.signal import Channel

Samples = tuple[NDArray[np.float64], NDArray[Any]]
"""Stamps on the session's clock, and values as samples x channels."""


class Feed(Protocol):
    @property
    def channels(self) -> Sequence[Channel]: ...

    @property
    def sfreq(self) -> float: ...

    def read(self, now: float) -> Samples:
        """The samples taken since the last call, without waiting for more."""
