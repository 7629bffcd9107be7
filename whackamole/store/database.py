"""Open `session.sqlite` at the current schema: in place to record, or as a copy to read."""

import contextlib
import shutil
import sqlite3
import tempfile
from pathlib import Path

from sqlalchemy import Connection, NullPool, create_engine
from sqlalchemy.exc import DBAPIError

from whackamole.errors import InputError
from whackamole.store.schema import REVISION

_MIGRATIONS = Path(__file__).parent / "migrations"


def open_for_recording(path: Path) -> Connection:
    """Each commit is on disk when it returns, and a reader never blocks it."""
    raw = sqlite3.connect(path)
    try:
        for pragma in (
            "journal_mode = WAL",
            "synchronous = FULL",
            "fullfsync = ON",
            "foreign_keys = ON",
        ):
            raw.execute(f"PRAGMA {pragma}")
    except sqlite3.Error as error:
        raw.close()
        raise InputError(f"{path} cannot be opened for writing: {error}.") from error
    return _at_current_schema(raw, path)


def close_recording(connection: Connection) -> None:
    """Fold the write-ahead log in, so that the database is one file that any copy of has whole."""
    connection.rollback()
    with contextlib.suppress(DBAPIError):  # a reader has it open; the log then stays, and is valid
        connection.exec_driver_sql("PRAGMA journal_mode = DELETE")
    connection.close()


def open_snapshot(path: Path) -> Connection:
    """A copy in memory, so that reading, and migrating an old session, never alters the file."""
    memory = sqlite3.connect(":memory:")
    try:
        try:
            _copy(f"{path.resolve().as_uri()}?mode=ro", memory)
        except sqlite3.OperationalError:
            # After a crash SQLite must write to replay its log, which a read-only folder forbids.
            with tempfile.TemporaryDirectory() as scratch:
                for part in path.parent.glob(f"{path.name}*"):
                    shutil.copyfile(part, Path(scratch, part.name))
                _copy(Path(scratch, path.name).as_uri(), memory)
        if not memory.execute("SELECT 1 FROM sqlite_master WHERE name = 'provenance'").fetchone():
            raise sqlite3.DatabaseError("it holds no session")
    except (sqlite3.Error, OSError) as error:
        memory.close()
        raise InputError(f"{path} cannot be read: {error}. Restore it from a backup.") from error
    return _at_current_schema(memory, path)


def _copy(uri: str, target: sqlite3.Connection) -> None:
    with contextlib.closing(sqlite3.connect(uri, uri=True)) as source:
        source.backup(target)


def _at_current_schema(raw: sqlite3.Connection, path: Path) -> Connection:
    try:
        (revision,) = raw.execute("SELECT version_num FROM alembic_version").fetchone()
    except sqlite3.OperationalError:
        revision = ""
    if revision > REVISION:
        raw.close()
        raise InputError(f"{path} was written by a newer whackamole. Upgrade to open it.")
    connection = create_engine("sqlite://", creator=lambda: raw, poolclass=NullPool).connect()
    if revision != REVISION:
        from alembic import command, config

        settings = config.Config(attributes={"connection": connection})
        settings.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
        # sqlite3 would run the DDL outside any transaction, and a crash leave half a schema.
        connection.exec_driver_sql("BEGIN")
        command.upgrade(settings, "head")
        connection.commit()
    return connection
