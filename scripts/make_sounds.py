"""Synthesise the sound effects in `assets/sounds`. Run it with the project's Python."""

import wave
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

RATE = 22_050
Sound = NDArray[np.float64]


def note(start_hz: float, duration_s: float, *, end_hz: float = 0, bright: float = 0.3) -> Sound:
    """A struck tone that dies away, gliding to `end_hz` if given."""
    progress = np.linspace(0, 1, round(duration_s * RATE))
    phase = 2 * np.pi * np.cumsum(start_hz * ((end_hz or start_hz) / start_hz) ** progress) / RATE
    envelope = np.minimum(1, progress * duration_s / 0.003) * (1 - progress) ** 2.5
    return np.asarray((np.sin(phase) + bright * np.sin(3 * phase) * (1 - progress)) * envelope)


def mix(*parts: tuple[float, Sound]) -> Sound:
    """Add sounds, each starting at its own time in seconds."""
    whole = np.zeros(max(round(at * RATE) + len(sound) for at, sound in parts))
    for at, sound in parts:
        whole[round(at * RATE) :][: len(sound)] += sound
    return whole


def tune(semitones: list[int], step_s: float, ring_s: float) -> Sound:
    return mix(
        *((i * step_s, note(523.25 * 2 ** (s / 12), ring_s)) for i, s in enumerate(semitones))
    )


def effects() -> dict[str, tuple[Sound, float]]:
    """Each sound with its peak level."""
    knock = note(330, 0.09, end_hz=110, bright=0.8)
    sounds = {
        "tap": (note(700, 0.05), 0.3),
        "tick": (note(880, 0.12), 0.4),
        "rise": (note(240, 0.1, end_hz=620, bright=0), 0.22),
        "thud": (note(130, 0.13, end_hz=60, bright=0.5), 0.6),
        "steal": (mix((0, note(520, 0.1, end_hz=430)), (0.1, note(410, 0.2, end_hz=260))), 0.3),
        "bonus": (tune([7, 12, 16, 19], 0.06, 0.3), 0.5),
        "fanfare": (tune([0, 4, 7, 12, 7, 12, 16], 0.12, 0.5), 0.55),
        "chime_aloud": (tune([0, 7], 0.22, 0.9), 0.6),
        "chime_silent": (tune([-5, -12], 0.22, 0.9), 0.6),
        "chime_share": (tune([0, 4, 7], 0.18, 0.9), 0.6),
    }
    # A run of hits climbs a pentatonic scale.
    for step, semitone in enumerate([-5, -3, 0, 2, 4, 7, 9, 12, 14, 16]):
        sounds[f"bonk{step}"] = (mix((0, knock), (0.01, 0.6 * tune([semitone], 0, 0.22))), 0.7)
    return sounds


if __name__ == "__main__":
    folder = Path(__file__).resolve().parent.parent / "assets" / "sounds"
    for name, (sound, level) in effects().items():
        with wave.open(str(folder / f"{name}.wav"), "wb") as file:
            file.setparams((1, 2, RATE, 0, "NONE", ""))
            file.writeframes((sound / np.abs(sound).max() * level * 32_767).astype("<i2").tobytes())
