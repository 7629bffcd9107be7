"""What can be chosen for an analysis."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True, kw_only=True)
class Options:
    """A value that is left out takes the model's own default."""

    label: str | None = None
    window_s: float | None = None
    channels: Sequence[str] = ()
    protocols: Sequence[str] = ()
    mix_simulated: bool = False
    full: bool = False
    seed: int = 0
    permutations: int | None = None
    """How many times the headline model is trained again on shuffled labels."""
    classifier: str | None = None
    """Which of the model's classifiers gives the headline, and is saved."""
    epochs: int | None = None
    seeds: int | None = None
    contrast: Sequence[str] = ()
    pupil_threshold: float | None = None
    components: int | None = None
    dimensions: int | None = None
    behaviour_distances: Path | None = None
    jobs: int = -1
    dask: str | None = None
    progress: Callable[[str], object] = field(default=len, compare=False)
