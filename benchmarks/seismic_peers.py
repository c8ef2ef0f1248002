"""pyGIMLi's tomography of FILE, and fteikpy on the gradient. The last line printed is JSON."""

import json
import sys
import time

import fteikpy
import numpy as np
from pygimli.physics import traveltime

data = traveltime.load(sys.argv[1])
data["err"] = 0.0005
manager, start = traveltime.TravelTimeManager(data), time.perf_counter()
manager.invert(
    secNodes=3,
    lam=20,
    zWeight=0.2,
    maxIter=20,
    vTop=500,
    vBottom=5000,
    paraMaxCellSize=5.0,
    paraDepth=15,
    verbose=False,
)
result = {"pygimli": [time.perf_counter() - start, 0.5 * manager.inv.chi2() ** 0.5]}

# Its velocities are those of cells, and its times those of nodes.
solver, seconds = fteikpy.Eikonal2D(np.tile(500 + 5 * (np.arange(500.0) + 0.5)[:, None], 500), (1.0, 1.0)), []
for _ in range(6):
    start = time.perf_counter()
    times = solver.solve((0.0, 100.0)).grid
    seconds.append(time.perf_counter() - start)
np.save(sys.argv[2], times)
print("\n" + json.dumps({**result, "fteikpy": float(np.median(seconds[1:]))}))
