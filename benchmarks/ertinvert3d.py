"""ertinvert3d beside pyGIMLi, on simulated sites, at its largest, and its solver beside SciPy's.

pyGIMLi's 3D meshes need the program tetgen. The parts can be run singly, by their functions' names.
"""

import json
import os
import statistics
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import geoinv
import numpy as np
from geoinv import Log, ert
from geoinv.geoinv_plugin.core.compiled import thread_count
from geoinv.geoinv_plugin.core.ert.fem3d import Forward3d, bytes_needed, mesh3d_for
from geoinv.geoinv_plugin.core.ert.fem3d._elements import INTEGRALS
from measure import output_of, peak_megabytes, verdict

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "helpers"))
from grids import aside, parallel_lines, random_site, score, simulated

DATA = Path(os.environ["GEOINV_DATA"], "ert")
TRUTH = json.loads((DATA / "synthetic/tunnel_grid_truth.json").read_text())


def timed(name):
    survey, times = geoinv.read(DATA / name, log=Log()), []
    for _ in range(3):
        start = time.perf_counter()
        result = ert.invert3d(survey, log=Log())
        times.append(time.perf_counter() - start)
    print(statistics.median(times[1:]), result.fit.chi2, peak_megabytes(), result.depth)


def beside_pygimli():
    for name in ("synthetic/tunnel_grid.dat", "unified/gallery3d.dat"):
        seconds, chi2, megabytes, depth = map(
            float, output_of([sys.executable, __file__, "timed", name]).split()
        )
        peer = [os.environ["PEER_PYTHON"], str(Path(__file__).with_name("pygimli_volume.py"))]
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)  # tetgen leaves files.
            printed = output_of([*peer, str(DATA / name), str(thread_count()), str(depth)])
            os.chdir(DATA)
        theirs, their_chi2, their_megabytes, cells = map(float, printed.split()[-4:])
        print(
            f"{name}: {seconds:.1f} s and {megabytes:.0f} MB to χ² {chi2:.2f}; pyGIMLi {theirs:.0f} s and "
            f"{their_megabytes:.0f} MB to χ² {their_chi2:.2f} on {cells:,.0f} cells\n"
            f"  {theirs / seconds:.0f} times as fast: {verdict(theirs > 20 * seconds)}; "
            f"1/{their_megabytes / megabytes:.1f} of the memory: {verdict(their_megabytes > 5 * megabytes)}"
        )


def forward():
    survey = geoinv.read(DATA / "synthetic/tunnel_grid_clean.dat", log=Log())
    for width in (1.0, 0.5):
        misfit = 100 * np.abs(simulated(survey, TRUTH, width) / survey.resistance - 1)
        print(
            f"tunnel_grid_clean, bricks of {width} m: median {np.median(misfit):.2f} %, "
            f"{np.mean(misfit < 3):.1%} within 3 %"
        )


def sites():
    cases = {"tunnel_grid": (geoinv.read(DATA / "synthetic/tunnel_grid.dat", log=Log()), TRUTH)}
    cases.update({f"seed {seed}": random_site(seed) for seed in range(100, 105)})
    for name, (survey, truth) in cases.items():
        result = ert.invert3d(survey, log=Log())
        tunnel, bodies = truth["bodies"][0], result.long_bodies()
        uniform = score(truth, lambda plan, depths, truth=truth: truth["background_resistivity"])
        traced = [
            f"{aside(tunnel, body.axis.path).max():.2f} m aside at most, top at {body.axis.depth:.2f} m"
            for body in bodies
        ]
        print(
            f"{name}: score {score(truth, result.resistivity):.3f} (uniform {uniform:.3f}) "
            f"at χ² {result.fit.chi2:.2f}; "
            f"axes: {traced}; true top {-tunnel['centre'][2] - tunnel['size'][2] / 2:.2f} m"
        )


def largest():
    survey = parallel_lines(20, 50, levels=8, lengths=4)
    survey = survey.part(np.linspace(0, len(survey.k) - 1, 20_000).astype(int))
    tunnel = {**TRUTH["bodies"][0], "centre": [25, 19, -1.8], "size": [1.6, 60, 1.4]}
    truth = {**TRUTH, "bodies": [tunnel, TRUTH["bodies"][1]]}
    survey = ert.with_noise(replace(survey, resistance=simulated(survey, truth, 1.0)), 0.02, 0)
    start = time.perf_counter()
    result = ert.invert3d(survey, log=Log())
    seconds, foreseen = time.perf_counter() - start, bytes_needed(survey, result.depth, 1.0) / 1e6
    print(
        f"{len(survey.electrodes):,} electrodes and {len(survey.k):,} readings: {seconds:.0f} s to χ² "
        f"{result.fit.chi2:.2f}, {peak_megabytes():.0f} MB ({foreseen:.0f} foreseen): "
        f"{verdict(seconds < 600 and peak_megabytes() < 8000)}"
    )


def solvers():
    """One factorisation, and the potentials of all the electrodes."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    survey = parallel_lines()
    physics = Forward3d(survey, mesh3d_for(survey, 5))
    dissection, shares, _ = physics._groups[0]
    holders = dissection._holders
    factors = physics._shapes
    start = time.perf_counter()
    ours = dissection.potentials(dissection.factorise(factors, shares, True)[1])[: dissection.count]
    seconds, nodes = time.perf_counter() - start, dissection.nodes
    blocks = np.concatenate(
        [np.tensordot(factor, INTEGRALS[part], 1).ravel() for factor, part in zip(factors, dissection.parts)]
    )
    matrix = sparse.csc_array((blocks, (np.repeat(nodes, 27, axis=1).ravel(), np.tile(nodes, 27).ravel())))
    sources = np.zeros(ours.shape)
    sources[nodes[holders], np.arange(len(holders))[:, None]] = shares
    start = time.perf_counter()
    theirs = splu(matrix, "NATURAL", 0.0, options={"SymmetricMode": True}).solve(sources)
    print(
        f"{len(ours):,} nodes: {seconds:.2f} s; SuperLU in the same order "
        f"{time.perf_counter() - start:.1f} s; "
        f"they differ by {np.abs(ours - theirs).max() / theirs.max():.0e}"
    )


if len(sys.argv) > 1:
    globals()[sys.argv[1]](*sys.argv[2:])
else:
    for part in ("beside_pygimli", "forward", "sites", "solvers", "largest"):
        print(output_of([sys.executable, __file__, part]), end="")
