"""Find the whole chunks of an XDF file. pyxdf raises, or invents samples, on a cut one."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple
from xml.etree.ElementTree import ParseError, fromstring

import numpy as np

FILE_HEADER, HEADER, SAMPLES, OFFSET, BOUNDARY, FOOTER = range(1, 7)

_BOUNDARY = bytes.fromhex("050043A546DCCBF5410FB30ED5467383CBE4")
_SHORTEST = {FILE_HEADER: 2, HEADER: 6, SAMPLES: 8, OFFSET: 22, BOUNDARY: 18, FOOTER: 6}
"""The least that the length field of each kind of chunk can hold."""
_FORMATS = {"float32": "<f4", "double64": "<f8", "string": ""}
_FORMATS |= {f"int{8 * size}": f"<i{size}" for size in (1, 2, 4, 8)}
_MOST_CHANNELS = 65_536


@dataclass(frozen=True)
class Shape:
    channels: int
    dtype: str
    """Empty for strings."""
    sample_bytes: int


class Chunk(NamedTuple):
    tag: int
    start: int
    content: int
    """Where the bytes after the tag begin; for samples, where the first sample does."""
    end: int
    stream_id: int | None = None
    shape: Shape | None = None
    samples: int = 0
    uniform: bool = False
    """Whether it holds numbers that each have a stamp, and so is one array."""


class Damage(NamedTuple):
    start: int
    end: int


def scan(data: bytes) -> Iterator[Chunk | Damage]:
    """Every byte after the magic number belongs to exactly one item, in order.

    A chunk is whole only if every length within it is true, so none can cost more than its size.
    """
    position, shapes = 4, dict[int, Shape]()
    while position < len(data):
        item = _chunk_at(data, position, shapes) or Damage(
            position, _after_boundary(data, position)
        )
        yield item
        position = item.end


def string_samples(data: bytes, chunk: Chunk) -> Iterator[tuple[bytes, bytes]]:
    """The stamp's bytes and the text of each sample of a one-channel chunk."""
    position = chunk.content
    for _ in range(chunk.samples):
        stamp = data[position + 1 : position + 1 + data[position]]
        position += 1 + len(stamp)
        start = position + 1 + data[position]
        position = start + int.from_bytes(data[position + 1 : start], "little")
        yield stamp, data[start:position]


def _varlen(data: bytes, start: int) -> tuple[int, int]:
    """Its value and its end. What is no length ends beyond the file."""
    width = data[start] if start < len(data) else 0
    if width not in (1, 4, 8):
        return 0, len(data) + 1
    return int.from_bytes(data[start + 1 : start + 1 + width], "little"), start + 1 + width


def _chunk_at(data: bytes, start: int, shapes: dict[int, Shape]) -> Chunk | None:
    length, body = _varlen(data, start)
    tag, end = int.from_bytes(data[body : body + 2], "little"), body + length
    if tag not in _SHORTEST or length < _SHORTEST[tag] or end > len(data):
        return None
    if tag in (FILE_HEADER, BOUNDARY):
        return Chunk(tag, start, body + 2, end)
    stream_id = int.from_bytes(data[body + 2 : body + 6], "little")
    if tag == HEADER and stream_id not in shapes and (new := _shape(data[body + 6 : end])):
        shapes[stream_id] = new
    elif tag == HEADER or stream_id not in shapes or (tag == OFFSET and length != 22):
        return None
    shape = shapes[stream_id]
    if tag != SAMPLES:
        return Chunk(tag, start, body + 2, end, stream_id, shape)
    count, first = _varlen(data, body + 6)
    stride = 9 + shape.sample_bytes
    uniform = bool(shape.dtype) and count * stride == end - first
    uniform = uniform and data[first:end:stride].count(8) == count
    if not uniform and _walk(data, first, end, count, shape) != end:
        return None
    return Chunk(tag, start, first, end, stream_id, shape, count, uniform)


def _walk(data: bytes, position: int, end: int, count: int, shape: Shape) -> int:
    texts, step = range(0 if shape.dtype else shape.channels), 1 + shape.sample_bytes
    for _ in range(count):
        if position >= end or data[position] not in (0, 8):
            return -1
        position += data[position] + step
        for _ in texts:
            if position >= end or data[position] not in (1, 4, 8):
                return -1
            start = position + 1 + data[position]
            position = start + int.from_bytes(data[position + 1 : start], "little")
    return position


def _shape(xml: bytes) -> Shape | None:
    try:
        info = fromstring(xml.decode(errors="replace"))
        channels = int(info.findtext("channel_count", ""))
        dtype = _FORMATS[info.findtext("channel_format", "")]
        rate = float(info.findtext("nominal_srate", ""))
    except (ParseError, KeyError, ValueError):
        return None
    if not (0 < channels <= _MOST_CHANNELS and 0 <= rate < 1e9) or info.find("name") is None:
        return None
    return Shape(channels, dtype, channels * np.dtype(dtype).itemsize if dtype else 0)


def _after_boundary(data: bytes, position: int) -> int:
    found = data.find(_BOUNDARY, position)
    return len(data) if found < 0 else found + len(_BOUNDARY)
