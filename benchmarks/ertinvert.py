"""ertinvert beside pyGIMLi, what its PERTI start saves, and its largest jobs with perti3d's."""

import os
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import geoinv
import numpy as np
import shapely
from geoinv import ert, formats
from geoinv.geoinv_plugin.core.compiled import thread_count
from geoinv.geoinv_plugin.core.geometry import SurveyLine
from geoinv.geoinv_plugin.core.messages import Log
from measure import median_seconds, output_of, peak_megabytes, verdict

LINES = ("unified/bedrock.dat", "unified/slagdump.ohm", "res2dinv/dd_topo.dat")
IP_LINES = ("synthetic/ip_two_bodies.dat", "res2dinv/aichig_p2_wenner_ip_topo.dat", "dirty/schleiz_fdip.dat")


def beside_pygimli(name, folder):
    survey = geoinv.read(Path(os.environ["GEOINV_DATA"], "ert", name), log=Log()).usable()
    # pyGIMLi cannot read every format, and gets the same horizontal positions this way.
    formats.write_ert(Path(folder, "line.dat"), survey)
    script = str(Path(__file__).with_name("pygimli_inversion.py"))
    command = [os.environ["PEER_PYTHON"], script, f"{folder}/line.dat", str(thread_count())]
    runs = {
        start: partial(ert.invert, survey, error=0.03, start=start, log=Log())
        for start in ("perti", "uniform")
    }
    # The machine's pace drifts by a quarter within minutes, so the two sides take turns.
    rounds = [(output_of(command).split()[-3:], median_seconds(runs, 3)) for _ in range(3)]
    theirs, chi2, ip_chi2 = np.median([list(map(float, peer)) for peer, _ in rounds], axis=0)
    ours = {start: np.median([our_seconds[start] for _, our_seconds in rounds]) for start in runs}
    print(f"{name} on {thread_count()} threads: pyGIMLi {theirs:.1f} s to χ² {chi2:.2f}, IP {ip_chi2:.2f}")
    for start, work in runs.items():
        result, ratio = work(), theirs / ours[start]
        print(
            f"  from {start}: {ours[start]:.2f} s, "
            f"{len(result.iterations) - 1} iterations to χ² {result.chi2:.2f}, "
            f"IP {result.ip.chi2 if result.ip else np.nan:.2f}; "
            f"{ratio:.0f} times as fast{': ' + verdict(ratio >= 30) if start == 'perti' else ''}"
        )


def ground(count, levels, lengths):
    survey = ert.Survey.from_arrays(
        [(x, 0) for x in range(count)], ert.sequence("dipole-dipole", count, levels, lengths), 1
    )
    bodies = [ert.Body(shapely.box(x, -5, x + 4, -2), (10, 1000)[x % 2]) for x in range(10, count, 25)]
    return ert.with_noise(ert.simulate(survey, 100, bodies), 0.03, 0)


def rolled(count):
    survey, start = ground(count, 9, 6), time.perf_counter()
    result = ert.invert(survey)
    print(
        f"{count} electrodes, {len(survey.k):,} readings: "
        f"{time.perf_counter() - start:.1f} s to χ² {result.chi2:.2f}, "
        f"{peak_megabytes():.0f} MB (4,000 allowed: {verdict(peak_megabytes() < 4000)})"
    )


def volume(count):
    abmn = ert.sequence("dipole-dipole", 100, 8, 3)
    single_line = ert.with_noise(ert.Survey.from_arrays([(x, 0) for x in range(100)], abmn, 100), 0.1, 0)
    survey = ert.join_lines([single_line] * count, [SurveyLine.local(2.0 * line) for line in range(count)])
    start = time.perf_counter()
    cells = np.isfinite(ert.perti3d(survey, cell_size=0.33, depth=6).values).sum()
    print(
        f"perti3d, {len(survey.k):,} readings and {cells:,} cells: {time.perf_counter() - start:.1f} s, "
        f"{peak_megabytes():.0f} MB (1,000 allowed: {verdict(peak_megabytes() < 1000)})"
    )


if len(sys.argv) > 1:
    {"rolled": rolled, "volume": volume}[sys.argv[1]](int(sys.argv[2]))
else:
    with tempfile.TemporaryDirectory() as scratch:
        for line in LINES + IP_LINES:
            beside_pygimli(line, scratch)
    for job in ("rolled 64", "rolled 400", "volume 5", "volume 48"):
        print(output_of([sys.executable, __file__, *job.split()]), end="")
