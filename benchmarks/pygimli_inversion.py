"""pyGIMLi's full inversion of FILE on THREADS threads, with its IP if there is any.

The last line printed is its seconds, its χ², and that of the IP.
"""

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
manager = ert.ERTIPManager(data)
# Without this call it stops at the start model.
manager.fop._core.setThreadCount(int(sys.argv[2]))
manager.invertDC(lam=20, quality=33.6, verbose=False)
ip_chi2 = np.nan
if data.haveData("ip"):
    # Its linear method for chargeability, which is GeoInv's too, and is faster than its complex one.
    manager.invertTDIP(np.maximum(np.abs(data["ip"]), 0.1) / 1000, verbose=False)
    ip_chi2 = manager.invIP.chi2()
print(f"\n{time.perf_counter() - start} {manager.inv.chi2()} {ip_chi2}", flush=True)
