"""SEG-Y files built byte by byte from the standard, and the field files beside segyio."""

import struct
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import segyio
from geoinv import formats, seismic
from geoinv.geoinv_plugin.core.messages import InputError, Log
from geoinv.geoinv_plugin.formats.segy import read_segy
from hypothesis import given
from hypothesis import strategies as st
from shots import shot_traces, two_layers
from support import field_file

WAVES = np.rint(100 * np.sin(np.arange(5)[:, None] + np.arange(40) / 2))
TYPES = {2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 16: "u1"}


def write(folder, words=(), code=5, order=">", values=WAVES, text=b"", extra=0, trailer=b""):
    header = bytearray(3600)
    for kind, byte, value in (
        ("H", 3217, 42),
        ("H", 3221, values.shape[1] % 65536),
        ("H", 3225, code),
        *words,
    ):
        struct.pack_into(order + kind, header, byte - 1, value)
    trace_header = bytearray(240 * (1 + extra))
    struct.pack_into(order + "2H", trace_header, 114, values.shape[1] % 65536, 42)
    traces = b"".join(trace_header + trace.tobytes() for trace in values.astype(order + TYPES[code]))
    (folder / "a.sgy").write_bytes(header + text + traces + trailer)
    return folder / "a.sgy"


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", TYPES)
def test_every_sample_format(code, order, tmp_path):
    zero, scale = {10: (2**31, 2**16), 11: (2**15, 1), 16: (2**7, 1)}.get(code, (0, 1))
    path = write(tmp_path, code=code, order=order, values=scale * WAVES + zero)
    assert np.array_equal(formats.read_shots(path, Log())[0].traces, scale * WAVES)
    assert np.array_equal(formats.read_gpr(path, log=Log()).traces, scale * WAVES)


@pytest.mark.parametrize(("revision", "microseconds"), [(2, 41.667), (1, 42), (0, 42)])
def test_the_extended_interval_belongs_to_revision_2(revision, microseconds, tmp_path):
    path = write(tmp_path, [("B", 3501, revision), ("d", 3273, 41.667)])
    assert formats.read_shots(path, Log())[0].dt == pytest.approx(microseconds * 1e-6)
    assert formats.read_gpr(path, log=Log()).dt == pytest.approx(microseconds / 1000)


def test_ibm_floats_also_when_not_normalised(tmp_path):
    words = np.array([[0xC276A000, 0x41100000, 0x42010000, 0x3F800000, 0]])
    path = write(tmp_path, [("H", 3225, 1)], code=10, values=words)
    assert read_segy(path, Log()).traces.tolist() == [[-118.625, 1, 1, 1 / 32, 0]]


def test_a_radars_interval_in_true_microseconds(tmp_path):
    path = write(tmp_path, [("B", 3501, 2), ("d", 3273, 0.000125)])
    assert formats.read_gpr(path, log=Log()).dt == pytest.approx(0.125)


@given(junk=st.binary(min_size=94, max_size=94), blocks=st.integers(-2, 3), cut=st.integers(0, 300))
def test_junk_in_revision_0_changes_nothing(junk, blocks, cut, tmp_path):
    many = np.tile(WAVES, (8, 1))
    path = write(tmp_path, [("h", 3505, blocks), ("94s", 3507, junk), ("40s", 3261, junk)], values=many)
    path.write_bytes(path.read_bytes() + bytes(cut))
    assert np.array_equal(read_segy(path, Log()).traces, many)


@pytest.mark.parametrize(
    ("words", "more"),
    [
        ([("B", 3501, 1), ("h", 3505, 2)], {"text": b" " * 6400}),
        ([("h", 3505, 1)], {"text": b" " * 3200}),
        ([("B", 3501, 1), ("h", 3505, -1)], {"text": b" " * 3200 + b"((SEG: EndText))".ljust(3200)}),
        ([("B", 3501, 2), ("Q", 3521, 3700)], {"text": b" " * 100}),
        ([("B", 3501, 2), ("I", 3507, 2)], {"extra": 2}),
        ([("B", 3501, 2), ("B", 3502, 1), ("H", 3507, 1), ("H", 3509, 7)], {"extra": 1}),
        ([("B", 3501, 2), ("i", 3529, 1)], {"trailer": b" " * 3200}),
        ([("B", 3501, 2), ("I", 3269, 80000)], {"values": np.tile(WAVES, 2000)}),
    ],
)
def test_further_blocks_are_passed_over(words, more, tmp_path, log):
    assert np.array_equal(read_segy(write(tmp_path, words, **more), log).traces, more.get("values", WAVES))
    assert not log.warnings


