"""Radar files: the field files against other readers, and small files for what they do not show."""

import shutil
import struct
import zipfile

import numpy as np
import pytest
import segyio
from geoinv import formats, gpr
from geoinv.geoinv_plugin.common.crs import WGS84, reproject
from geoinv.geoinv_plugin.core.messages import InputError, Log
from hypothesis import given, settings
from hypothesis import strategies as st
from radar import write_dt1
from support import expected_radar_files, field_file

TRACES = np.random.default_rng(0).integers(-100, 100, (12, 16))


def gpr_file(name):
    return field_file(name, "gpr")


@pytest.mark.parametrize("expected", expected_radar_files())
def test_file_gives_its_expected_values(expected, radar, log):
    path = gpr_file(expected["file"])
    recording = formats.read_gpr(path, log=log)
    assert recording.traces.shape == (expected["traces"], expected["samples"])
    assert recording.dt == pytest.approx(expected["dt_ns"], rel=1e-6)
    zero = 32768 if expected["stored_as"] == "uint16" else 0
    for raw in expected["raw_values"]:
        assert recording.traces[raw["trace"], raw["sample"]] + zero == pytest.approx(raw["value"], rel=1e-7)
    if path.suffix.lower() == ".dzt":
        assert recording.marks.tolist() == expected["marked_traces"]
        assert np.array_equal(recording.traces[:, 0], recording.traces[:, 2])
    else:
        scale = np.abs(recording.traces).sum(dtype=float)
        assert recording.traces.sum(dtype=float) == pytest.approx(expected["raw_sum"], abs=1e-9 * scale)
    # One file's antenna code is mistyped, so there the spectrum must tell.
    frequency = recording.antenna_frequency
    if frequency is None and expected["antenna_mhz"]:
        line = gpr.Radargram(recording.traces, recording.dt, 1)
        assert gpr.dominant_frequency(line) == pytest.approx(expected["antenna_mhz"], rel=0.25)
    else:
        assert frequency == expected["antenna_mhz"]
    if "antenna_offset_m" in expected:
        assert recording.antenna_offset == pytest.approx(expected["antenna_offset_m"], rel=1e-4)

    has_fix = "gps" in expected and expected["gps"]["first"].get("quality", 1)
    if expected["dx_m"] is None and not has_fix:
        with pytest.raises(InputError, match=r"TRACE_SPACING, MARK_SPACING .*LENGTH, or a LINE"):
            radar(path)
        return
    line = radar(path)
    assert np.array_equal(line.radargram.traces, recording.traces)
    if expected["dx_m"]:
        assert line.radargram.dx == pytest.approx(expected["dx_m"], rel=1e-5)
    assert bool(line.placement.crs) == bool(has_fix)
    for fix in (expected["gps"][end] for end in ("first", "last") if has_fix):
        place = reproject(np.array([[fix["lon"], fix["lat"]]]), WGS84, line.placement.crs)
        if fix["trace"] < expected["traces"]:
            assert line.placement.line.locate(fix["trace"] * line.radargram.dx) == pytest.approx(
                place, abs=0.1
            )


def test_project_holds_the_same_lines_with_their_places(log):
    project = gpr_file("gpz_conquest/Conquest_Conduits_under_mesh.gpz")
    for channel, name, ends in (
        (2, "XL0010", [[0, 0.1016], [1.2192, 0.1016]]),
        (23, "YL0090", [[0.9144, 0], [0.9144, 1.2192]]),
    ):
        recording = formats.read_gpr(project, channel, log)
        assert np.array_equal(
            recording.traces, formats.read_gpr(gpr_file(f"grid_conquest/{name}.DT1")).traces
        )
        assert recording.coordinates[[0, -1]] == pytest.approx(np.array(ends), abs=1e-4)


def test_marks_space_a_time_triggered_line(radar, log):
    path = gpr_file("dzt_tu1208_pipes/400MHz-Limestone_2_rev.dzt")
    line, recorded = radar(path, mark_spacing=1.0).radargram, formats.read_gpr(path).traces
    assert line.x[-1] == pytest.approx(21)
    assert not log.warnings
    # The steel pipes' apexes, by trace and by distance.
    for trace, x in ((1085, 16.6), (970, 14.55), (803, 11.65)):
        assert line.x[np.argmin(np.abs(line.traces - recorded[trace]).sum(axis=1))] == pytest.approx(
            x, abs=0.03
        )


def test_marks_pressed_twice_or_missed(log):
    assert gpr.distance_from_marks(np.array([0, 50, 100, 102, 150, 200]), 2, log)[0].tolist() == [
        0,
        50,
        100,
        150,
        200,
    ]
    assert not log.warnings
    gpr.distance_from_marks(np.array([0, 50, 100, 200, 250]), 2, log)
    assert "missing after trace 101" in log.warnings[0]


