"""Read a recording, whose format is told by its content and never by its name."""

from pathlib import Path

from whackamole.dataset.signal import Recording
from whackamole.errors import InputError


def read_recording(path: Path) -> Recording:
    try:
        with path.open("rb") as file:
            start = file.read(8)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    if start.startswith(b"XDF:"):
        from whackamole.dataset.readers.xdf import read_xdf

        return read_xdf(path)
    if start in (b"0       ", b"\xffBIOSEMI"):
        from whackamole.dataset.readers.edf import read_edf

        return read_edf(path, bdf=start != b"0       ")
    raise InputError(f"{path} is not an XDF, EDF or BDF file. Export it as one of those.")
