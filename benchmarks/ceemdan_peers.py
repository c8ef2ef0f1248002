"""The peers' CEEMDAN on the traces in FILE.npy, spread over THREADS processes. It prints JSON."""

import json
import sys
import time
from multiprocessing import Pool

import numpy as np
import PyEMD
import pyemd_rs


def with_rust(trace):
    pyemd_rs.ceemdan(trace, trials=100, epsilon=0.1, seed=0, parallel=False)
    return 0


def with_python(trace):
    """Gives the number of sifts. pyemd-rs is a port of this code with the same rule, and cannot be asked."""
    decomposer, sifts = PyEMD.CEEMDAN(trials=100, epsilon=0.1, parallel=False, seed=0), []
    splines = decomposer.EMD.extract_max_min_spline
    decomposer.EMD.extract_max_min_spline = lambda *arguments: sifts.append(1) or splines(*arguments)
    decomposer(trace)
    return len(sifts)


if __name__ == "__main__":
    traces, threads, results = np.load(sys.argv[1]), int(sys.argv[2]), {}
    with Pool(threads) as pool:
        pool.map(with_rust, traces[:threads])
        for name, work, count in (("pyemd-rs", with_rust, len(traces)), ("PyEMD", with_python, 3 * threads)):
            chosen = traces[:: len(traces) // count][:count]
            start = time.perf_counter()
            sifts = pool.map(work, chosen, chunksize=1)
            results[name] = (time.perf_counter() - start) / count, float(np.mean(sifts))
    print(json.dumps(results))
