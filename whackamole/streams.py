"""Find LSL streams, and tell them apart."""

import time
from collections.abc import Callable, Collection
from dataclasses import dataclass

from whackamole import lsl
from whackamole.errors import InputError

NOT_FOUND_HINT = (
    "Check that its program is streaming. If it runs on another computer, add --lan and let "
    "Python through both firewalls."
)
_SECOND_LOOK_S = 1.2


@dataclass(frozen=True)
class StreamIdentity:
    """What stays the same when a stream's sender restarts. An empty field matches anything."""

    name: str = ""
    type: str = ""
    source_id: str = ""
    hostname: str = ""

    @classmethod
    def of(cls, info: lsl.StreamInfo) -> "StreamIdentity":
        return cls(info.name(), info.type(), info.source_id(), info.hostname())

    def matches(self, info: lsl.StreamInfo) -> bool:
        seen = vars(StreamIdentity.of(info))
        return all(value in ("", seen[key]) for key, value in vars(self).items())

    def __str__(self) -> str:
        return f"{self.name} (type {self.type}, source id {self.source_id!r}, on {self.hostname})"


def look_for(
    wanted: Callable[[lsl.StreamInfo], bool], *, timeout_s: float, at_least_s: float = 0.0
) -> list[lsl.StreamInfo]:
    """The streams that are `wanted`, once there are any and `at_least_s` have passed."""
    resolver = lsl.ContinuousResolver()
    start = time.monotonic()
    while True:
        found = [info for info in resolver.results() if wanted(info)]
        waited_s = time.monotonic() - start
        if waited_s >= (at_least_s if found else timeout_s):
            return found
        time.sleep(0.02)


def choose_stream(word: str, *, prefer_type: str = "", timeout_s: float) -> StreamIdentity:
    """Look for the stream called `word`, and long enough to see if it has a namesake."""
    visible: dict[str, StreamIdentity] = {}

    def named(info: lsl.StreamInfo) -> bool:
        visible[info.uid()] = StreamIdentity.of(info)
        return word in (info.name(), info.source_id())

    look_for(named, timeout_s=timeout_s, at_least_s=_SECOND_LOOK_S)
    return pick_stream(word, visible.values(), prefer_type=prefer_type)


def pick_stream(
    word: str, visible: Collection[StreamIdentity], *, prefer_type: str = ""
) -> StreamIdentity:
    """The one stream whose name or source id is `word`. A doubt is refused, never guessed."""
    found = [stream for stream in visible if word in (stream.name, stream.source_id)]
    # One headset often publishes several streams under one name, told apart only by type.
    found = [stream for stream in found if stream.type.lower() == prefer_type.lower()] or found
    if not found:
        others = "; ".join(sorted(map(str, visible))) or "none"
        raise InputError(
            f"No LSL stream has the name or source id '{word}'. {NOT_FOUND_HINT} "
            f"Visible streams: {others}."
        )
    if len(found) > 1:
        listed = "; ".join(sorted(map(str, found)))
        raise InputError(
            f"'{word}' matches {len(found)} LSL streams: {listed}. Name one by its source id."
        )
    return found[0]
