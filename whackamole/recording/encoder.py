"""The video encoder, a process of its own: on macOS, OpenCV's SDL clashes with pygame's.

Its input is a JSON line for each frame, followed by that frame's BGRA pixels.
"""

import json
import signal
import sys
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from whackamole.errors import InputError
from whackamole.recording.disk import AppendFile
from whackamole.store.video import HEADER, Frame

_BEST, _WORST = 80, 8


class VideoFile:
    def __init__(self, path: Path, files: ExitStack) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self._path = path
        self._frames = files.enter_context(closing(AppendFile(path, extend=True)))
        self._index = files.enter_context(
            closing(AppendFile(path.with_suffix(".csv"), extend=True))
        )
        if self._index.length == 0:
            self._index.append(HEADER.encode())
        self._quality = 50
        self._credit = 0.0
        self._previous = (b"", 0, 0)

    def add(self, about: dict[str, Any], pixels: bytes) -> None:
        # The credit is capped so that a long still stretch cannot pay for an overlarge one.
        self._credit = min(self._credit + about["budget"], 20 * about["budget"])
        if pixels != self._previous[0]:
            image = np.frombuffer(pixels, np.uint8).reshape(about["height"], about["width"], 4)
            options = [cv2.IMWRITE_JPEG_QUALITY, self._quality, cv2.IMWRITE_JPEG_OPTIMIZE, 1]
            jpeg = cv2.imencode(".jpg", cv2.cvtColor(image, cv2.COLOR_BGRA2BGR), options)[1]
            self._previous = (pixels, self._frames.length, jpeg.size)
            self._frames.append(jpeg.tobytes())
            self._credit -= jpeg.size
            if jpeg.size > about["budget"] and self._credit < 0:
                self._quality = max(_WORST, self._quality - 2)
            elif jpeg.size < about["budget"] and self._credit > 0:
                self._quality = min(_BEST, self._quality + 1)
        when = (about["stamp"], about["screen"], about["elapsed_s"], about["playing"])
        self._index.append(Frame(self._path, *when, *self._previous[1:]).row().encode())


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
            except (OSError, InputError) as error:
                if not complained:
                    print(f"video frames are being lost: {error}", file=sys.stderr)
                complained = True


if __name__ == "__main__":
    main()
