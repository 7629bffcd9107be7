"""Take identities out of a session's copy in memory, so that no writer ever sees them."""

import json
import secrets
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import delete, update

from whackamole.dataset.session import Session
from whackamole.protocol.events import TRIAL
from whackamole.store import schema

_FACTS = ("version", "protocol", "seed", "state", "simulated", "shared_window", "mains_known")
_CODED = frozenset({"question", "kind", "result", "grade", "pose", "sound", "sprite", "crop"})
"""Fields whose words the program chose. Any other text in an event is dropped."""
_LATEST = datetime(1924, 1, 1, tzinfo=UTC)
"""BIDS asks that shifted dates fall before 1925, so that nobody takes them for real."""


class Anonymiser:
    """One per export: a person keeps one new ID throughout, and all dates move by one amount."""

    def __init__(self) -> None:
        self.names: dict[tuple[str, str], str] = {}
        days = (datetime.now(UTC) - _LATEST).days + secrets.randbelow(3650)
        self._shift = timedelta(days=days, seconds=secrets.randbelow(86_400))
        self._dropped: set[str] = set()

    def apply(self, session: Session) -> Session:
        records, run = session.records, session.records.connection.execute
        ids = {row.id: self._name("participant", row.id) for row in session.participants}
        typed = {name for name, one in session.protocol.questions.items() if one.kind == "text"}
        typed |= set(session.facts.get("free_text", ()))
        self._dropped |= typed

        run(delete(schema.ratings).where(schema.ratings.c.question.in_(typed)))
        run(update(schema.notes).values(text=""))
        run(update(schema.participants).values(eeg="", gaze=""))
        run(update(schema.streams).values(source="", name="", source_id=""))
        for old, new in ids.items():
            run(update(schema.participants).filter_by(id=old).values(id=new))
            for table in schema.metadata.tables.values():
                if "participant" in table.c:
                    run(update(table).filter_by(participant=old).values(participant=new))
        changes = {}
        for row in records.rows(schema.events):
            if row.event != TRIAL:
                tags = session.screens[row.screen].tags if row.screen else {}
                changes[row.id] = _coded_only(row.fields, tags, typed)
        records.set_fields(changes)
        for row in records.rows(schema.measurements):
            screen = {"screen_mm": row.figures.get("device", {}).get("screen_mm")}
            figures = _without_text(row.figures) | {"device": screen}
            this = {"recording": row.recording, "subject": row.subject}
            run(update(schema.measurements).filter_by(**this).values(figures=figures))
        for row in records.rows(schema.recordings):
            when = self._moved(row.started_utc)
            run(update(schema.recordings).filter_by(number=row.number).values(started_utc=when))

        facts = {key: session.facts[key] for key in _FACTS if key in session.facts}
        facts |= {"design": _renamed(session.facts["design"], ids)}
        facts |= {"created_utc": self._moved(session.facts["created_utc"])}
        run(delete(schema.provenance))
        run(
            schema.provenance.insert(),
            [{"key": k, "value": json.dumps(v)} for k, v in facts.items()],
        )
        return replace(
            Session.of(session.folder, records), name=self._name("session", session.name)
        )

    def remarks(self) -> list[str]:
        dropped = ", ".join(sorted(self._dropped))
        return [f"Left out as free text: {dropped}."] if dropped else []

    def _name(self, kind: str, old: str) -> str:
        while (kind, old) not in self.names:
            new = f"{kind[0].upper()}{secrets.randbelow(1_000_000):06d}"
            if new not in self.names.values():
                self.names[kind, old] = new
        return self.names[kind, old]

    def _moved(self, date: str) -> str:
        return (datetime.fromisoformat(date) - self._shift).isoformat() if date else ""


def _coded_only(fields: Mapping[str, Any], tags: Collection[str], typed: Collection[str]) -> Any:
    kept = {
        key for key in fields if key in tags or (key in _CODED and isinstance(fields[key], str))
    }
    if fields.get("question") not in typed:
        kept.add("value")
    plain = _without_text(fields)
    return {
        key: fields[key] if key in kept else plain[key]
        for key in fields
        if key in kept or key in plain
    }


def _without_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {k: _without_text(v) for k, v in value.items() if not isinstance(v, str)}
    if isinstance(value, list):
        return [_without_text(item) for item in value if not isinstance(item, str)]
    return value


def _renamed(value: Any, ids: Mapping[str, str]) -> Any:
    if isinstance(value, dict):
        return {ids.get(key, key): _renamed(item, ids) for key, item in value.items()}
    if isinstance(value, list):
        return [_renamed(item, ids) for item in value]
    return ids.get(value, value) if isinstance(value, str) else value
