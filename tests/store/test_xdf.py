import numpy as np
import pytest
import pyxdf
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from whackamole.dataset.readers.xdf import read_xdf
from whackamole.dataset.readers.xdf_chunks import scan
from whackamole.store import xdf

FORMATS = {
    "int8": "i1",
    "int16": "i2",
    "int32": "i4",
    "int64": "i8",
    "float32": "f4",
    "double64": "f8",
}


def header(stream_id, count, kind, rate=0):
    fields = f"<channel_count>{count}</channel_count><channel_format>{kind}</channel_format>"
    xml = f"<info><name>s{stream_id}</name>{fields}<nominal_srate>{rate}</nominal_srate></info>"
    return xdf.stream_header(stream_id, xml)


@given(
    st.data(),
    st.sampled_from(list(FORMATS)),
    st.lists(st.text(max_size=300), min_size=1, max_size=3),
)
def test_pyxdf_reads_back_what_was_written(tmp_path_factory, data, kind, texts):
    values = data.draw(arrays(FORMATS[kind], st.tuples(st.integers(1, 300), st.integers(1, 4))))
    stamps = 100 + np.arange(len(values)) / 7
    path = tmp_path_factory.mktemp("xdf") / "a.xdf"
    chunks = [
        xdf.file_header(),
        header(1, values.shape[1], kind),
        xdf.numeric_samples(1, stamps, values),
        header(2, 1, "string"),
        xdf.boundary(),
        xdf.string_samples(2, range(1, len(texts) + 1), [[text.encode()] for text in texts]),
        xdf.clock_offset(1, 100.0, -2.5),
        xdf.stream_footer(1, 100.0, float(stamps[-1]), len(values), [(100.0, -2.5)]),
    ]
    path.write_bytes(b"".join(chunks))
    (numbers, strings), _ = pyxdf.load_xdf(path)
    np.testing.assert_array_equal(numbers["time_series"], values)
    np.testing.assert_allclose(numbers["time_stamps"], stamps - 2.5, rtol=0, atol=1e-9)
    assert strings["time_series"] == [[text] for text in texts]


def test_a_file_cut_at_any_byte_gives_its_whole_chunks_and_says_so(tmp_path):
    values = np.arange(24, dtype=np.float32).reshape(12, 2)
    chunks = [xdf.file_header(), header(1, 2, "float32", 10), xdf.clock_offset(1, 1.0, 0.0)]
    chunks += [
        xdf.numeric_samples(1, np.arange(i, i + 4) + 1.0, values[i : i + 4]) for i in (0, 4, 8)
    ]
    chunks.append(xdf.stream_footer(1, 1.0, 12.0, 12, []))
    data, ends = b"".join(chunks), np.cumsum([len(chunk) for chunk in chunks])
    for cut in range(5, len(data) + 1):
        (tmp_path / "cut.xdf").write_bytes(data[:cut])
        recording = read_xdf(tmp_path / "cut.xdf")
        assert bool(recording.warnings) == (cut not in (ends[0], ends[-1]))
        assert len(recording.streams) == (cut >= ends[1])
        for stream in recording.streams:
            np.testing.assert_array_equal(stream.values, values[: 4 * np.sum(ends[3:6] <= cut)])


@given(st.binary(max_size=200))
def test_the_scan_accounts_for_every_byte(tail):
    data = xdf.file_header() + tail + xdf.boundary() + tail
    items = list(scan(data))
    assert [item.start for item in items] == [4, *(item.end for item in items[:-1])]
    assert items[-1].end == len(data)


@pytest.mark.parametrize(
    ("name", "shapes", "damaged"),
    [
        ("minimal", [(9, 3), (9, 1)], False),
        ("two_headsets", [(5003, 32), (5004, 32)], False),
        ("muse_damaged", [(528, 6)], True),
    ],
)
def test_other_recorders_files_are_read(shared, name, shapes, damaged):
    recording = read_xdf(shared / "xdf" / f"{name}.xdf")
    assert set(shapes) <= {stream.values.shape for stream in recording.streams}
    assert bool(recording.warnings) == damaged
