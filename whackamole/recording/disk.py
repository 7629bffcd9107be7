"""An append-only file that never makes its user wait for the disk."""

import os
import threading
import time
from collections import deque
from pathlib import Path

from whackamole.errors import InputError

_SYNC_EVERY_S = 1.0
_RETRY_S = 0.25


class AppendFile:
    """Pieces queue in memory until the system has taken them, and are synced every second.

    While the disk is full the file ends at a whole piece, and the rest waits for space.
    """

    def __init__(self, path: Path, *, extend: bool = False) -> None:
        """Unless `extend`, the file must be a new one."""
        flags = os.O_WRONLY | os.O_CREAT | os.O_APPEND | getattr(os, "O_BINARY", 0)
        flags |= 0 if extend else os.O_EXCL
        try:
            self._file = os.open(path, flags, 0o666)
        except FileExistsError as error:
            raise InputError(f"{path} already exists. Choose another name.") from error
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}.") from error
        self.error: str | None = None
        """Why writing is failing, while it is."""
        self.written: object = None
        """The `receipt` of the last piece that would survive this process being killed."""
        self._size = self.length = os.fstat(self._file).st_size
        """In bytes, with what is still waiting."""
        self._queue: deque[tuple[bytes, object]] = deque()
        self._wake = threading.Event()
        self._closing = threading.Event()
        self._threads = [
            threading.Thread(target=job, daemon=True) for job in (self._write, self._sync)
        ]
        for thread in self._threads:
            thread.start()

    def append(self, piece: bytes, receipt: object = None) -> None:
        self.length += len(piece)
        self._queue.append((piece, receipt))
        self._wake.set()

    def close(self) -> None:
        """Write what is waiting. If the disk still refuses, `error` says why."""
        self._closing.set()
        self._wake.set()
        for thread in self._threads:
            thread.join()
        self._sync_once()
        os.close(self._file)

    def _write(self) -> None:
        while True:
            self._wake.wait()
            self._wake.clear()
            closing = self._closing.is_set()
            while self._queue and self._write_waiting():
                pass
            if closing:
                return
            if self._queue:
                time.sleep(_RETRY_S)
                self._wake.set()

    def _write_waiting(self) -> bool:
        # One write for all that waits, so that a slow disk catches up; but after a failure only
        # the oldest piece, so that whatever space there is gets used.
        waiting = [self._queue[i] for i in range(1 if self.error else len(self._queue))]
        data = waiting[0][0] if len(waiting) == 1 else b"".join(piece for piece, _ in waiting)
        try:
            rest = memoryview(data)
            while rest:
                rest = rest[os.write(self._file, rest) :]
        except OSError as error:
            self.error = error.strerror
            try:
                os.ftruncate(self._file, self._size)
            except OSError:
                time.sleep(_RETRY_S)
            return False
        self._size += len(data)
        for _, receipt in waiting:
            self._queue.popleft()
            self.written = receipt or self.written
        if not self._queue:
            self.error = None
        return True

    def _sync(self) -> None:
        while not self._closing.wait(_SYNC_EVERY_S):
            self._sync_once()

    def _sync_once(self) -> None:
        try:
            os.fsync(self._file)
        except OSError as error:
            self.error = error.strerror
