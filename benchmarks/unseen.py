"""Inversion and sectionanomalies on grounds that did not settle their defaults, beside pyGIMLi."""

import os
import sys
import tempfile
from pathlib import Path

import grounds
import numpy as np
import shapely
from geoinv import anomalies, ert, formats, seismic
from geoinv.geoinv_plugin.core.messages import Log
from geoinv.geoinv_plugin.formats.seismic.picks import PickTable, write_sgt
from measure import output_of

SEEDS = range(60)  # Those from 100 on settled the defaults.
BESIDE_PEER = 10
CLEAR = 10  # A body that changes the data by less is lost in their noise.


def sections(data):
    if isinstance(data, seismic.Picks):
        return {"tomography": seismic.tomography(data, log=Log()).section}
    inverted = {norm: ert.invert(data, norm, log=Log()).section for norm in ("l2", "l1")}
    return {**inverted, "perti": ert.perti(data, log=Log())}


def scored_points(ground, data):
    """The middle four fifths of the line, down to a sixth of its length or to the boreholes' ends."""
    length, holes = ground.surface[-1, 0], isinstance(data, seismic.Picks) and data.in_boreholes
    deep = -data.receivers[:, 1].min() if holes else length / 6
    x, depth = np.meshgrid(length * np.linspace(0.1, 0.9, 160), deep * (np.arange(40) + 0.5) / 40)
    return np.column_stack([x.ravel(), (ground.elevation(x) - depth).ravel()])


def nearest_values(section, points):
    from scipy.spatial import KDTree

    values = section.bands[0].values
    rows, columns = np.nonzero(np.isfinite(values))
    cells = KDTree(np.column_stack([section.grid.x[columns], section.grid.y[rows]]))
    return values[rows, columns][cells.query(points)[1]]


def by_pygimli(kind, data, points):
    with tempfile.TemporaryDirectory() as folder:
        stem = Path(folder, f"{kind}-survey")
        np.save(stem.with_suffix(".npy"), points)
        if isinstance(data, seismic.Picks):
            ends = (np.insert(rows, 1, 0, axis=1) for rows in (data.sources, data.receivers))
            write_sgt(stem.with_suffix(".sgt"), PickTable(*ends, data.times, data.errors))
        else:
            formats.write_ert(stem.with_suffix(".dat"), data)
        output_of([os.environ["PEER_PYTHON"], str(Path(__file__).with_name("pygimli_sections.py")), folder])
        return np.load(stem.with_suffix(".npy"))


def report_recovery(kind, cases):
    errors = []
    for ground, data, made in cases[:BESIDE_PEER]:
        points = scored_points(ground, data)
        both = nearest_values(next(iter(made.values())), points), by_pygimli(kind, data, points)
        ratios = np.array(both) / ground.at(*points.T)
        errors.append(
            np.median(np.abs(ratios - 1), axis=1)
            if isinstance(data, seismic.Picks)
            else np.sqrt(np.mean(np.log10(ratios) ** 2, axis=1))
        )
    ours, theirs = np.transpose(errors)
    least, middle, most = np.percentile(ours / theirs, [0, 50, 100])
    print(
        f"  mean error of {len(errors)} sections {ours.mean():.3f}, pyGIMLi's {theirs.mean():.3f}; "
        f"ours over theirs {least:.2f} to {most:.2f}, and {middle:.2f} in the median"
    )


def report_bodies(kind, cases, method):
    first, false = [], []
    for seed, (ground, _, made) in zip(SEEDS, cases):
        sign = "low" if kind == "resistivity_line" and seed % 3 == 2 else "auto"
        places = [
            shapely.Point(anomaly.distance, ground.elevation(anomaly.distance) - anomaly.centre)
            for anomaly in anomalies.find_anomalies(made[method], sign, log=Log())
        ]
        body = ground.body
        hits = [body is not None and body.distance(at) ** 2 < body.area / np.pi for at in places]
        false.append(len(hits) - any(hits))
        first += [hits[:1] == [True]] if ground.clarity > CLEAR else []
    print(
        f"  {method}: {sum(first)} of {len(first)} bodies come first; "
        f"{sum(false)} false ones in {len(false)} sections"
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or ("resistivity_line", "crosshole", "refraction_line"):
        print(name, flush=True)
        surveys = [(ground, data, sections(data)) for ground, data in map(getattr(grounds, name), SEEDS)]
        report_recovery(name, surveys)
        for way in surveys[0][2]:
            report_bodies(name, surveys, way)
