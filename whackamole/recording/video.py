"""Pass frames to the encoder. The render thread pays only for one copy."""

import contextlib
import json
import logging
import math
import queue
import subprocess
import threading
from pathlib import Path
from typing import Any

import pygame

from whackamole.process import python_module
from whackamole.protocol.settings import Video

log = logging.getLogger(__name__)

_BACKLOG = 12
_BGRA = (0xFF0000, 0xFF00, 0xFF, 0)


class VideoRecorder:
    """If the encoder falls behind, frames are dropped and counted; the game never waits."""

    def __init__(self, settings: Video) -> None:
        self._settings = settings
        self.frames = self.dropped = 0
        self._queue: queue.Queue[tuple[dict[str, Any], pygame.Surface] | None] = queue.Queue()
        self._spare: queue.SimpleQueue[pygame.Surface] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._forward, daemon=True)
        self._thread.start()

    def copy(self, view: pygame.Surface) -> pygame.Surface | None:
        """Call it before the flip, and `add` the copy once the flip has its stamp."""
        if self._queue.qsize() >= _BACKLOG:
            self.dropped += 1
            return None
        # Fresh memory would cost more in page faults than the copy itself.
        copy = None if self._spare.empty() else self._spare.get()
        if copy is None or copy.size != view.size:
            copy = pygame.Surface(view.size, 0, 32, _BGRA)
        copy.blit(view)
        return copy

    def add(
        self,
        copy: pygame.Surface,
        path: Path,
        *,
        stamp: float,
        screen: int,
        elapsed_s: float,
        playing: bool,
    ) -> None:
        self.frames += 1
        about = {"stamp": stamp, "screen": screen, "elapsed_s": elapsed_s, "playing": playing}
        self._queue.put((about | {"path": str(path)}, copy))

    def finish(self) -> None:
        """Have the encoder write what is left. `finished` turns true when it has."""
        self._queue.put(None)

    @property
    def finished(self) -> bool:
        return not self._thread.is_alive()

    def close(self) -> None:
        self.finish()
        self._thread.join(5)

    def _forward(self) -> None:
        encoder = _start_encoder()
        budget = self._settings.max_mb_per_minute * 1e6 / 60 / self._settings.fps
        while (item := self._queue.get()) is not None:
            about, copy = item
            shrink = min(1.0, math.sqrt(self._settings.pixels / max(1, copy.width * copy.height)))
            width, height = (max(2, round(side * shrink)) for side in copy.size)
            small = pygame.transform.smoothscale(copy, (width, height))
            self._spare.put(copy)
            line = json.dumps(about | {"width": width, "height": height, "budget": budget})
            assert encoder.stdin is not None
            try:
                encoder.stdin.write(line.encode() + b"\n")
                encoder.stdin.write(small.get_buffer().raw)
                encoder.stdin.flush()
            except OSError:
                log.warning("the video encoder died, and is being restarted")
                self.dropped += 1
                _stop_encoder(encoder)
                encoder = _start_encoder()
        _stop_encoder(encoder)


def _start_encoder() -> subprocess.Popen[bytes]:
    return subprocess.Popen(python_module("whackamole.recording.encoder"), stdin=subprocess.PIPE)


def _stop_encoder(encoder: subprocess.Popen[bytes]) -> None:
    assert encoder.stdin is not None
    with contextlib.suppress(OSError):
        encoder.stdin.close()
    encoder.wait()
