"""The inputs of scaling.py. From a folder and a size, each gives a job, an extension and arguments."""

import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import shapely
from geoinv import ert, formats, geometry
from geoinv.geoinv_plugin.core.messages import Log

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from radar import diffraction, ricker, write_dt1
from resistivity import box, row
from shots import shot_traces, two_layers, write_seg2

INVERSION = {"norm": "l2", "error": None, "smoothing": None, "depth": None}


def job(name):
    return import_module(f"geoinv.geoinv_plugin.jobs.{name}")


def ert_line(path, electrodes, seed=0):
    bodies = [box(x, x + 3, -1.5, -3, 500 + 50 * seed) for x in range(10, electrodes, 24)]
    formats.write_ert(path, ert.with_noise(ert.simulate(row(electrodes, levels=8), 100, bodies), 0.03, seed))
    return str(path)


def radar_line(path, traces, seed=0):
    """400 MHz, with a pipe every 10 m."""
    x, times = 0.025 * np.arange(400), 0.15 * np.arange(512) - 5
    piece = (
        10 * ricker(times, 400) + diffraction(x, times, 5, 1, 400) * np.exp(-((x[:, None] - 5) ** 2))
    ).astype(np.float32)
    noise = np.random.default_rng(seed).standard_normal((traces, 512), dtype=np.float32)
    return str(
        write_dt1(path, piece[np.arange(traces) % 400] + 0.02 * noise, 0.15, 0.025, nominal_frequency=400)
    )


def on_ert(name, **more):
    return lambda folder, size: (
        job(name),
        ".tif",
        {"source": {"path": ert_line(folder / "a.dat", 48 * size), "placing": {}}, **more},
    )


def on_ert_files(name, count, **more):
    def case(folder, size):
        paths = [ert_line(folder / f"{number}.dat", 48, number) for number in range(count * size)]
        return job(name), ".tif", {"paths": paths, "reading": {"placing": {}}, **more}

    return case


def on_radar(name, traces, **more):
    return lambda folder, size: (
        job(name),
        ".tif",
        {
            "source": {"path": radar_line(folder / "a.DT1", traces * size), "placing": {}, "spacing": {}},
            **more,
        },
    )


def on_grid(name, lines, **more):
    def case(folder, size):
        paths = [radar_line(folder / f"{number}.DT1", 800, number) for number in range(lines * size)]
        return (
            job(name),
            ".tif",
            {"paths": paths, "cross_paths": [], "spacing": {}, "placing": {}, "line_spacing": 0.5, **more},
        )

    return case


def recomposing(folder, size):
    decompose, _, arguments = on_radar("gprdecompose", 5000, options={"method": "emd"})(folder, size)
    decompose.run(Log(), {"OUTPUT": str(folder / "modes.tif")}, **arguments)
    return job("gprrecompose"), ".tif", {"path": str(folder / "modes.tif"), "remove": "1"}


def model(shapes):
    return {"name": "model", "shapes": [shape.wkt for shape in shapes], "fields": {}}


def ert_forward(_, size):
    layout = {
        "array": "dipole-dipole",
        "electrodes": 48 * size,
        "spacing": 1.0,
        "levels": 8,
        "lengths": 2,
        "start": 0.0,
        "elevation": 0.0,
        "terrain": [],
    }
    bodies = model(shapely.box(x, -3, x + 3, -1.5) for x in range(10, 48 * size, 24))
    return (
        job("ertforward"),
        ".dat",
        {"model": bodies, "layout": layout, "background": 100.0, "resistivity": 500.0},
    )


def radar_forward(_, size):
    pipes = model(shapely.Point(x, -0.7).buffer(0.1) for x in np.arange(2, 4 * size, 4))
    return (
        job("gprforward"),
        ".tif",
        {
            "model": pipes,
            "acquisition": {"length": 4.0 * size},
            "ground": {"permittivity": 6.0, "conductivity": 5.0, "elevation": 0.0},
            "material": "metal",
        },
    )


def linking(_, size):
    """Five pipes and as many stones on each line."""
    line, course = np.divmod(np.arange(200 * size), 10)
    random = np.random.default_rng(0)
    x = np.where(course < 5, 10 * course + 2 * np.sin(line / 9 + course), random.uniform(0, 50, len(line)))
    depth = np.where(course < 5, 0.6 + 0.3 * course, random.uniform(0.3, 2, len(line)))
    fields = {"line": line.astype(str).tolist(), "depth": depth.tolist(), "bearing": [90] * len(line)}
    return (
        job("linktargets"),
        "",
        {
            "targets": [
                {
                    "name": "targets",
                    "crs": "",
                    "shapes": np.column_stack([x, line, -depth]).tolist(),
                    "fields": fields,
                }
            ]
        },
    )


