"""3D resistivity surveys, and grounds of boxes below them."""

from dataclasses import replace

import numpy as np
from geoinv import ert
from geoinv.geoinv_plugin.core.ert.fem3d import Forward3d, mesh3d_for


def parallel_lines(
    lines=6, electrodes=21, apart=2.0, levels=8, array="dipole-dipole", height=lambda x, y: 0 * x, lengths=1
):
    y, x = np.indices((lines, electrodes)).reshape(2, -1) * [[apart], [1.0]]
    line_abmn = ert.sequence(array, electrodes, levels, lengths)
    abmn = np.vstack([np.where(line_abmn < 0, -1, line_abmn + electrodes * line) for line in range(lines)])
    return ert.Survey.from_arrays(np.column_stack([x, y, height(x, y)]), abmn, 1.0)


def true_logs(truth, x, y, depth):
    """ln(resistivity) of boxes that are turned about the vertical. Their heights count from the ground."""
    logs = np.full(np.broadcast(x, y, depth).shape, np.log(truth["background_resistivity"]))
    for body in truth["bodies"]:
        (east, north, up), size = body["centre"], np.array(body["size"]) / 2
        in_body_frame = (x - east + 1j * (y - north)) * np.exp(-1j * np.radians(body["rotate_deg"]))
        inside = (
            (np.abs(in_body_frame.real) < size[0])
            & (np.abs(in_body_frame.imag) < size[1])
            & (np.abs(depth + up) < size[2])
        )
        logs[inside] = np.log(body["resistivity"])
    return logs


def simulated(survey, truth, width=0.5):
    """Resistances, on a mesh finer than an inversion's whose rows follow the bodies' tops and bottoms."""
    levels = [side * body["size"][2] / 2 - body["centre"][2] for body in truth["bodies"] for side in (-1, 1)]
    # A tunnel runs on beyond the outer lines, where an inversion's cells are too coarse to draw it.
    beyond = np.arange(1.5 * width, 4, 1.0)
    rows = np.append(-beyond, survey.electrodes[:, 1].max() + beyond)
    mesh = replace(mesh3d_for(survey, 6.0, width, ((), rows, levels)), detail=np.inf)
    x, y = (edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(4) + 0.5) / 4 for edges in mesh.edges[:2])
    logs = true_logs(truth, x[:, None, None, :, None], y[:, None, None, :], mesh.centres[2][:, None, None])
    # Between the means for current along a boundary and across it.
    model = (np.log(np.exp(logs).mean(axis=(3, 4))) - 3 * np.log(np.exp(-logs).mean(axis=(3, 4)))) / 4
    forward = Forward3d(survey, mesh)
    return forward.rhoa(model.ravel()) / forward.k


def score(truth, resistivity_at):
    """The RMS of log10(found / true) in the survey's middle. The function takes places and depths."""
    length, width = truth["extent_xy"]
    x, y, depth = ((np.arange(count) + 0.5) / count for count in (64, 32, 16))
    x, y = (grid.ravel() for grid in np.meshgrid(length * (0.1 + 0.8 * x), width * y))
    found = np.log(resistivity_at(np.column_stack([x, y]), depth * length / 6))
    return float(
        np.sqrt(np.mean((found - true_logs(truth, x, y, depth[:, None] * length / 6)) ** 2)) / np.log(10)
    )


def random_site(seed, width=0.5):
    """A survey with 2 % noise on rolling ground, over a tunnel and a conductive chamber; and their truth."""
    random = np.random.default_rng(seed)
    tilt, phase = random.normal(0, 0.08, 2), random.uniform(0, 6)
    survey = parallel_lines(
        height=lambda x, y: 50 + tilt[0] * x + tilt[1] * y + 0.4 * np.sin(x / 4 + y / 6 + phase)
    )
    east, top = random.uniform(7, 9), random.uniform(0.8, 1.3)
    tunnel = {"centre": [east, 5, -top - 0.7], "size": [1.6, 40, 1.4], "rotate_deg": random.uniform(-30, 30)}
    chamber = {
        "centre": [16, random.uniform(2, 8), -random.uniform(1.2, 2)],
        "size": [3, 3, 1.5],
        "rotate_deg": 0,
    }
    background = float(np.exp(random.uniform(3.5, 5.5)))
    bodies = [{**tunnel, "resistivity": 50 * background}, {**chamber, "resistivity": background / 6}]
    truth = {"background_resistivity": background, "bodies": bodies, "extent_xy": [20, 10]}
    survey = replace(survey, resistance=simulated(survey, truth, width))
    return ert.with_noise(survey, 0.02, seed), truth


def aside(body, path):
    """How far in plan each point of a path lies from the middle of a tunnel."""
    in_body_frame = (
        (path[:, :2] - body["centre"][:2]) @ [1, 1j] * np.exp(-1j * np.radians(body["rotate_deg"]))
    )
    return np.abs(in_body_frame.real)
