import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from whackamole.errors import InputError
from whackamole.store import schema
from whackamole.store.database import open_snapshot
from whackamole.store.folder import check_participant_ids, find_sessions
from whackamole.store.records import earlier_visits, read_records, survey
from whackamole.store.writer import Store, create_session

PERSON = {"id": "007", "seat": 1, "station": 1, "controls": "mouse", "eeg": "none", "gaze": "none"}


def create(place):
    return create_session(
        place, protocol_text="", provenance={"protocol": "p"}, participants=[PERSON]
    )


def test_the_migrations_build_the_schema_that_the_code_uses(tmp_path):
    with open_snapshot(create(tmp_path).database) as connection:
        context = MigrationContext.configure(connection, opts={"compare_type": False})
        assert context.get_current_revision() == schema.REVISION
        assert compare_metadata(context, schema.metadata) == []


def test_sessions_made_in_the_same_second_stay_apart_in_any_folder(tmp_path):
    place = tmp_path / "Données 100% ?#[x]"
    made = {create(place) for _ in range(3)}
    assert len(made) == 3 and set(find_sessions(place)) == made
    with read_records(made.pop()) as records:
        assert records.participants()[0].id == "007"


def test_reading_sees_a_running_session_and_alters_nothing(tmp_path):
    folder = create(tmp_path)
    with closing(Store(folder)) as store:
        store.describe(note="'); DROP TABLE events; --")
        with read_records(folder) as records:
            assert records.provenance()["note"].startswith("'); DROP")
    before = {path: path.read_bytes() for path in folder.path.glob("*.*")}
    with read_records(folder) as records:
        assert records.rows(schema.events) == []
    assert {path: path.read_bytes() for path in folder.path.glob("*.*")} == before


def test_a_newer_or_damaged_database_is_refused_by_name(tmp_path):
    folder = create(tmp_path)
    with closing(sqlite3.connect(folder.database)) as database, database:
        database.execute("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="newer whackamole"):
        open_snapshot(folder.database)
    folder.database.write_bytes(b"not a database" * 100)
    with pytest.raises(InputError, match=r"session\.sqlite cannot be read"):
        open_snapshot(folder.database)


@pytest.mark.parametrize(
    "ids", [["../x"], [""], ["a b"], ["=1"], ["A\n"], ["x" * 33], ["a1", "A1"]]
)
def test_unsafe_or_doubled_ids_are_refused(ids):
    check_participant_ids(["Zoë-1.b", "被试_02"])
    with pytest.raises(InputError):
        check_participant_ids(ids)


def test_a_reused_id_is_noticed_even_in_another_case(tmp_path):
    person = PERSON | {"id": "A01"}
    create_session(tmp_path, protocol_text="", provenance={"protocol": "p"}, participants=[person])
    same, other = (earlier_visits([who, "B01"], survey(tmp_path)) for who in ("A01", "a01"))
    assert len(same) == 1 and "another person" not in same[0] and "another person" in other[0]
