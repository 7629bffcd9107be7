"""Cut the EEG of each window, with its labels, or say why it cannot be trusted."""

import json
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Row

from whackamole.dataset.eeg import Eeg, UnusableWindowError
from whackamole.dataset.readers.xdf import read_xdf
from whackamole.dataset.session import Session
from whackamole.dataset.windows import Windows
from whackamole.errors import InputError
from whackamole.protocol.events import DISPLAY
from whackamole.store import schema
from whackamole.store.records import Status

_SUPERSEDED = {
    Status.INTERRUPTED: "interrupted: this stretch was cut off by a fault, and played again",
    Status.REPEATED: "repeated: the researcher had this step played again",
}


@dataclass(frozen=True)
class Segment:
    columns: dict[str, Any]
    """`participant`, `session`, the screen's tags, times and labels."""
    samples: NDArray[np.float32] | None = None
    """Channels x samples in microvolts; None if it is excluded."""
    sfreq: float = 0.0
    channels: tuple[str, ...] = ()
    reason: str = ""


@dataclass
class _Take:
    """One XDF file of a session."""

    eeg: dict[str, Eeg] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)
    times: dict[tuple[int, int], float] = field(default_factory=dict)
    """Of markers on the recorder's clock, by station and `seq`. These went through the same clock
    fit as that station's EEG, which the onsets in the database did not."""


def cut_segments(
    session: Session, *, window_s: float | None, warnings: list[str]
) -> Iterator[Segment]:
    records, ratings = session.records, session.ratings()
    people = {row.id: row for row in session.participants}
    late = {(r.screen, r.participant) for r in records.rows(schema.ratings, schema.ratings.c.late)}
    notes = records.rows(schema.notes, schema.notes.c.kind.in_(("bad", "clock")))
    displays = records.rows(schema.events, schema.events.c.event == DISPLAY)
    windows = list(Windows(session).all(window_s))
    anchor_names = {anchor.event for window in windows for anchor in window.anchors}
    takes: dict[int, _Take] = {}

    for window in windows:
        who, screen, recording = window.participant, window.screen, window.anchors[0].recording
        if recording not in takes:
            takes = {recording: _read_take(session, recording, anchor_names, warnings)}
        take = takes[recording]
        start = window.start_s + max(
            take.times.get((row.station, row.seq), row.onset) + _display_offset_s(displays, row)
            for row in window.anchors
        )
        end = start + window.duration_s
        marks = [n for n in notes if n.participant in (None, who) and n.signal != "gaze"]
        columns = {
            "participant": who,
            "session": session.folder.name,
            **screen.tags,
            "onset": start,
            "duration": window.duration_s,
            **window.columns,
            **session.paradigm.labels(session.protocol, who, ratings[screen.id]),
            "role": people[who].role,
            "controls": people[who].controls,
            "answered_late": int((screen.id, who) in late),
            "bad_channels": " ".join(sorted({mark.channel for mark in marks if mark.channel})),
            "recording": recording,
            "simulated": int(session.simulated),
        }
        marks = [mark for mark in marks if mark.recording == recording and not mark.channel]
        try:
            if problem := _SUPERSEDED.get(screen.status) or window.problem:
                raise UnusableWindowError(problem)
            _check_marks(marks, start, end)
            if who not in take.eeg:
                raise UnusableWindowError(take.problems[who])
            eeg, jumps = take.eeg[who], [mark.onset for mark in marks if mark.kind == "clock"]
            excerpt = eeg.before(end, window.duration_s, known_jumps=jumps)
            if abs(excerpt.first - start) > 2 / eeg.sfreq:
                warnings.append(
                    f"{who}'s EEG ran at {1 / eeg.timeline.period_s:.2f} Hz, not {eeg.sfreq:g}. "
                    "To line partners up, use the columns first_sample and last_sample."
                )
            columns |= {"first_sample": excerpt.first, "last_sample": excerpt.last}
            yield Segment(columns, excerpt.samples, eeg.sfreq, eeg.channels.names)
        except UnusableWindowError as error:
            yield Segment(columns, reason=str(error))


def _display_offset_s(displays: list[Row[Any]], event: Row[Any]) -> float:
    """How long after its flip the event could be seen, as set for that station's display then."""
    known = [row for row in displays if row.station == event.station and row.seq < event.seq]
    return float(known[-1].fields["offset_ms"]) / 1000 if known else 0.0


def _check_marks(marks: list[Row[Any]], start: float, end: float) -> None:
    for mark in marks:
        until = math.inf if mark.duration is None else mark.onset + mark.duration
        if mark.onset < end and until > start:
            cause = "clock" if mark.kind == "clock" else "marked bad by the researcher"
            raise UnusableWindowError(f"{cause}: {mark.text.removeprefix('ALARM: ')}".rstrip(": "))


def _read_take(
    session: Session, number: int, events: Collection[str], warnings: list[str]
) -> _Take:
    take = _Take(problems={row.id: "no EEG was recorded" for row in session.participants})
    rows = session.records.rows(schema.streams, schema.streams.c.recording == number)
    owners = {row.stream_id: row for row in rows if row.kind != "gaze"}
    try:
        recording = read_xdf(session.folder.recording(number), stream_ids=owners)
    except InputError as error:
        warnings.append(str(error))
        return _Take(problems=dict.fromkeys(take.problems, f"unreadable: {error}"))
    warnings += recording.warnings
    settings, starts = session.protocol.eeg, tuple(f'{{"event":"{name}"' for name in events)
    for stream in recording.streams:
        owner = owners[stream.stream_id]
        if owner.kind == "markers":
            for stamp, (text,) in zip(stream.stamps, stream.values, strict=True):
                if text.startswith(starts):
                    take.times[owner.station, json.loads(text)["seq"]] = float(stamp)
            continue
        try:
            eeg = Eeg.of(
                stream, unit_if_unstated=settings.unit_if_unstated, expected_sfreq=settings.sfreq
            )
        except InputError as error:
            take.problems[owner.participant] = f"unusable stream: {error}"
            continue
        take.eeg[owner.participant] = eeg
        if eeg.channels.unit_assumed:
            warnings.append(
                f"{owner.participant}'s stream states no unit; it was read as "
                f"{settings.unit_if_unstated}, as the protocol's eeg.unit_if_unstated says."
            )
        if eeg.timeline.resolution_s > 1.5 * eeg.timeline.period_s:
            warnings.append(
                f"{owner.participant}'s stamps wobble, so a loss of less than "
                f"{1000 * eeg.timeline.resolution_s:.0f} ms would not show as a gap."
            )
    return take
