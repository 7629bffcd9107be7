"""A stored session, read for export."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Row

from whackamole.errors import InputError
from whackamole.protocol.loader import load_stored_protocol
from whackamole.protocol.paradigm import Paradigm, Rating, find_paradigm
from whackamole.protocol.script import Protocol
from whackamole.store import schema
from whackamole.store.folder import SessionFolder
from whackamole.store.records import Records


@dataclass(frozen=True)
class Session:
    folder: SessionFolder
    records: Records
    facts: dict[str, Any]
    protocol: Protocol
    paradigm: Paradigm
    participants: list[Row[Any]]
    steps: dict[int, Row[Any]]
    screens: dict[int, Row[Any]]

    @classmethod
    def of(cls, folder: SessionFolder, records: Records) -> "Session":
        facts = records.provenance()
        if records.consent_refused():
            raise ConsentError("a participant did not consent")
        protocol = load_stored_protocol(folder.protocol)
        return cls(
            folder,
            records,
            facts,
            protocol,
            find_paradigm(protocol.paradigm),
            records.participants(),
            {row.id: row for row in records.rows(schema.steps)},
            {row.id: row for row in records.rows(schema.screens)},
        )

    @property
    def simulated(self) -> bool:
        return bool(self.facts["simulated"])

    def ratings(self) -> dict[int, dict[str, dict[str, Rating]]]:
        """By screen, participant and question. Every participant is there, if only empty."""
        people = [row.id for row in self.participants]
        found: dict[int, dict[str, dict[str, Rating]]] = defaultdict(
            lambda: {who: {} for who in people}
        )
        for row in self.records.rows(schema.ratings, schema.ratings.c.kind == "rating"):
            found[row.screen][row.participant][row.question] = Rating(row.value_first, row.value)
        return found


class ConsentError(InputError):
    """The session must not be exported at all."""
