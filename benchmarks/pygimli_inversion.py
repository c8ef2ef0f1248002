"""pyGIMLi's full inversion of FILE on THREADS threads. The last line printed is its seconds and its χ²."""

import sys
import time

import numpy as np
from pygimli.physics import ert

data = ert.load(sys.argv[1])
terrain = np.ptp(np.array(data.sensors()), axis=0)[1:].any()
start = time.perf_counter()
data["k"] = ert.createGeometricFactors(data, numerical=bool(terrain), skipCache=True)
if terrain:
    data["rhoa"] = data["r"] * data["k"]
data["err"] = 0.03
manager = ert.ERTManager(data)
# Without this call it stops at the start model.
manager.fop._core.setThreadCount(int(sys.argv[2]))
manager.invert(lam=20, quality=33.6, verbose=False)
print(f"\n{time.perf_counter() - start} {manager.inv.chi2()}", flush=True)
