"""Any vector layer, seen from above."""

from __future__ import annotations

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ..core.messages import InputError
from ..settings.values import Layer
from .figures import stacked_panels


def plan_figure(layer: Layer) -> Figure:
    if layer.geometry == "NoGeometry":
        raise InputError(f"{layer.name} is a table without places, so it has no plan; plot its fields.")
    figure, (axes,) = stacked_panels([0.6])
    shapes = [shape for shape in layer.shapes if shape is not None]
    if layer.geometry.startswith("Point"):
        axes.plot(
            [point[0] for point in shapes], [point[1] for point in shapes], "o", color="#d55e00", markersize=4
        )
    else:
        paths = (
            [ring for shape in shapes for ring in shape] if layer.geometry.startswith("Polygon") else shapes
        )
        axes.add_collection(LineCollection([np.array(path)[:, :2] for path in paths], colors="#882255"))
        axes.autoscale_view()
    axes.set(xlabel="East (m)", ylabel="North (m)")
    axes.set_aspect("equal", "datalim")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.set_title(layer.name, loc="left", parse_math=False)
    return figure
