"""Which stretches of a session become segments, going by how each screen asked to be cut."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from sqlalchemy import Row

from whackamole.dataset.session import Session
from whackamole.protocol import events as names
from whackamole.protocol.script import Cut
from whackamole.store import schema

_ANCHORS = (names.SCREEN_STARTED, names.SCENE_DONE, names.POPUP_SHOWN)


@dataclass(frozen=True)
class Window:
    screen: Row[Any]
    participant: str
    anchors: tuple[Row[Any], ...]
    """Events, of which the latest places the window."""
    start_s: float
    """From that anchor to the window's start."""
    duration_s: float
    columns: dict[str, Any] = field(default_factory=dict)
    problem: str = ""


class Windows:
    def __init__(self, session: Session) -> None:
        self._session, events = session, schema.events.c
        self._first: dict[tuple[str, int, str], Row[Any]] = {}
        for row in session.records.rows(schema.events, events.event.in_(_ANCHORS)):
            self._first.setdefault((row.event, row.screen, row.participant), row)
        pauses = events.event.in_((names.PAUSE_SHOWN, names.PAUSE_HIDDEN, names.STALL))
        self._pauses = session.records.rows(schema.events, pauses)

    def all(self, window_s: float | None, lead_up_s: float | None = None) -> Iterator[Window]:
        """`window_s` sets the length before a pop-up, and splits any other cut into such pieces.

        `lead_up_s` sets only the first. If it is infinite, that is all the play before the pop-up.
        """
        session = self._session
        for screen in session.screens.values():
            if not screen.cut:
                continue
            cut = Cut.model_validate(screen.cut)
            for person in session.participants:
                if (began := self._first.get((names.SCREEN_STARTED, screen.id, person.id))) is None:
                    continue
                if cut.kind == "before_popup":
                    length_s = lead_up_s or window_s or session.protocol.segments.window_s
                    yield from self._before_popup(screen, began, length_s)
                    continue
                whole = (
                    self._trials(screen, began)
                    if cut.kind == "trials"
                    else self._scene(screen, began, cut)
                )
                for window in whole:
                    yield from _pieces(window, window_s) if window_s else [window]

    def _before_popup(self, screen: Row[Any], began: Row[Any], length_s: float) -> Iterator[Window]:
        if popup := self._first.get((names.POPUP_SHOWN, screen.id, began.participant)):
            if math.isinf(length_s):
                # An import has no scene, and so no known start of play.
                played_s = math.floor(popup.stamp - began.stamp + 1e-6) if screen.scene else 0
                length_s = max(played_s, self._session.protocol.segments.window_s)
            played_s, problem = (
                popup.stamp - began.stamp,
                self._pause(began, popup, popup.stamp - length_s),
            )
            if played_s < length_s - 1e-6:
                problem = f"window: only {played_s:.1f} s of play came before this pop-up"
            yield Window(screen, began.participant, (popup,), -length_s, length_s, problem=problem)

    def _scene(self, screen: Row[Any], began: Row[Any], cut: Cut) -> Iterator[Window]:
        """From when everyone had the scene, so that partners share one time base."""
        keys = ((names.SCREEN_STARTED, screen.id, row.id) for row in self._session.participants)
        starts = tuple(self._first[key] for key in keys if key in self._first)
        done = self._first.get((names.SCENE_DONE, screen.id, began.participant))
        lasted_s = done.stamp - began.stamp if done else 0.0
        problem = self._pause(began, done, began.stamp) if done else ""
        if done is None or lasted_s < cut.duration_s - 1e-6:
            problem = "unfinished: the scene did not run to its end"
        elif (late_s := max(row.onset for row in starts) - began.onset) > self._together_s(began):
            problem = f"window: the partner's scene began {late_s:.2f} s later"
        yield Window(screen, began.participant, starts, 0.0, cut.duration_s, problem=problem)

    def _together_s(self, event: Row[Any]) -> float:
        """How far apart partners may begin, and so how far a window may outlast its scene."""
        this = schema.recordings.c.number == event.recording
        return 0.15 * max(
            (row.speed for row in self._session.records.rows(schema.recordings, this)), default=1.0
        )

    def _trials(self, screen: Row[Any], began: Row[Any]) -> Iterator[Window]:
        events = schema.events.c
        own = (events.screen == screen.id, events.participant == began.participant)
        for row in self._session.records.rows(schema.events, events.event == names.TRIAL, *own):
            columns = dict(row.fields)
            lasted_s = columns.pop("began_s_ago", 0.0)
            problem = self._pause(began, row, row.stamp - lasted_s)
            yield Window(screen, row.participant, (row,), -lasted_s, lasted_s, columns, problem)

    def _pause(self, began: Row[Any], end: Row[Any], since: float) -> str:
        """`since` is a stamp of the player's own station."""
        for row in self._pauses:
            during = row.station == end.station and began.seq < row.seq < end.seq
            if during and row.stamp > since + 1e-6:
                what = "the window froze" if row.event == names.STALL else "the session was paused"
                return f"pause: {what} during the segment"
        return ""


def _pieces(window: Window, length_s: float) -> Iterator[Window]:
    count = int(window.duration_s / length_s + 1e-9)
    if not count:
        short = f"window: it lasted only {window.duration_s:.1f} s"
        yield replace(window, problem=window.problem or short)
    for piece in range(count):
        start_s, columns = window.start_s + piece * length_s, window.columns | {"window": piece + 1}
        yield replace(window, start_s=start_s, duration_s=length_s, columns=columns)
