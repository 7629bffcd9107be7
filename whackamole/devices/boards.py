"""`BOARD[,key=value...]`, and what is known of particular BrainFlow boards."""

import re
from dataclasses import dataclass
from pathlib import Path

from whackamole.errors import InputError, suggest


@dataclass(frozen=True)
class PacketCounter:
    """How a board numbers what it sends."""

    modulus: int
    step: int = 1
    samples: int = 1
    """That share one number."""


_MUSE = PacketCounter(2**16, samples=12)
COUNTERS = {
    "synthetic": PacketCounter(256),
    "cyton": PacketCounter(256),
    "cyton_daisy": PacketCounter(256, step=2),
    **dict.fromkeys(("muse_2", "muse_2_bled", "muse_s", "muse_s_bled"), _MUSE),
}
"""Other boards' losses are found from their stamps alone."""

NUMBERS = ("ip_port", "ip_protocol", "timeout")
_TEXTS = ("serial_port", "mac_address", "ip_address", "serial_number", "other_info", "file")
_KEYS = (*_TEXTS, *NUMBERS, "master_board", "config")
_SHORT_NAMES = {"daisy": "cyton_daisy", "muse2": "muse_2", "muse": "muse_2"}
_SHORT_NAMES |= {"playback": "playback_file", "-1": "synthetic", "-3": "playback_file"}


def board_name(word: str) -> str:
    """BrainFlow's name in lower case and without `_board`, or else its number."""
    word = word.strip().lower()
    name = re.sub(r"(?<=.)[-+ ]", "_", word).removesuffix("_board")
    return _SHORT_NAMES.get(name, name)


@dataclass(frozen=True)
class BoardChoice:
    name: str
    options: dict[str, str]

    @classmethod
    def parse(cls, text: str) -> "BoardChoice":
        # A comma separates only before `key=`, so that a path may hold one.
        name, *pairs = re.split(r",\s*(?=\w+\s*=)", text)
        if "," in name:
            raise InputError(f"brainflow:{text}: after the board, write each option as key=value.")
        options = {}
        for pair in pairs:
            key, _, value = (part.strip() for part in pair.partition("="))
            if key not in _KEYS:
                raise InputError(f"brainflow:{name} has no option '{key}'. {suggest(key, _KEYS)}")
            if key in NUMBERS and not value.isdecimal():
                raise InputError(
                    f"brainflow:{name}: {key} should be a whole number, not '{value}'."
                )
            options[key] = str(Path(value).expanduser().resolve()) if key == "file" else value
        return cls(board_name(name), options)

    @property
    def simulated(self) -> bool:
        relayed = board_name(self.options.get("master_board", ""))
        return self.name in ("synthetic", "playback_file") or relayed == "synthetic"

    def __str__(self) -> str:
        return ",".join([self.name, *(f"{key}={value}" for key, value in self.options.items())])
