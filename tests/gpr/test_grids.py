"""From a grid of radar files to axes, and to slices migrated in 3D."""

import threading
import time

import geoinv
import numpy as np
import pytest
import rasterio
import shapely
from geoinv.geoinv_plugin.core.gpr import volume
from geoinv.geoinv_plugin.core.messages import InputError, Log
from geoinv.geoinv_plugin.core.workers import Task, Workers
from radar import parallel_lines, ricker, straight, untidy_grid, write_grid
from support import collection

OBLIQUE, ALONG = straight((0, -1), (4, 5)), straight((-1, 2.87), (5, 2.87), 0.5)
TIDY = {"stones": 0, "layer": 0, "stripes": 0, "noise": 0.02}


@pytest.fixture
def unsearched(monkeypatch):
    """No line shows a hyperbola, which leaves the volume on its own."""
    monkeypatch.setattr("geoinv.geoinv_plugin.core.gpr.search_line", lambda *_: [])


def axes_of(paths, log, outputs=(), **parameters):
    layers = geoinv.run("gpraxes", log, input=paths, **dict(outputs), **parameters)
    return [np.array(shape) for shape in layers["OUTPUT"].shapes], layers["OUTPUT"].fields, layers


def off_course(path, course):
    return shapely.distance(shapely.LineString(course[:, :2]), shapely.points(path[:, :2])).max()


def test_pipes_across_and_along_a_zigzag_of_uneven_lines(tmp_path, log, unsearched):
    lines = [line[:-12][::-1] if number % 2 else line for number, line in enumerate(parallel_lines(4))]
    paths = write_grid(tmp_path, untidy_grid(lines, [(OBLIQUE, 1), (ALONG, 1)], stones=15))
    found, fields, _ = axes_of(paths, log, {"REPORT": tmp_path / "a.html"}, line_spacing=0.2, zigzag=True)
    assert len(found) == 2 and any("end at the near edge" in note for note in log.notes)
    for course in (OBLIQUE, ALONG):
        row = int(np.argmin([off_course(path, course) for path in found]))
        assert off_course(found[row], course) < 0.1 and fields["length"][row] > 3.3
        assert fields["depth"][row] == pytest.approx(course[0, 2], abs=0.04)
    # The velocity is a guess, so nothing is known of the depths' errors.
    assert fields["radius"] == fields["depth_err"] == [None, None] and "is assumed" in log.warnings[0]
    assert fields["methods"] == ["gpr", "gpr"]


@pytest.mark.parametrize("seed", range(2))
def test_stones_a_layer_stripes_and_noise_give_no_axis(seed, tmp_path, log, unsearched):
    paths = write_grid(tmp_path, untidy_grid(parallel_lines(4), seed=seed, stones=20))
    assert not axes_of(paths, log, line_spacing=0.2, velocity=0.1)[0]


def test_wandering_lines_on_a_slope_and_in_a_large_volume(tmp_path, log, unsearched, monkeypatch):
    random, turn, corner = np.random.default_rng(0), np.exp(0.5j), 5e5 + 4e6j
    lines = [
        line + np.outer(np.sin(line[:, 0] + random.uniform(0, 7)), [0, 0.04]) for line in parallel_lines(4)
    ]
    paths = write_grid(tmp_path, untidy_grid(lines, [(OBLIQUE, 1)], stones=10))
    placed = [corner + turn * (line @ [1, 1j]) for line in lines]
    features = [
        (shapely.linestrings(on.real, on.imag, 50 + line[:, 1] / 10), {"name": f"line{number:02}"})
        for number, (line, on) in enumerate(zip(lines, placed))
    ]
    monkeypatch.setattr(volume, "_TILE_VALUES", 100_000)
    monkeypatch.setattr(volume, "_MOST_VALUES", 100_000)
    (path,), *_ = axes_of(paths, log, line=collection(*features), line_field="name", velocity=0.1)
    local = (path[:, :2] @ [1, 1j] - corner) / turn
    assert off_course(np.column_stack([local.real, local.imag]), OBLIQUE) < 0.1
    assert path[:, 2] == pytest.approx(49.3 + local.imag / 10, abs=0.05)
    assert any("The grid is large" in note for note in log.notes)


def test_a_pipe_that_both_hyperbolas_and_the_volume_show_is_one_axis(tmp_path, log):
    course = straight((1.2, -1), (1.8, 4))
    lines = parallel_lines(3, 0.25, 0.05)
    paths = write_grid(tmp_path, untidy_grid(lines, [(course, 1)], **TIDY), 0.05)
    (path,), fields, _ = axes_of(paths, log, line_spacing=0.25, velocity=0.1)
    assert off_course(path, course) < 0.05 and fields["n_targets"][0] >= 10
    assert fields["depth"] == pytest.approx([0.7], abs=0.04)


