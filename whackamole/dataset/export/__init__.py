"""Turn sessions into files for other programs."""

import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from whackamole.dataset.session import ConsentError, Session
from whackamole.errors import InputError, WhackamoleError
from whackamole.store.folder import SessionFolder, find_sessions
from whackamole.store.records import State, read_records

FORMATS = ("segments", "tables")


class Writer(Protocol):
    def add(self, session: Session, warnings: list[str]) -> None: ...

    def finish(self, warnings: list[str]) -> str:
        """Write what is left, and say in a sentence what was written."""


@dataclass
class ExportResult:
    summary: str = ""
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    """Sessions that could not be read. The others were exported all the same."""


def export(
    places: Sequence[Path],
    out: Path,
    *,
    format: str,
    window_s: float | None = None,
    participants: Sequence[str] = (),
    mix_simulated: bool = False,
    progress: Callable[[str], None] = lambda _: None,
) -> ExportResult:
    """Export every session in or below `places` into the new or empty folder `out`."""
    folders = _sessions_in(places)
    result, kinds = ExportResult(), dict[bool, str]()
    with _new_folder(out, folders) as draft:
        writer = _writer(format, draft, window_s, participants)
        for number, folder in enumerate(folders, 1):
            progress(f"[{number}/{len(folders)}] {folder.name}")
            warnings: list[str] = []
            try:
                with read_records(folder) as records:
                    session = Session.of(folder, records)
                    if participants and not any(p.id in participants for p in session.participants):
                        continue
                    writer.add(session, warnings)
            except ConsentError as error:
                warnings.append(f"left out, because {error}.")
            except InputError as error:
                result.failures.append(f"{folder.name}: {error}")
            else:
                kinds.setdefault(session.simulated, folder.name)
                if session.facts["state"] != State.COMPLETE:
                    warnings.append(f"the session is {session.facts['state']}, so it is partial.")
            result.warnings += [f"{folder.name}: {text}" for text in dict.fromkeys(warnings)]
            if len(kinds) > 1 and not mix_simulated:
                raise InputError(
                    f"{kinds[True]} is simulated and {kinds[False]} is real. Export them apart, "
                    "or add --mix-simulated."
                )
        if not kinds:
            why = result.failures + result.warnings or ["none has those participants."]
            raise InputError("\n".join(["No session could be exported:", *why]))
        result.summary = writer.finish(result.warnings) + (" SIMULATED data." * (True in kinds))
    return result


def _writer(format: str, out: Path, window_s: float | None, people: Sequence[str]) -> Writer:
    if format == "segments":
        from whackamole.dataset.export.segments import SegmentWriter

        return SegmentWriter(out, window_s, people)
    if format == "tables":
        from whackamole.dataset.export.tables import TableWriter

        return TableWriter(out, people)
    raise InputError(f"'{format}' is not a format. Choose from: {', '.join(FORMATS)}.")


def _sessions_in(places: Sequence[Path]) -> list[SessionFolder]:
    by_name: dict[str, SessionFolder] = {}
    for place in places:
        if not place.exists():
            raise InputError(f"{place} does not exist. Name a session or a folder of sessions.")
        if not (found := find_sessions(place)):
            raise InputError(f"{place} holds no session (a folder with a session.sqlite).")
        for folder in found:
            if by_name.setdefault(folder.name, folder) != folder:
                raise InputError(
                    f"{folder.path} and {by_name[folder.name].path} have the same name, so one "
                    "is probably a copy. Export only one of them."
                )
    return list(by_name.values())


@contextmanager
def _new_folder(out: Path, sessions: Sequence[SessionFolder]) -> Iterator[Path]:
    """Work under another name, so that an export that stops half-way never looks complete."""
    out = out.resolve()
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"{out} already exists and is not empty. Choose another --out.")
    if any(out.is_relative_to(folder.path) for folder in sessions):
        raise InputError(f"{out} is inside a session, which an export never alters. Change --out.")
    draft = out.with_name(f".{out.name}.unfinished-{os.getpid()}")
    try:
        draft.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror}. Change --out.") from error
    try:
        yield draft
        if out.exists():
            # It may be someone's working directory, so it is filled rather than replaced.
            for part in sorted(draft.iterdir(), key=lambda path: path.suffix == ".json"):
                part.rename(out / part.name)
        else:
            draft.rename(out)
    except OSError as error:
        raise WhackamoleError(f"Cannot write to {out}: {error.strerror}.") from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)
