"""Tomography of 200 shots × 240 receivers, by whichever GeoInv is first on the path. It prints JSON."""

import json
import sys
import time
from pathlib import Path

import numpy as np
from geoinv import seismic
from geoinv.geoinv_plugin.core.messages import Log
from measure import peak_megabytes

sys.path.append(str(Path(__file__).parents[1] / "tests" / "helpers"))
from shots import two_layers

source, receiver = (part.ravel() for part in np.meshgrid(2.4 * np.arange(200) + 0.5, 2.0 * np.arange(240)))
offsets = np.abs(source - receiver)
times = two_layers(offsets) + 0.002 * (np.sin(source / 30) + np.sin(receiver / 30) + 2) * np.tanh(
    offsets / 10
)
noisy = np.abs(times + np.random.default_rng(0).normal(0, 5e-4, len(times)))
picks = seismic.Picks(np.outer(source, [1, 0]), np.outer(receiver, [1, 0]), noisy)
seismic.tomography(picks[np.maximum(source, receiver) < 30], error=5e-4, log=Log())  # Compiles the kernels.

start, busy = time.perf_counter(), time.process_time()
chi2 = seismic.tomography(picks, error=5e-4, log=Log()).chi2
print(json.dumps([time.perf_counter() - start, time.process_time() - busy, chi2, peak_megabytes()]))
