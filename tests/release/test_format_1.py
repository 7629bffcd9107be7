"""A session as version 0.1.0 wrote it, played by bots. Every later release must open it whole,
so the archive is never made again."""

import zipfile
from pathlib import Path

import numpy as np
import pytest

from tests.support.sessions import export_segments, export_tables, load_xdf, query
from tests.support.studies import everything_in, whackamole
from whackamole.store.video import read_frames


@pytest.fixture
def session(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("session-format-1.zip")) as archive:
        archive.extractall(tmp_path)
    return tmp_path / "session"


def test_it_opens_whole_and_stays_as_it_is(session, tmp_path):
    before = everything_in(session)
    table, excluded = export_segments(session, tmp_path / "segments")
    labels = table[["participant", "intensity_first", "intensity", "simultaneous_ternary"]]
    expected = [["A01", 1, 1, 0], ["B01", 1, 1, 0], ["A01", 2, 2, 2], ["B01", 1, 2, 2]]
    assert labels.to_numpy().tolist() == expected and excluded.empty
    assert list(table.onset) == pytest.approx([2176.76349] * 2 + [2180.947601] * 2, abs=1e-5)
    streams = load_xdf(session / "recording-01.xdf")
    for row in table.itertuples():
        eeg = streams[f"EEG-{row.participant}"]
        recorded = eeg["time_series"][eeg["time_stamps"] < row.onset + 1][-128:].T
        np.testing.assert_array_equal(row.samples, recorded)
        assert np.load(tmp_path / "segments" / row.pupil_file).shape == (2, 60)

    tables = export_tables(session, tmp_path / "tables")
    for name in ("events", "steps", "trials", "votes"):
        assert len(tables[name]) == len(query(session, f"SELECT 1 FROM {name}")) > 0
    frames = read_frames(session / "video", "A01")
    assert len(frames) > 3 and all(frame.jpeg().startswith(b"\xff\xd8") for frame in frames)
    whackamole("inspect", session, "--html", tmp_path / "quality.html")
    assert everything_in(session) == before


def test_it_can_be_written_to(session, tmp_path):
    whackamole("withdraw", "A01", session, "--yes")
    table, _ = export_segments(session, tmp_path / "segments")
    assert list(table.participant) == ["B01"] * 2 and list(table.intensity) == [1, 2]
