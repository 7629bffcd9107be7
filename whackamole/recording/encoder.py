"""The video encoder, a process of its own: on macOS, OpenCV's SDL clashes with pygame's.

Its input is a JSON line for each frame, followed by that frame's BGRA pixels.
"""

import json
import os
import signal
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from whackamole.store.video import HEADER, Frame

_BEST, _WORST = 80, 8
_SYNC_EVERY_S = 2.0


class VideoFile:
    def __init__(self, path: Path, files: ExitStack) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self._path = path
        self._frames = files.enter_context(path.open("ab", buffering=0))
        self._index = files.enter_context(path.with_suffix(".csv").open("ab", buffering=0))
        if self._index.tell() == 0:
            self._index.write(HEADER.encode())
        self._quality = 50
        self._credit = 0.0
        self._previous = (b"", 0, 0)
        self._synced = time.monotonic()

    def add(self, about: dict[str, Any], pixels: bytes) -> None:
        # The credit is capped so that a long still stretch cannot pay for an overlarge one.
        self._credit = min(self._credit + about["budget"], 20 * about["budget"])
        if pixels != self._previous[0]:
            image = np.frombuffer(pixels, np.uint8).reshape(about["height"], about["width"], 4)
            options = [cv2.IMWRITE_JPEG_QUALITY, self._quality, cv2.IMWRITE_JPEG_OPTIMIZE, 1]
            jpeg = cv2.imencode(".jpg", cv2.cvtColor(image, cv2.COLOR_BGRA2BGR), options)[1]
            offset = self._frames.seek(0, os.SEEK_END)
            if self._frames.write(jpeg.data) != jpeg.size:
                return
            self._previous = (pixels, offset, jpeg.size)
            self._credit -= jpeg.size
            if jpeg.size > about["budget"] and self._credit < 0:
                self._quality = max(_WORST, self._quality - 2)
            elif jpeg.size < about["budget"] and self._credit > 0:
                self._quality = min(_BEST, self._quality + 1)
        when = (about["stamp"], about["screen"], about["elapsed_s"], about["playing"])
        self._index.write(Frame(self._path, *when, *self._previous[1:]).row().encode())
        if time.monotonic() - self._synced > _SYNC_EVERY_S:
            os.fsync(self._frames.fileno())
            os.fsync(self._index.fileno())
            self._synced = time.monotonic()


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    cv2.setNumThreads(0)
    source, videos = sys.stdin.buffer, dict[str, VideoFile]()
    complained = False
    with ExitStack() as files:
        while (line := source.readline()).endswith(b"\n"):
            about = json.loads(line)
            size = 4 * about["width"] * about["height"]
            if len(pixels := source.read(size)) < size:
                return
            try:
                if about["path"] not in videos:
                    videos[about["path"]] = VideoFile(Path(about["path"]), files)
                videos[about["path"]].add(about, pixels)
            except OSError as error:
                if not complained:
                    print(f"video frames are being lost: {error}", file=sys.stderr)
                complained = True


if __name__ == "__main__":
    main()