@pytest.mark.parametrize("gone", [[".GPS"], [".GPS", ".GP2"]])
def test_gp2_and_trace_headers_serve_without_the_gps_file(gone, radar, tmp_path):
    original = gpr_file("grid_noggin_gps/LINEY1.DT1")
    for file in original.parent.glob("LINEY1.*"):
        if file.suffix not in gone:
            shutil.copy(file, tmp_path / file.name.lower())
    ends = [radar(path).placement.line.locate([0, 5.8]) for path in (original, tmp_path / "liney1.dt1")]
    assert ends[1] == pytest.approx(ends[0], abs=0.5)


@pytest.mark.parametrize(
    ("name", "table", "crs", "first"),
    [
        ("dzt_dune/FILE____032.DZT", "FILE____032.txt", "", (0, 0, 18.749)),
        ("dt1_frenke/LINE00.DT1", "topo_LINE00.txt", "EPSG:2056", (2622172.58, 1256908.26, 346.7)),
        ("dt1_gps/YLINEA0.DT1", "YLINEA0.top", "EPSG:2056", (2776424.69, 1142975.43, -1.78)),
        ("dt1_feet/XLINE00.DT1", "GPS.xyz", "EPSG:32611", (267918.654, 4178496.403, 1206.464)),
    ],
)
def test_topography_tables(name, table, crs, first, radar):
    line = radar(gpr_file(name), crs, topography=str(gpr_file(name).with_name(table)))
    assert line.placement.crs == crs
    assert [*line.placement.line.locate(0)[0], line.elevation[0]] == pytest.approx(first, abs=0.01)


def write_dzt(path, channels, bits, per_metre=20.0):
    kind, zero = {8: ("u1", 128), 16: ("<u2", 32768), 32: ("<i4", 0)}[bits]
    headers = bytearray(1024 * len(channels))
    for number in range(len(channels)):
        struct.pack_into("<3H", headers, 1024 * number + 2, 1024, 16, bits)
        struct.pack_into("<f", headers, 1024 * number + 14, per_metre)
        struct.pack_into("<f", headers, 1024 * number + 26, 32.0 * (number + 1))
        struct.pack_into("<H", headers, 1024 * number + 52, len(channels))
        struct.pack_into("14s", headers, 1024 * number + 98, (b"5103A", b"1.5/1.6GHz")[number])
    path.write_bytes(headers + (np.stack(channels, axis=1) + zero).astype(kind).tobytes())
    return path


@pytest.mark.parametrize("bits", [8, 16, 32])
def test_dzt_channels_and_sample_sizes(bits, tmp_path, log):
    path = write_dzt(tmp_path / "two.DZT", [TRACES, -TRACES], bits)
    first, second = (formats.read_gpr(path, channel, log) for channel in (1, 2))
    assert np.array_equal(first.traces[:, 2:], TRACES[:, 2:])
    assert np.array_equal(second.traces[:, 2:], -TRACES[:, 2:])
    assert (first.dt, second.dt, first.dx, first.antenna_frequency, second.antenna_frequency) == (
        2,
        4,
        0.05,
        400,
        1600,
    )
    with pytest.raises(InputError, match="set CHANNEL to one of 1 to 2"):
        formats.read_gpr(path, 3)


def test_gps_spaces_a_time_triggered_line(tmp_path, radar):
    # North at 1 m a trace, then at half that. Each trace holds its own distance.
    north = np.concatenate([np.arange(60.0), 60 + 0.5 * np.arange(61)])
    path = write_dzt(tmp_path / "walk.DZT", [np.repeat(100 * north[:, None], 16, axis=1)], 32, per_metre=0)
    rows = [
        f"$GSSIS,{trace},-1\n$GNGGA,{trace},45{north[trace] / 1852.2:09.6f},N,01500.0,E,1,9,1,80,M,,M,,"
        for trace in range(0, 121, 3)
    ]
    path.with_suffix(".dzg").write_text(
        "\n".join([*rows[:5], "$GSSIS,13,-1", "$GPGGA,1,0100.0,N,00100.0,E,1,9,1,80,M,,M,,*00", *rows[5:]])
    )
    line = radar(path)
    assert line.placement.crs == "EPSG:32633"
    assert line.radargram.x[-1] == pytest.approx(90, rel=0.002)
    assert line.radargram.traces[:, 5] / 100 == pytest.approx(line.radargram.x, abs=1.0)