def test_field_files_are_read_as_segyio_reads_them():
    files = [*field_file("", "seismic").rglob("*.sgy"), *field_file("", "gpr").rglob("*.sgy")]
    assert files
    for path in files:
        ours = read_segy(path, Log())
        with segyio.open(
            path, ignore_geometry=True, endian="big" if ours.order == ">" else "little"
        ) as theirs:
            # segyio misreads IBM floats that are not normalised, and one file has some.
            assert np.mean(ours.traces == theirs.trace.raw[:]) > (
                0.8 if theirs.bin[3225] == 1 else 1 - 1e-9
            ), path
            for byte in (9, 29, 41, 45, 49, 69, 71, 73, 77, 81, 85, 89, 109, 117, 181, 185, 215):
                assert np.array_equal(ours.words[byte], theirs.attributes(byte)[:]), (path, byte)


def write_shot(folder, traces, samples, order=">", code=5, words=(), text=b"", name="a.sgy"):
    """Write revision 1 with the flag for a fixed length at 0. Trace k has its receiver at 2k + 1 m."""
    header = bytearray(3600)
    for kind, byte, value in (
        ("H", 3217, 250),
        ("H", 3221, samples),
        ("H", 3225, code),
        ("B", 3501, 1),
        *words,
    ):
        struct.pack_into(order + kind, header, byte - 1, value)
    content = bytearray() if name.endswith(".su") else header + text
    for index, trace in enumerate(traces):
        trace_header = bytearray(240)
        struct.pack_into(order + "h", trace_header, 70, -100)
        struct.pack_into(order + "i", trace_header, 80, 200 * index + 100)
        struct.pack_into(order + "2H", trace_header, 114, len(trace), 250)
        content += trace_header
        if code in (7, 15):
            endian = "big" if order == ">" else "little"
            content += b"".join(int(value).to_bytes(3, endian, signed=code == 7) for value in trace)
        else:
            content += trace.astype(order + TYPES[code]).tobytes()
    (folder / name).write_bytes(content)
    return folder / name


def noise(lengths):
    rng = np.random.default_rng(0)
    return [np.rint(rng.normal(500, 100, length)) for length in lengths]


def assert_holds(shot, traces):
    assert shot.receivers[:, 0].tolist() == [2 * index + 1 for index in range(len(traces))]
    for padded, trace in zip(shot.traces, traces):
        assert np.array_equal(padded[: len(trace)], trace)
        assert np.all(padded[len(trace) :] == np.median(trace))


VARYING = {
    "falling": range(400, 160, -10),
    "rising": range(170, 410, 10),
    "last is short": [400] * 23 + [100],
    "last is long": [300] * 23 + [400],
    "the mean is the first": [300] + [200, 400] * 11 + [300],
}


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("stated", [0, 300, 400, "su"])
@pytest.mark.parametrize("lengths", VARYING)
def test_traces_of_varying_length(lengths, stated, order, tmp_path, log):
    traces = noise(VARYING[lengths])
    if stated == "su":
        path = write_shot(tmp_path, traces, 0, order, name="a.su")
    else:
        path = write_shot(tmp_path, traces, stated, order)
    (shot,) = formats.read_shots(path, log)
    assert_holds(shot, traces)
    (warning,) = log.warnings
    assert f"traces of {min(VARYING[lengths])} to 400 samples" in warning


def test_varying_traces_after_text_blocks_and_cut_off(tmp_path, log):
    traces = noise(VARYING["rising"])
    path = write_shot(tmp_path, traces, 400, words=[("h", 3505, 2)], text=b" " * 6400)
    path.write_bytes(path.read_bytes()[:-10])
    assert_holds(formats.read_shots(path, log)[0], traces[:-1])
    assert "cut off in trace 24" in log.warnings[0]


def test_padding_makes_no_first_break(tmp_path):
    offsets = 2.0 * np.arange(24) + 1
    traces = [trace[: 800 - 300 * (index % 2)] + 5 for index, trace in enumerate(shot_traces(offsets))]
    shots = formats.read_shots(write_shot(tmp_path, traces, 800), Log())
    times = seismic.pick_first_breaks(shots, log=Log())[0][0]
    assert times == pytest.approx(two_layers(offsets), abs=1.5e-3)


def test_a_radar_line_of_varying_traces(tmp_path, radar):
    line = radar(write_shot(tmp_path, noise(VARYING["falling"]), 400)).radargram
    assert line.traces.shape == (24, 400)
    assert line.dx == pytest.approx(2)


