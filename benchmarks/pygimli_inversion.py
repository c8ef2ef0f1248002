"""pyGIMLi's full inversion of FILE on THREADS threads. The last line printed is its seconds and its χ²."""

import sys
import time

from pygimli.physics import ert

data = ert.load(sys.argv[1])
data["k"] = ert.createGeometricFactors(data)
data["err"] = 0.03
manager = ert.ERTManager(data)
# Without this call it stops at the start model.
manager.fop._core.setThreadCount(int(sys.argv[2]))
start = time.perf_counter()
manager.invert(lam=20, quality=33.6, verbose=False)
print(f"\n{time.perf_counter() - start} {manager.inv.chi2()}", flush=True)