@pytest.mark.parametrize(
    "row",
    [
        "{}\t2020-01-01\t10:00:0{}\t33.{}\tS\t70.5\tW\t500.0\tM\t1",
        "{},2020-01-01,10:00:0{},33.{},S,70.5,W,500.0M,1",
    ],
)
def test_rd7_with_a_southern_cor(row, tmp_path, log):
    (1000 * TRACES).astype("<i4").tofile(tmp_path / "a.RD7")
    (tmp_path / "A.rad").write_bytes(
        "samples:16\r\nFREQUENCY:2500,0\r\nDISTANCE FLAG:1\r\nDISTANCE INTERVAL: 0,02".encode("utf-16")
    )
    (tmp_path / "a.cor").write_text(row.format(1, 1, 5) + "\n" + row.format(12, 2, 50001))
    recording = formats.read_gpr(tmp_path / "A.rad", log=log)
    assert np.array_equal(recording.traces, 1000 * TRACES)
    assert (recording.dt, recording.dx) == (0.4, 0.02)
    assert recording.fixes.tolist() == [[0, -70.5, -33.5, 500], [11, -70.5, -33.50001, 500]]


def test_dt1_positions_come_before_the_header(tmp_path, radar):
    backwards = write_dt1(
        tmp_path / "back.DT1", TRACES, dx=1, positions=30 - 2 * np.arange(12), position_units="ft"
    )
    assert radar(backwards).radargram.dx == pytest.approx(0.6096)
    with pytest.raises(InputError, match="no trace spacing"):
        radar(write_dt1(tmp_path / "timed.DT1", TRACES, dx=0))
    assert radar(tmp_path / "timed.DT1", length=22).radargram.dx == 2


def test_falling_positions_are_not_mirrored(radar):
    line = radar(field_file("cases/reversed.DT1"), topography=str(field_file("cases/reversed_heights.csv")))
    echo = line.radargram.traces[:, 20].argmax()
    assert (line.radargram.x[echo], line.elevation[echo]) == pytest.approx((2, 100.4))


@settings(max_examples=10)
@given(st.lists(st.floats(0.1, 1), min_size=11, max_size=11), st.integers(0, 11))
def test_line_walked_backwards_is_the_same_line(tmp_path, steps, mark):
    lines, positions = [], np.cumsum([3, *steps])
    for order in (np.arange(12), np.arange(12)[::-1]):
        path = write_dt1(tmp_path / "a.DT1", TRACES[order], positions=positions[order])
        records = np.fromfile(path, "<f4").reshape(12, -1)
        records[:, 24] = order == mark
        records.tofile(path)
        fixes = (
            f"Trace #{at + 1} at position 0\n$GPGGA,1{at:05},46{10 + trace}.0,N,00900.0,E,1,9,1,{trace},M\n"
            for at, trace in enumerate(order)
        )
        path.with_suffix(".GPS").write_text("".join(fixes))
        lines.append(formats.read_gpr(path, log=Log()))
    assert [line.turned for line in lines] == [False, True]
    for name in ("traces", "distance", "marks", "fixes"):
        assert getattr(lines[1], name) == pytest.approx(getattr(lines[0], name), abs=1e-5)


def test_track_and_project_follow_a_line_that_was_turned(tmp_path, radar):
    path = write_dt1(tmp_path / "a.DT1", TRACES, dx=-1.0, positions=11.0 - np.arange(12))
    (tmp_path / "track.txt").write_text("".join(f"{100 + at} 5 {20 + at}\n" for at in range(12)))
    with zipfile.ZipFile(tmp_path / "a.gpz", "w") as project:
        for file in (path, path.with_suffix(".HD")):
            project.write(file, file.name)
        ends = "".join(f'<Position X="{100 + 11 * at}" Y="5" normalized_file_pos="{at}"/>' for at in (0, 1))
        project.writestr("a.gfp", f'<DataFile name="a">{ends}</DataFile>')
    tracked = radar(path, topography=str(tmp_path / "track.txt"))
    assert tracked.elevation[-1] == 20
    for line in (tracked, radar(tmp_path / "a.gpz")):
        assert np.array_equal(line.radargram.traces[-1], TRACES[0])
        assert line.placement.line.locate(np.array([11.0]))[0] == pytest.approx([100, 5])


@pytest.mark.parametrize(("start", "stop", "order"), [(11, 0, -1), (0, -11, 1), (0, 11, 1)])
def test_mala_line_is_turned_only_if_its_positions_say_so(start, stop, order, tmp_path, log):
    TRACES.astype("<i2").tofile(tmp_path / "a.rd3")
    keys = f"SAMPLES:16\nFREQUENCY:1000\nDISTANCE INTERVAL:-1\nSTART POSITION:{start}\nSTOP POSITION:{stop}\n"
    (tmp_path / "a.rad").write_text(keys)
    assert np.array_equal(formats.read_gpr(tmp_path / "a.rd3", log=log).traces, TRACES[::order])


