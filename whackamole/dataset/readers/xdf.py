"""XDF, through pyxdf, with its dejittering off because that hides dropouts."""

import io
import logging
import struct
from collections.abc import Collection
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import pyxdf

from whackamole.dataset.readers.xdf_chunks import Chunk, scan
from whackamole.dataset.signal import Channel, Recording, Stream
from whackamole.errors import InputError

_PER_STREAM_TAGS = (2, 3, 4, 6)


class _Complaints(logging.Handler):
    """pyxdf reports what it had to skip only through its log."""

    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


def read_xdf(
    path: Path, *, stream_ids: Collection[int] | None = None, synchronize: bool = True
) -> Recording:
    """Every whole chunk of the file. With `synchronize`, stamps are on the recorder's clock."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    parts, warnings = [b"XDF:"], []
    for item in scan(data):
        if isinstance(item, Chunk):
            stream_id = int.from_bytes(data[item.content : item.content + 4], "little")
            if stream_ids is None or item.tag not in _PER_STREAM_TAGS or stream_id in stream_ids:
                parts.append(data[item.start : item.end])
        else:
            what = "is cut short or damaged" if item.end == len(data) else "is damaged"
            warnings.append(
                f"{path.name} {what} at byte {item.start:,} of {len(data):,}; "
                f"{item.end - item.start:,} bytes were skipped."
            )
    logger, complaints = logging.getLogger("pyxdf"), _Complaints()
    logger.addHandler(complaints)
    propagate, logger.propagate = logger.propagate, False
    try:
        streams, _ = pyxdf.load_xdf(
            io.BytesIO(b"".join(parts)), synchronize_clocks=synchronize, dejitter_timestamps=False
        )
    except (ParseError, struct.error, KeyError, ValueError, TypeError, MemoryError) as error:
        raise InputError(f"{path} is too damaged to read: {error}.") from error
    finally:
        logger.removeHandler(complaints)
        logger.propagate = propagate
    warnings += [f"{path.name}: {message}" for message in complaints.messages]
    return Recording([_stream(stream) for stream in streams], warnings)


def _stream(loaded: dict[str, Any]) -> Stream:
    info = loaded["info"]
    count = int(_field(info, "channel_count"))
    listed = _field(_field(info, "desc"), "channels")
    described = [
        Channel(*(str(_field(one, key)) for key in ("label", "unit", "type")))
        for one in (listed.get("channel", []) if isinstance(listed, dict) else [])
    ]
    text = _field(info, "channel_format") == "string"
    stamps = np.asarray(loaded["time_stamps"], np.float64)
    return Stream(
        name=_field(info, "name"),
        type=_field(info, "type"),
        sfreq=float(_field(info, "nominal_srate") or 0),
        channels=tuple((described + [Channel()] * count)[:count]),
        stamps=stamps,
        values=np.asarray(loaded["time_series"], object if text else None).reshape(-1, count),
        stream_id=info["stream_id"],
    )


def _field(node: Any, key: str) -> Any:
    """The first child of an XML node as pyxdf gives it, or an empty string."""
    return ((node.get(key) or [""])[0] or "") if isinstance(node, dict) else ""
