"""Find the whole chunks of an XDF file. pyxdf raises, or invents samples, on a cut one."""

from collections.abc import Iterator
from dataclasses import dataclass

_BOUNDARY = bytes.fromhex("050043A546DCCBF5410FB30ED5467383CBE4")
_SHORTEST = {1: 2, 2: 6, 3: 8, 4: 22, 5: 18, 6: 6}
"""The least that the length field of each kind of chunk can hold."""
SAMPLES = 3


@dataclass(frozen=True, slots=True)
class Chunk:
    tag: int
    start: int
    content: int
    """Where the bytes after the tag begin."""
    end: int


@dataclass(frozen=True, slots=True)
class Damage:
    start: int
    end: int


def scan(data: bytes) -> Iterator[Chunk | Damage]:
    """Every byte after the magic number belongs to exactly one item, in order."""
    position = 4
    while position < len(data):
        item = _chunk_at(data, position) or Damage(position, _after_boundary(data, position))
        yield item
        position = item.end


def _chunk_at(data: bytes, start: int) -> Chunk | None:
    width = data[start]
    if width not in (1, 4, 8):
        return None
    body = start + 1 + width
    length = int.from_bytes(data[start + 1 : body], "little")
    tag = int.from_bytes(data[body : body + 2], "little")
    if tag not in _SHORTEST or length < _SHORTEST[tag] or body + length > len(data):
        return None
    return Chunk(tag, start, body + 2, body + length)


def _after_boundary(data: bytes, position: int) -> int:
    found = data.find(_BOUNDARY, position)
    return len(data) if found < 0 else found + len(_BOUNDARY)