def test_segy_with_a_falling_x_is_turned(tmp_path, log):
    segyio.tools.from_array2D(str(tmp_path / "a.sgy"), TRACES.astype(np.float32), dt=200)
    with segyio.open(tmp_path / "a.sgy", "r+", ignore_geometry=True) as file:
        for at in range(12):
            file.header[at] = {segyio.su.sx: 11 - at}
    assert np.array_equal(formats.read_gpr(tmp_path / "a.sgy", log=log).traces, TRACES[::-1])


@pytest.mark.parametrize(("code", "endian"), [(1, "big"), (2, "little"), (3, "big"), (5, "big"), (8, "big")])
def test_segy_formats_and_map_coordinates(code, endian, tmp_path, radar):
    spec = segyio.spec()
    spec.samples, spec.format, spec.tracecount, spec.endian = range(16), code, 12, endian
    with segyio.create(str(tmp_path / "a.sgy"), spec) as file:
        file.bin.update(hdt=250)
        for index, trace in enumerate(TRACES):
            file.trace[index] = trace.astype(file.dtype)
            file.header[index] = {71: -100, 73: 50_000_000 + 30 * index, 77: 500_000_000 + 40 * index}
    line = radar(tmp_path / "a.sgy", "EPSG:32633")
    assert np.array_equal(line.radargram.traces, TRACES)
    assert (line.radargram.dt, line.radargram.dx) == pytest.approx((0.25, 0.5))
    assert line.placement.line.locate(5)[0] == pytest.approx([500003, 5000004], abs=1e-3)


ONE_OF_EACH = [
    "grid_noggin_gps/LINEX0.DT1",
    "dzt_dune/FILE____032.DZT",
    "rd3_gps/ten_col.rd3",
    "iprb_beach/beach_0001_0.iprb",
    "ids_rebar/LID10008.dt",
    "segy_frenke/test.sgy",
]


@pytest.fixture(params=ONE_OF_EACH)
def copy(request, tmp_path):
    original = gpr_file(request.param)
    for file in original.parent.glob(original.stem + ".*"):
        shutil.copyfile(file, tmp_path / file.name)
    return tmp_path / original.name


def test_cut_off_file_keeps_its_whole_traces(copy, log):
    whole, data = formats.read_gpr(copy, log=Log()).traces, copy.read_bytes()
    copy.write_bytes(data[: len(data) // 2 + 7])
    cut = formats.read_gpr(copy, log=log).traces
    assert 0.4 < len(cut) / len(whole) <= 0.5
    assert np.array_equal(cut, whole[: len(cut)])
    assert f"{copy.name} is cut off" in log.warnings[0]


@pytest.mark.parametrize("content", [b"", b"abc", b"Dear colleague, the data follow.\n" * 9])
def test_empty_or_foreign_file_is_refused(copy, content):
    copy.write_bytes(content)
    with pytest.raises(InputError, match=rf"^{copy.name}.+; .+\.$"):
        formats.read_gpr(copy, log=Log())


@settings(max_examples=30)
@given(data=st.data())
def test_corruption_gives_a_line_or_a_message(copy, radar, data):
    victim = data.draw(st.sampled_from(sorted(copy.parent.iterdir())))
    original = victim.read_bytes()
    damaged = bytearray(original)
    start = {".sgy": 3200, ".dt": 14 * 1028}.get(victim.suffix, 0) * data.draw(st.booleans())
    for _ in range(data.draw(st.integers(1, 8))):
        reach = min(len(damaged) - 1, data.draw(st.sampled_from([30, 130, 700])))
        damaged[start + data.draw(st.integers(0, reach))] = data.draw(st.sampled_from(b"\0\xff\x7f9e-\n"))
    victim.write_bytes(damaged)
    try:
        line = radar(copy).radargram
    except InputError as error:
        assert "; " in str(error)
    else:
        assert np.isfinite(line.traces).all()
        assert line.dt > 0 < line.dx
    finally:
        victim.write_bytes(original)


def test_header_that_does_not_match_is_refused(tmp_path):
    path = write_dt1(tmp_path / "a.DT1", TRACES + 0.5, **{"NUMBER OF PTS/TRC": 15})
    with pytest.raises(InputError, match=r"do not have the 15 samples that a\.HD gives"):
        formats.read_gpr(path, log=Log())
    path.with_suffix(".HD").unlink()
    with pytest.raises(InputError, match=r"no \.HD header; put both files in one folder"):
        formats.read_gpr(path)


def test_broken_projects_are_refused(tmp_path):
    (tmp_path / "a.gpz").write_bytes(b"PK\3\4 and no more")
    with zipfile.ZipFile(tmp_path / "b.gpz", "w") as archive:
        archive.writestr("notes.txt", "")
    for name, words in (("a.gpz", "cannot be unzipped"), ("b.gpz", "no DT1 line")):
        with pytest.raises(InputError, match=words):
            formats.read_gpr(tmp_path / name)
