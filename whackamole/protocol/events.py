"""An event: one marker in LSL, and the same thing as one row in SQLite."""

import json
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, model_validator

MARKER_FORMAT = 1

# The events that the runner and the store act on. All others are only recorded.
SCREEN_STARTED = "screen_started"
SCENE_DONE = "scene_done"
SCREEN_DONE = "screen_done"
ANSWER = "answer"
REVIEW_ANSWER = "review_answer"
TRIAL = "trial"
POPUP_SHOWN = "popup_shown"
CONSENT_REFUSED = "consent_refused"
STALL = "stall"
DISPLAY = "display"
PAUSE_SHOWN = "pause_shown"
PAUSE_HIDDEN = "pause_hidden"

RESERVED_FIELDS = frozenset({"event", "participant", "seq", "station", "screen"})

_Int64 = Annotated[int, Field(gt=-(2**63), lt=2**63)]
_Stored = _Int64 | str


class _SceneDone(BaseModel):
    result: dict[str, Any]


class _Trial(BaseModel):
    began_s_ago: FiniteFloat = 0.0


class _Answer(BaseModel):
    kind: Literal["rating", "vote", "form"]
    question: str
    value: _Stored | FiniteFloat | None
    late: bool
    began_s_ago: FiniteFloat


class _ReviewAnswer(BaseModel):
    about: _Int64
    answers: dict[str, _Stored]


_NEEDS: dict[str, type[BaseModel] | None] = {
    SCREEN_STARTED: None,
    SCREEN_DONE: None,
    SCENE_DONE: _SceneDone,
    TRIAL: _Trial,
    ANSWER: _Answer,
    REVIEW_ANSWER: _ReviewAnswer,
}


class Event(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    event: str = Field(max_length=80)
    participant: str | None
    """None for what concerns the whole window, such as a pause."""
    seq: int = Field(ge=1, lt=2**53)
    """Counts each station's events through the whole session, without holes."""
    station: int
    screen: int | None
    stamp: float
    """On the station's own clock."""
    fields: dict[str, Any] = {}

    @model_validator(mode="after")
    def _storable(self) -> Self:
        if self.event in _NEEDS:
            if self.participant is None or self.screen is None:
                raise ValueError(f"'{self.event}' needs a participant and a screen")
            if needs := _NEEDS[self.event]:
                needs.model_validate(self.fields, strict=True)
        return self

    def marker(self) -> str:
        head = {
            "event": self.event,
            "participant": self.participant,
            "seq": self.seq,
            "station": self.station,
            "screen": self.screen,
        }
        return json.dumps(head | self.fields, ensure_ascii=False, separators=(",", ":"))

    @classmethod
    def from_marker(cls, marker: str, stamp: float) -> "Event":
        fields = json.loads(marker)
        head = {key: fields.pop(key) for key in RESERVED_FIELDS}
        return cls(**head, stamp=stamp, fields=fields)
