"""A player's video: JPEG frames one after another, and a CSV that says where and when each is.

Both files only ever grow, so a kill costs at most the frame being written, and any frame can be
read at once, exactly, even while recording goes on.
"""

import re
from dataclasses import dataclass
from pathlib import Path

HEADER = "# whackamole video 1\nstamp,screen,elapsed_s,playing,offset,size\n"


@dataclass(frozen=True)
class Frame:
    file: Path
    stamp: float
    """Of the flip that showed it, on the clock of the player's station."""
    screen: int
    elapsed_s: float
    """Since the screen began, without pauses."""
    playing: bool
    """False once the scene has ended and a question lies over it."""
    offset: int
    size: int

    def row(self) -> str:
        times = f"{self.stamp!r},{self.screen},{self.elapsed_s:.6f}"
        return f"{times},{self.playing:d},{self.offset},{self.size}\n"

    def jpeg(self) -> bytes:
        with self.file.open("rb") as file:
            file.seek(self.offset)
            return file.read(self.size)


def video_path(folder: Path, participant: str, recording: int) -> Path:
    """The frames. Their index has the same name, ending in `.csv`."""
    return folder / f"{participant}-{recording:02d}.mjpeg"


def is_video_of(participant: str, file_name: str) -> bool:
    return bool(re.fullmatch(rf"{re.escape(participant)}-[0-9]{{2,6}}\.(mjpeg|csv)", file_name))


def read_frames(folder: Path, participant: str) -> list[Frame]:
    """Every frame that is whole on disk, in the order of recording."""
    frames = []
    for index in sorted(folder.glob("*.csv")):
        file = index.with_suffix(".mjpeg")
        if not is_video_of(participant, index.name) or not file.exists():
            continue
        rows = index.read_text(errors="replace").split("\n")[HEADER.count("\n") : -1]
        available = file.stat().st_size
        for row in rows:
            try:
                stamp, screen, elapsed_s, playing, offset, size = row.split(",")
                when = (float(stamp), int(screen), float(elapsed_s), playing == "1")
                frame = Frame(file, *when, int(offset), int(size))
            except ValueError:
                break  # a power cut can leave a tail of zeros
            if frame.offset + frame.size <= available:
                frames.append(frame)
    return frames