def test_lines_far_apart_give_what_linktargets_gives(tmp_path, log):
    paths = write_grid(tmp_path, untidy_grid(parallel_lines(4, 1.3), [(OBLIQUE, 1)], **TIDY))
    found, _, layers = axes_of(paths, log, line_spacing=1.3, velocity=0.1)
    targets = geoinv.run("gprhyperbolas", Log(), input=paths, velocity=0.1, line_spacing=1.3)["OUTPUT"]
    linked = geoinv.run("linktargets", Log(), targets=targets)
    assert len(found) == 1 and set(targets["line_spacing"]) == {1.3}
    assert (layers["TARGETS"], layers["OUTPUT"]) == (targets, linked["OUTPUT"])
    assert any("hyperbolas alone" in note for note in log.notes)


def test_lines_that_are_unplaced_alone_or_silent(tmp_path, log, unsearched):
    paths = write_grid(tmp_path, np.zeros((7, 60, 64)))
    with pytest.raises(InputError, match=r"line00\.DT1 has no place on the map; give LINE_SPACING"):
        axes_of(paths, log)
    assert not axes_of(paths[:1], log)[0] and "is the only line" in log.warnings[0]
    assert not axes_of(paths, log, {"REPORT": tmp_path / "a.html"}, line_spacing=0.3)[0]


def one_slice(folder, paths, log, spacing, band=5, **slicing):
    """A band's values over its peak, its cells' x and y, and its name."""
    geoinv.run("gprtimeslices", log, input=paths, line_spacing=spacing, output=folder / "a.tif", **slicing)
    with rasterio.open(folder / "a.tif") as file:
        values = np.nan_to_num(file.read(band + 1))
        (rows, columns), (west, *_, north) = np.indices(values.shape) + 0.5, file.bounds
        return (
            values / values.max(),
            west + file.res[0] * columns,
            north - file.res[0] * rows,
            file.descriptions[band],
        )


def test_a_point_collapses_in_both_directions(tmp_path, log):
    times, grid = 0.3 * np.arange(128) - 5, []
    for line in parallel_lines(2, 0.08):
        reach = np.hypot(np.hypot(*(line - [0.9, 1.12]).T), 0.69)[:, None]
        grid.append(10 * ricker(times, 400) + (0.69 / reach) ** 2 * ricker(times - 20 * reach, 400))
    paths, widths = write_grid(tmp_path, grid), []
    for migration in (False, True):
        image, x, y, _ = one_slice(tmp_path, paths, log, 0.08, velocity=0.1, migration=migration, window=2.5)
        widths.append([np.ptp(along[image > 0.5]) for along in (x, y)])
    assert (x[image > 0.5].mean(), y[image > 0.5].mean()) == pytest.approx((0.9, 1.12), abs=0.02)
    assert max(widths[1]) < 0.15 and min(widths[0]) > 0.35


def test_an_oblique_pipe_lands_at_its_place_and_lines_far_apart_are_migrated_singly(tmp_path, log):
    course = straight((-1, -0.5), (4, 3.5), 0.69)
    paths = write_grid(tmp_path, untidy_grid(parallel_lines(3, 0.1), [(course, 1)], **TIDY))
    image, x, y, name = one_slice(tmp_path, paths, log, 0.1, velocity=0.1, migration=True, window=2.5)
    assert off_course(np.column_stack([x[image > 0.4], y[image > 0.4]]), course) < 0.1
    assert np.ptp(x[image > 0.4]) > 2.5 and name.endswith("0.62-0.75 m") and "in 3D" in log.notes[-1]
    one_slice(tmp_path, paths[::5], log, 0.5, velocity=0.1, migration=True)
    assert "one by one" in log.notes[-1]


def test_slices_take_the_sites_velocity_and_warn_without_one(tmp_path, log):
    # Traces that are said to lie further apart make the ground as much faster.
    grid = untidy_grid(parallel_lines(3, 1.5), [(straight((1.5, -1), (1.5, 4)), 1)], **TIDY)
    *_, name = one_slice(tmp_path, write_grid(tmp_path, grid, 0.052), log, 1.5, 9, window=1.0)
    assert float(name.split("-")[-1][:-2]) == pytest.approx(10 * 0.13 / 2, rel=0.1) and not log.warnings
    one_slice(tmp_path, write_grid(tmp_path, untidy_grid(parallel_lines(3, 3), **TIDY)), log, 3)
    assert "0.1 m/ns, which is assumed" in log.warnings[0]


def test_small_tasks_run_side_by_side_and_speak_in_order(log, monkeypatch):
    monkeypatch.setenv("GEOINV_THREADS", "3")
    threads, taken = {}, []

    def work(number, log):
        time.sleep(0.02 * (number % 3 == 1))
        threads[number] = threading.current_thread()
        log.note(f"work {number}")
        if number == 4:
            raise InputError("four")
        return number

    def tasks():
        for number in range(20):
            taken.append(number)
            yield Task(
                number, number, log, 10**9 if number == 9 else 1, lambda n=number: log.note(f"read {n}")
            )

    for turn, (key, result) in enumerate(Workers().map(work, tasks())):
        assert key == turn and str(result) == ("four" if key == 4 else str(key)) and len(taken) <= turn + 7
    assert log.notes == [f"{what} {number}" for number in range(20) for what in ("read", "work")]
    assert [number for number in threads if threads[number] is threading.current_thread()] == [0, 9]
