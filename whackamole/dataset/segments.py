"""Cut the EEG that each rating is about, or say why it cannot be trusted."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Row

from whackamole.dataset.eeg import Eeg, UnusableWindowError
from whackamole.dataset.readers.xdf import read_xdf
from whackamole.dataset.session import Session
from whackamole.errors import InputError
from whackamole.protocol import events as names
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
    popups: dict[tuple[int, int], float] = field(default_factory=dict)
    """Their times on the recorder's clock, by station and `seq`."""


def cut_segments(
    session: Session, *, window_s: float | None, warnings: list[str]
) -> Iterator[Segment]:
    """One segment per pop-up and participant, ending where that player's pop-up appeared."""
    window_s = window_s or session.protocol.segments.window_s
    records, events = session.records, schema.events.c
    wanted = (names.POPUP_SHOWN, names.SCREEN_STARTED, names.PAUSE_SHOWN, names.PAUSE_HIDDEN)
    rows = records.rows(schema.events, events.event.in_(wanted))
    displays = records.rows(schema.events, events.event == names.DISPLAY)
    first: dict[tuple[str, int, str], Row[Any]] = {}
    for row in rows:
        first.setdefault((row.event, row.screen, row.participant), row)
    ratings = session.ratings()
    late = {(r.screen, r.participant) for r in records.rows(schema.ratings, schema.ratings.c.late)}
    marks = records.rows(schema.notes, schema.notes.c.kind.in_(("bad", "clock")))
    marks = [mark for mark in marks if mark.signal != "gaze"]
    takes: dict[int, _Take] = {}

    for screen in session.screens.values():
        for person in session.participants:
            popup = first.get((names.POPUP_SHOWN, screen.id, person.id))
            if popup is None:
                continue
            if popup.recording not in takes:
                takes = {popup.recording: _read_take(session, popup.recording, warnings)}
            take = takes[popup.recording]
            end = take.popups.get((popup.station, popup.seq), popup.onset)
            end += _display_offset_s(displays, popup)
            own_marks = [mark for mark in marks if mark.participant in (None, person.id)]
            columns = {
                "participant": person.id,
                "session": session.folder.name,
                **screen.tags,
                "onset": end - window_s,
                "duration": window_s,
                **session.paradigm.labels(session.protocol, person.id, ratings[screen.id]),
                "role": person.role,
                "controls": person.controls,
                "answered_late": int((screen.id, person.id) in late),
                "bad_channels": " ".join(sorted({m.channel for m in own_marks if m.channel})),
                "recording": popup.recording,
                "simulated": int(session.simulated),
            }
            try:
                if screen.status in _SUPERSEDED:
                    raise UnusableWindowError(_SUPERSEDED[screen.status])
                began = first[names.SCREEN_STARTED, screen.id, person.id]
                _check_play(popup, began, rows, window_s)
                _check_marks(own_marks, popup.recording, end - window_s, end)
                if person.id not in take.eeg:
                    raise UnusableWindowError(take.problems[person.id])
                eeg = take.eeg[person.id]
                yield Segment(columns, eeg.before(end, window_s), eeg.sfreq, eeg.channels.names)
            except UnusableWindowError as error:
                yield Segment(columns, reason=str(error))


def _display_offset_s(displays: list[Row[Any]], event: Row[Any]) -> float:
    """How long after its flip the event could be seen, as set for that station's display then."""
    known = [row for row in displays if row.station == event.station and row.seq < event.seq]
    return float(known[-1].fields["offset_ms"]) / 1000 if known else 0.0


def _check_play(popup: Row[Any], began: Row[Any], rows: list[Row[Any]], window_s: float) -> None:
    """The window must hold play and nothing else. All stamps here are the station's own."""
    start = popup.stamp - window_s + 1e-6
    if began.stamp > start:
        raise UnusableWindowError(
            f"window: only {popup.stamp - began.stamp:.1f} s of play came before this pop-up"
        )
    for row in rows:
        pause = row.event in (names.PAUSE_SHOWN, names.PAUSE_HIDDEN)
        during = row.station == popup.station and began.seq < row.seq < popup.seq
        if pause and during and row.stamp > start:
            raise UnusableWindowError("pause: the session was paused during the segment")


def _check_marks(marks: list[Row[Any]], recording: int, start: float, end: float) -> None:
    for mark in marks:
        until = math.inf if mark.duration is None else mark.onset + mark.duration
        if not mark.channel and mark.recording == recording and mark.onset < end and until > start:
            cause = "clock" if mark.kind == "clock" else "marked bad by the researcher"
            raise UnusableWindowError(f"{cause}: {mark.text.removeprefix('ALARM: ')}".rstrip(": "))


def _read_take(session: Session, number: int, warnings: list[str]) -> _Take:
    take = _Take(problems={row.id: "no EEG was recorded" for row in session.participants})
    rows = session.records.rows(schema.streams, schema.streams.c.recording == number)
    owners = {row.stream_id: row for row in rows if row.kind != "gaze"}
    try:
        recording = read_xdf(session.folder.recording(number), stream_ids=owners)
    except InputError as error:
        warnings.append(str(error))
        return _Take(problems=dict.fromkeys(take.problems, f"unreadable: {error}"))
    warnings += recording.warnings
    settings = session.protocol.eeg
    for stream in recording.streams:
        owner = owners[stream.stream_id]
        if owner.kind == "markers":
            for stamp, (text,) in zip(stream.stamps, stream.values, strict=True):
                if text.startswith(f'{{"event":"{names.POPUP_SHOWN}"'):
                    take.popups[owner.station, json.loads(text)["seq"]] = float(stamp)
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
    return take
