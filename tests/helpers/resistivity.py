"""Models with known answers, for the resistivity tests and benchmarks."""

import json

import numpy as np
import shapely
from geoinv import ert
from support import field_file

SYNTHETIC = [
    "a_shallow_prism",
    "b_three_prisms",
    "c_conductive_prism",
    "d_resistive_prism",
    "e_two_layers",
    "f_tunnel_topography",
    *(f"g_timelapse_epoch{number}" for number in (1, 2, 3, 4)),
]


def row(count, array="dipole-dipole", levels=6, lengths=2, elevation=0.0):
    x = np.arange(count, dtype=float)
    points = np.column_stack([x, np.broadcast_to(elevation, count)])
    return ert.Survey.from_arrays(points, ert.sequence(array, count, levels, lengths), 100.0)


def box(left, right, top, bottom, resistivity):
    return ert.Body(shapely.box(left, bottom, right, top), resistivity)


def truth(name):
    """The facts of a shared synthetic model, and its layers and bodies."""
    facts = json.loads(field_file(f"synthetic/{name}_truth.json").read_text())
    layers = [box(-1e5, 1e5, layer["z_top"], -1e5, layer["resistivity"]) for layer in facts["layers"]]
    bodies = [
        ert.Body(shapely.Point(body["x"], body["z"]).buffer(body["radius"]), body["resistivity"])
        if body["shape"] == "circle"
        else box(*(body[key] for key in ("x_min", "x_max", "z_top", "z_bottom", "resistivity")))
        for body in facts["bodies"]
    ]
    return facts, layers, bodies


def values_at(section, x, z, band=0):
    grid, values = section.grid, section.bands[band].values
    rows = np.clip(np.rint((z - grid.y0) / grid.dy).astype(int), 0, grid.rows - 2)
    columns = np.clip(np.rint((x - grid.x0) / grid.dx).astype(int), 0, grid.columns - 1)
    return np.where(np.isnan(values[rows, columns]), values[rows + 1, columns], values[rows, columns])


def score(section, background, bodies):
    """The RMS error in log10 on the shared models' points, and each body's geometric mean."""
    length = np.ptp(section.ground[:, 0])
    x, depth = np.meshgrid(
        length * (0.1 + (np.arange(160) + 0.5) / 200), (np.arange(40) + 0.5) * length / 240
    )
    z = np.interp(x, *section.ground.T) - depth
    found, true, means = values_at(section, x, z), np.full(x.shape, float(background)), []
    for outline, resistivity in bodies:
        inside = shapely.contains_xy(outline, x, z)
        true[inside] = resistivity
        means.append(np.exp(np.log(found[inside]).mean()))
    return np.sqrt(np.mean(np.log10(found / true) ** 2)), np.array(means)


def ip_score(section):
    """For ip_two_bodies, in mV/V: the RMS error, and the values in the chargeable and the conductive body."""
    x, z = np.meshgrid(8 + 0.4 * (np.arange(160) + 0.5), -(np.arange(40) + 0.5) / 4)
    found = values_at(section, x, z, 2)
    chargeable, conductor = (
        shapely.contains_xy(shapely.box(*at), x, z) for at in ((20, -6, 30, -2), (50, -7, 58, -2))
    )
    return np.sqrt(np.mean((found - np.where(chargeable, 100, 5)) ** 2)), found[chargeable], found[conductor]


def peak(section, values):
    """x and elevation of the greatest of ``values``."""
    down, along = np.unravel_index(np.nanargmax(values), values.shape)
    return section.grid.x[along], section.grid.y[down]


def from_potentials(survey, potential):
    """Apparent resistivities from ``potential(source, probe)`` of a unit current."""
    places = ert.at_electrodes(survey.electrodes, survey.abmn)
    terms = [
        sign * potential(places[:, c], places[:, p])
        for c, p, sign in ((0, 2, 1), (0, 3, -1), (1, 2, -1), (1, 3, 1))
    ]
    return survey.k * np.nansum(terms, axis=0)


def two_layers(top, below, thickness):
    """The series of images, for electrodes within the top layer."""
    images = np.arange(-3000, 3001)[:, None]
    strength = ((below - top) / (below + top)) ** np.abs(images)

    def potential(source, probe):
        apart = np.hypot(*(source - probe)[:, :2].T)
        heights = (2 * images * thickness + probe[:, 2] + side * source[:, 2] for side in (1, -1))
        return top / (4 * np.pi) * sum((strength / np.hypot(apart, height)).sum(axis=0) for height in heights)

    return potential


def vertical_contact(left, right, at):
    def potential(source, probe):
        a, m = source[:, 0] - at, probe[:, 0] - at
        at_source, beyond = np.where(a < 0, left, right), np.where(a < 0, right, left)
        reflected = (beyond - at_source) / (beyond + at_source)
        with np.errstate(divide="ignore"):
            return (
                at_source
                / (2 * np.pi)
                * (1 / np.abs(a - m) + reflected / np.abs(np.where(a * m > 0, a + m, a - m)))
            )

    return potential