def test_varying_traces_with_several_intervals_are_refused(tmp_path):
    path = write_shot(tmp_path, noise(VARYING["falling"]), 400)
    content = bytearray(path.read_bytes())
    struct.pack_into(">H", content, 3600 + 116, 500)
    path.write_bytes(content)
    with pytest.raises(InputError, match="both length and sample interval"):
        read_segy(path, Log())


@given(trace=st.integers(0, 23), length=st.integers(0, 65535))
def test_a_damaged_length_among_varying_traces_is_never_silent(trace, length, tmp_path):
    lengths = VARYING["falling"]
    traces = noise(lengths)
    path = write_shot(tmp_path, traces, 400)
    content = bytearray(path.read_bytes())
    struct.pack_into(">H", content, 3600 + 240 * trace + 4 * sum(lengths[:trace]) + 114, length)
    path.write_bytes(content)
    log = Log()
    with suppress(InputError):
        receivers = read_segy(path, log).words[81]
        assert log.warnings
        assert set(receivers) <= set(range(100, 4800, 200))


@given(trace=st.integers(0, 23), length=st.integers(0, 65535))
def test_a_damaged_length_among_equal_traces_changes_nothing(trace, length, tmp_path):
    traces = noise([100] * 24)
    path = write_shot(tmp_path, traces, 100)
    content = bytearray(path.read_bytes())
    struct.pack_into(">H", content, 3600 + 640 * trace + 114, length)
    path.write_bytes(content)
    assert_holds(formats.read_shots(path, Log())[0], traces)


@pytest.mark.parametrize("order", "<>")
def test_a_length_that_only_the_trace_headers_give(order, tmp_path, log):
    traces = noise([100] * 24)
    assert_holds(formats.read_shots(write_shot(tmp_path, traces, 0, order), log)[0], traces)
    assert not log.warnings


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("code", "zero"), [(7, 0), (15, 2**23)])
def test_integers_of_three_bytes(code, zero, order, tmp_path):
    values = np.array([[0, 1, -1, 0x123456, -0x123456, 2**23 - 1, -(2**23)]] * 3)
    path = write_shot(tmp_path, values + zero, 7, order, code)
    assert np.array_equal(read_segy(path, Log()).traces, values)


@pytest.mark.parametrize("order", "<>")
def test_long_traces(order, tmp_path):
    traces = noise([40000] * 2)
    assert_holds(formats.read_shots(write_shot(tmp_path, traces, 0, order, name="a.su"), Log())[0], traces)
    values = np.tile(WAVES, 2000)
    path = write(tmp_path, [("B", 3501, 2), ("I", 3269, 80000)], order=order, values=values)
    file = read_segy(path, Log())
    assert np.array_equal(file.traces, values)
    assert set(file.words[117]) == {42}


@pytest.fixture
def opened(monkeypatch):
    """The paths that segyio is asked to open."""
    paths = []
    segyio_open = segyio.open

    def recording_open(path, **options):
        paths.append(Path(path))
        return segyio_open(path, **options)

    monkeypatch.setattr(segyio, "open", recording_open)
    return paths


def test_segyio_gets_a_sound_file_itself_and_a_cut_one_as_a_copy(opened, tmp_path):
    path = write(tmp_path)
    read_segy(path, Log())
    path.write_bytes(path.read_bytes()[:-1])
    read_segy(path, Log())
    assert opened[0] == path
    assert not opened[1].parent.exists()


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux has names that are not Unicode.")
def test_a_path_that_segyio_cannot_open(tmp_path):
    path = write(tmp_path).rename(tmp_path / "\udce9.sgy")
    assert np.array_equal(read_segy(path, Log()).traces, WAVES)


def test_no_place_for_the_copy(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    with pytest.raises(InputError, match="temporary files"):
        read_segy(write_shot(tmp_path, noise([10, 20]), 20), Log())


@pytest.mark.parametrize("order", "<>")
def test_headers_are_the_same_where_segyio_cannot_map_the_file(order, tmp_path, monkeypatch):
    path = write(tmp_path, order=order)
    content = bytearray(path.read_bytes())
    content[3600:3714] = range(130, 244)
    content[3716:3840] = range(130, 254)
    path.write_bytes(content)
    mapped = read_segy(path, Log()).words
    monkeypatch.setattr(segyio.SegyFile, "mmap", lambda _: False)
    np.testing.assert_equal(read_segy(path, Log()).words, mapped)
