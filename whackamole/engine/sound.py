"""Sound effects. With no audio device the game is silent, and otherwise the same."""

import logging

import pygame

from whackamole.resources import ASSETS

log = logging.getLogger(__name__)


class Speaker:
    def __init__(self, *, enabled: bool, volume: float = 1.0) -> None:
        self._sounds: dict[str, pygame.mixer.Sound] = {}
        self._volume = volume
        if not enabled:
            return
        try:
            pygame.mixer.init(44_100, -16, 2, 512)
            pygame.mixer.set_num_channels(24)
            for path in (ASSETS / "sounds").glob("*.wav"):
                self._sounds[path.stem] = pygame.mixer.Sound(path)
        except (pygame.error, NotImplementedError) as error:
            log.warning("no sound: %s", error)

    @property
    def working(self) -> bool:
        return bool(self._sounds)

    def play(self, name: str, *, pan: float = 0.0) -> bool:
        """`pan` runs from -1 (left) to 1 (right). Returns whether anything was played."""
        channel = self._sounds[name].play() if name in self._sounds else None
        if channel is not None:
            channel.set_volume(self._volume * min(1, 1 - pan), self._volume * min(1, 1 + pan))
        return channel is not None
