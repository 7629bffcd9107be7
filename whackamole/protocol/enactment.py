"""What a paradigm tells `simulate` about a screen, with no window and no clock."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from whackamole.protocol.script import Protocol
from whackamole.protocol.settings import Value

Drive = Literal["absorption", "beta", "gamma", "coupling", "pupil"]
"""What can be planted. `absorption` raises frontal theta and lowers alpha."""


@dataclass(frozen=True)
class Cast:
    protocol: Protocol
    participants: Sequence[str]
    rng: random.Random
    memory: dict[str, Any] = field(default_factory=dict)
    """Lasts for the session, for what is particular to these people."""


@dataclass(frozen=True)
class Stretch:
    """Times are seconds from the start of the screen."""

    participant: str
    start: float
    end: float
    values: Mapping[Any, Any]


@dataclass(frozen=True)
class Enactment:
    duration_s: float
    results: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    answers: Mapping[str, Mapping[str, Value]] = field(default_factory=dict)
    """A question that is left out is answered at random."""
    trials: Sequence[Stretch] = ()
    """Their values are the trials' fields."""
    truth: Sequence[Stretch] = ()
    """Their values give each `Drive` from 0 to 1, which `--effect` then scales."""
