"""pyGIMLi's sections of the surveys in FOLDER, with the settings of its best runs on the shared models.

Each NAME.dat or NAME.sgt has a NAME.npy with rows of x and elevation, which the values there replace.
"""

import sys
from pathlib import Path

import numpy as np
import pygimli
from pygimli.physics import ert, traveltime
from scipy.spatial import KDTree


def resistivity_line(path):
    data = ert.load(str(path))
    data["rhoa"] = data["r"] * data["k"]
    manager = ert.ERTManager(data)
    manager.fop._core.setThreadCount(2)
    model = manager.invert(lam=20, quality=33.6, paraDepth=np.ptp(pygimli.x(data)) / 4, verbose=False)
    return manager.paraDomain, model


def crosshole(path):
    data = traveltime.load(str(path))
    width, deep = np.ptp(pygimli.x(data)), -min(pygimli.y(data))
    mesh = pygimli.createGrid(np.linspace(0, width, 21), np.linspace(-deep, 0, round(20 * deep / width) + 1))
    model = traveltime.TravelTimeManager(data).invert(
        mesh=mesh, secNodes=3, lam=1000, zWeight=0.2, maxIter=12, useGradient=False, verbose=False
    )
    return mesh, model


def refraction_line(path):
    data = traveltime.load(str(path))
    manager, length = traveltime.TravelTimeManager(data), np.ptp(pygimli.x(data))
    model = manager.invert(
        secNodes=3, lam=20, zWeight=0.2, maxIter=20, vTop=400, vBottom=3000,
        paraMaxCellSize=(length / 47) ** 2, paraDepth=0.32 * length, verbose=False,
    )  # fmt: skip
    return manager.paraDomain, model


for points in Path(sys.argv[1]).glob("*.npy"):
    (survey,) = set(points.parent.glob(f"{points.stem}.*")) - {points}
    cells, values = globals()[points.stem.partition("-")[0]](survey)
    nearest = KDTree(np.array(cells.cellCenters())[:, :2]).query(np.load(points))[1]
    np.save(points, np.array(values)[nearest])
