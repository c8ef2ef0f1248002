"""A whole folder against the sum of its jobs, a second run, and the memory of ten times the files."""

import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import geoinv
from geoinv.geoinv_plugin.core.messages import Log
from geoinv.geoinv_plugin.engine import pool
from geoinv.geoinv_plugin.sites import chain, lanes
from measure import output_of, peak_megabytes, verdict

DATA = Path(os.environ["GEOINV_DATA"])
A_DAY = (
    *("ert/unified/bedrock.dat", "ert/unified/slagdump.ohm", "ert/res2dinv/aichig_p2_wenner_ip_topo.dat"),
    *("ert/sting/dd_2d.stg", "ert/unified/gallery3d.dat", "gpr/grid_noggin_gps", "gpr/rd3_utility"),
    *("gpr/dt1_frenke", "seismic/refrapy_02"),
)


def fill(folder):
    folder.mkdir(parents=True)
    for path in (DATA / name for name in A_DAY):
        (shutil.copytree if path.is_dir() else shutil.copy)(path, folder / path.name)
    return folder


def jobs_alone(folder):
    """The seconds within the site's jobs, one after another, once all is loaded."""
    seconds, run = [], chain.Chain.run

    def timed(*arguments, **values):
        start = time.perf_counter()
        try:
            return run(*arguments, **values)
        finally:
            seconds.append(time.perf_counter() - start)

    chain.Chain.run, lanes._FEWEST = timed, 1000
    for _ in range(2):
        seconds.clear()
        with tempfile.TemporaryDirectory() as results:
            geoinv.run("processsite", Log(), input=folder, output=results)
    return sum(seconds), len(seconds)


def peak_of(*arguments):
    return float(output_of([sys.executable, __file__, *map(str, arguments)]))


def main(scratch):
    day = fill(scratch / "day")
    alone, count = jobs_alone(day)
    script = str(Path(__file__).with_name("folder_in_qgis.py"))
    whole, printing, again = map(float, output_of([os.environ["QGIS_PYTHON"], script, str(day)]).split()[-3:])
    files = sum(path.is_file() for path in day.rglob("*"))
    print(f"\nA day of {files} field files; its {count} jobs take {alone:.1f} s")
    print(f"  The site in QGIS: {whole:.1f} s ({verdict(whole <= alone)})")
    print(
        f"  Without its project and sheets: {whole - printing:.1f} s ({verdict(whole - printing <= alone)})"
    )
    print(f"  Again, unchanged: {again:.2f} s ({verdict(again < alone / 10)})")

    for number in range(10):
        fill(scratch / "ten" / f"day{number}")
    largest = max(
        peak_of("gpraxes", day / "grid_noggin_gps", scratch / "a.gpkg"),
        peak_of("gprtimeslices", day / "grid_noggin_gps", scratch / "a.tif"),
        peak_of("ertinvert", day / "bedrock.dat", scratch / "a.tif"),
        peak_of("ertinvert3d", day / "gallery3d.dat", scratch / "a.tif"),
    )
    ten = peak_of("processsite", scratch / "ten", scratch / "ten results")
    print(
        f"  Ten such days: {ten:.0f} MB, and the largest job {largest:.0f} MB ({verdict(ten <= 2 * largest)})"
    )


if len(sys.argv) > 1:
    report = {} if sys.argv[1] == "processsite" else {"report": f"{sys.argv[3]}.html"}
    geoinv.run(sys.argv[1], Log(), input=sys.argv[2], output=sys.argv[3], **report)
    # Each process counts at its own peak, and the libraries that they share count twice.
    print(peak_megabytes() + sum(peak_megabytes(one._process.pid) for one in pool._idle))
else:
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