def spreads(size):
    """Each shot's place and its 48 receivers', rolled along."""
    return [(8.0 * shot + 1, 2.0 * np.arange(48) + 96 * (shot // 12)) for shot in range(12 * size)]


def shot_files(folder, size):
    for number, (source, receivers) in enumerate(spreads(size)):
        write_seg2(
            folder / f"{number}.sg2", shot_traces(np.abs(receivers - source), number), source, receivers
        )
    return {"paths": [str(folder)]}


def picks(size):
    sources, receivers = (
        np.repeat([pair[0] for pair in spreads(size)], 48),
        np.concatenate([pair[1] for pair in spreads(size)]),
    )
    shot, trace = np.divmod(np.arange(len(sources)), 48)
    times = two_layers(np.abs(receivers - sources)) + 2e-4 * np.random.default_rng(0).standard_normal(
        len(sources)
    )
    fields = {
        "file": [f"{number}.sg2" for number in shot],
        "trace": trace + 1,
        "time_s": times,
        "source_x": sources,
        "receiver_x": receivers,
    }
    return {"name": "picks", "fields": {name: list(values) for name, values in fields.items()}}


def on_section(name, output=""):
    def case(folder, size):
        grid = geometry.Grid(0, 0.25, 200 * size, -0.125, -0.25, 40)
        values = 100 * np.exp(np.exp(-((grid.x % 25 - 12) ** 2) - (grid.y[:, None] + 3) ** 2))
        section = geometry.Section(
            "resistivity",
            grid,
            [geometry.Band("resistivity", "ohm-m", values)],
            np.array([[0.0, 0], [grid.x[-1], 0]]),
        )
        formats.write_section(folder / "a.tif", section)
        return job(name), output, {"path": str(folder / "a.tif")}

    return case


CASES = {
    "ertimport": ("48 electrodes", on_ert("ertimport")),
    "perti": ("48 electrodes", on_ert("perti")),
    "ertinvert": (
        "48 electrodes",
        on_ert(
            "ertinvert",
            settings={
                **INVERSION,
                "vertical_weight": 0.7,
                "robust": True,
                "start": "perti",
                "cell_size": None,
            },
        ),
    ),
    "ertforward": ("48 electrodes", ert_forward),
    "erttimelapse": (
        "4 epochs, inverted",
        on_ert_files("erttimelapse", 4, settings=INVERSION, method="inversion"),
    ),
    "perti3d": ("5 lines", on_ert_files("perti3d", 5, settings={"method": "stabilised"}, line_spacing=2.0)),
    "gprimport": ("5,000 traces", on_radar("gprimport", 5000)),
    "gprprocess": ("5,000 traces", on_radar("gprprocess", 5000, steps={})),
    "gprattributes": ("5,000 traces", on_radar("gprattributes", 5000)),
    "gprdecompose": ("300 traces", on_radar("gprdecompose", 300, options={})),
    "gprrecompose": ("5,000 traces", recomposing),
    "gprtimeslices": ("20 lines", on_grid("gprtimeslices", 20, slicing={})),
    "gprhyperbolas": ("4 lines", on_grid("gprhyperbolas", 4, search={})),
    "gprforward": ("4 m", radar_forward),
    "linktargets": ("20 lines, 200 targets", linking),
    "seismicpick": (
        "12 shots × 48",
        lambda folder, size: (job("seismicpick"), "", {"source": shot_files(folder, size), "placing": {}}),
    ),
    "seismictrain": (
        "12 shots × 48",
        lambda folder, size: (
            job("seismictrain"),
            ".json",
            {"source": shot_files(folder, size), "picks": picks(size)},
        ),
    ),
    "seismictomography": (
        "12 shots × 48",
        lambda _, size: (
            job("seismictomography"),
            ".tif",
            {"picks": picks(size), "placing": {}, "settings": {"error": 5e-4}},
        ),
    ),
    "sectionanomalies": ("8,000 cells", on_section("sectionanomalies")),
    "sectionwalls": ("8,000 cells", on_section("sectionwalls")),
    "sectionexport": ("8,000 cells", on_section("sectionexport", ".csv")),
}
