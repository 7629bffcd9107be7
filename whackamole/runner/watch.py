"""Keep an eye on the signals and the disk."""

import shutil
import time
from pathlib import Path

from whackamole.runner.notebook import Notebook
from whackamole.runner.take import SILENT_AFTER_S, Line, Take

_LOW_BYTES, _FULL_BYTES = 1_000_000_000, 20_000_000


class Watch:
    def __init__(self, folder: Path, notebook: Notebook) -> None:
        self._folder, self._notebook = folder, notebook
        self.alarms: list[str] = []
        self.free_bytes = shutil.disk_usage(folder).free
        self._checked = time.monotonic()
        self._gaps: dict[tuple[int, str], int] = {}

    @property
    def disk_full(self) -> bool:
        return self.free_bytes < _FULL_BYTES

    def check_disk(self) -> None:
        if time.monotonic() - self._checked > 0.5:
            self.free_bytes, self._checked = shutil.disk_usage(self._folder).free, time.monotonic()

    def check(self, take: Take, now: float, speed: float) -> None:
        self.alarms = [
            alarm for line in take.signals if (alarm := self._silence(take, line, now, speed))
        ]
        if take.disk_error:
            self.alarms.append(f"The recording cannot be written: {take.disk_error}.")
        elif self.free_bytes < _LOW_BYTES:
            self.alarms.append(f"Only {self.free_bytes / 1e6:.0f} MB of disk space is left.")

    def _silence(self, take: Take, line: Line, now: float, speed: float) -> str | None:
        key, silent_s = (take.number, line.label), line.status.silent_s
        if silent_s is None or silent_s < SILENT_AFTER_S:
            if key in self._gaps:
                self._notebook.close(self._gaps.pop(key))
                self._notebook.write("fault", f"{line.label} is back.")
            return None
        if key not in self._gaps:
            self._gaps[key] = self._notebook.write(
                "gap",
                f"ALARM: {line.label} has gone silent.",
                participant=line.offer.participant,
                onset=now - silent_s * speed,
            )
        cause = f" {line.offer.error}" if line.offer.error else ""
        return f"{line.label} has been silent for {silent_s:.0f} s.{cause}"
