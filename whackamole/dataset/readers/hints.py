"""What a person can tell us about a file that does not say it itself."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Hints:
    board: str = ""
    """The BrainFlow board that wrote a file without headings."""
    sfreq: float = 0.0
    """In Hz, for a file that states no rate."""
    unit: str = ""
    """`uV`, `mV` or `V`, for EEG that states none."""
