"""The shot records that people have picked, and how far other picks miss theirs."""

import csv
from dataclasses import replace

import geoinv
import numpy as np
from geoinv import seismic
from geoinv.geoinv_plugin.seismic.geometry import per_trace
from scipy.ndimage import map_coordinates
from support import field_file


def site(name, log):
    table = field_file(f"{name}/picks.csv", "seismic")
    with table.open() as file:
        files, traces, times = zip(
            *((row["file"], int(row["trace"]), float(row["time_s"])) for row in csv.DictReader(file))
        )
    gathers = geoinv.read(
        [table.with_name(file) for file in set(files)], geometry=table, kind="shots", log=log
    )
    return gathers, per_trace(gathers, {"file": files, "trace": traces}, np.array(times))


def borehole_radar():
    """The picked traces of a set that settled no setting."""
    table = np.genfromtxt(field_file("crosshole_radar/picks.csv", "seismic"), delimiter=",", names=True)
    traces = np.fromfile(field_file("crosshole_radar/t0302.rd3", "seismic"), "<i2").reshape(-1, 550)
    gathers, picks = [], []
    for shot in np.unique(table["gather"]):
        rows = table[table["gather"] == shot]
        numbers, zeros = rows["trace"].astype(int), np.zeros(len(rows))
        ends = (
            np.column_stack([rows[f"{end}_x"], zeros, rows[f"{end}_z"]]) for end in ("source", "receiver")
        )
        gathers.append(
            seismic.Gather(
                "t0302", numbers, traces[numbers - 1] * 1.0, 4.89624e-10, zeros, *ends, numbers > 0
            )
        )
        picks.append(rows["time_s"])
    return gathers, picks


def misses(found, picks):
    """In ms. A trace that a person picked and we skipped is a miss."""
    ours, theirs = np.concatenate([breaks.times for breaks in found]), np.concatenate(picks)
    return 1000 * np.nan_to_num(np.abs(ours - theirs), nan=1)[np.isfinite(theirs)]


def one_line(gathers, times, errors=None):
    """The picks along the first receivers' line. Of two lines that cross, the other is left out."""
    sources, receivers = (
        np.vstack([getattr(gather, end) for gather in gathers]) for end in ("sources", "receivers")
    )
    start, way = gathers[1].receivers[0], (gathers[1].receivers[20] - gathers[1].receivers[0])[:2]
    axes = np.array([way, [-way[1], way[0]]]).T / np.linalg.norm(way)
    (a, b), (c, d) = (((ends - start)[:, :2] @ axes).T for ends in (sources, receivers))
    picks = seismic.Picks(np.c_[a, sources[:, 2]], np.c_[c, receivers[:, 2]], times, errors)
    return picks[(np.abs(b) < 0.5) & (np.abs(d) < 0.5) & (times > 0) & (picks.offsets > 0.01)]


def differences(section, reference):
    """In %: the median difference in velocity, and that of the reference's fastest third with its sign."""
    x, z = np.meshgrid(reference.grid.x, reference.grid.y)
    grid, theirs = section.grid, reference.band("velocity")
    places = [(z - grid.y0) / grid.dy, (x - grid.x0) / grid.dx]
    ratio = map_coordinates(section.band("velocity"), places, order=0, cval=np.nan) / theirs - 1
    ratio, theirs = ratio[np.isfinite(ratio)], theirs[np.isfinite(ratio)]
    return 100 * np.median(np.abs(ratio)), 100 * np.median(ratio[theirs >= np.quantile(theirs, 2 / 3)])


def spoilt(gathers, way, seed=0):
    """With positions as careless headers hold them."""
    random, count = np.random.default_rng(seed), len(gathers)
    if way == "all zeroed":
        return [
            replace(gather, sources=0 * gather.sources, receivers=0 * gather.receivers) for gather in gathers
        ]
    if way == "shots zeroed":
        return [replace(gather, sources=0 * gather.sources) for gather in gathers]
    if way == "shots scrambled":
        others = np.roll(np.arange(count), random.integers(1, count))
        return [replace(gather, sources=gathers[other].sources) for gather, other in zip(gathers, others)]
    if way == "receivers scrambled":
        return [replace(gather, receivers=random.permutation(gather.receivers)) for gather in gathers]
    # An instrument's running defaults: the spread and its shot move on by one station a record.
    along = np.outer(np.arange(len(gathers[0].receivers)), [2.0, 0, 0])
    return [
        replace(
            gather, sources=0 * along + [98 + 2 * at, 0, 0], receivers=along + np.array([100 + 2 * at, 0, 0])
        )
        for at, gather in enumerate(gathers)
    ]


WAYS = "all zeroed", "shots zeroed", "shots scrambled", "receivers scrambled", "running defaults"
