"""A whole folder against the sum of its jobs, a second run, and the memory of ten times the files."""

import os
import shutil
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import geoinv
from geoinv.geoinv_plugin.core.messages import Log
from geoinv.geoinv_plugin.engine import pool
from geoinv.geoinv_plugin.site import parallel
from geoinv.geoinv_plugin.site.chain import Chain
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
    """The seconds within each of the site's jobs and its peak memory, one by one, once all is loaded."""
    measured = []
    run = Chain.run

    def timed(job, *arguments):
        Path("/proc/self/clear_refs").write_text("5")  # It resets the peak.
        start = time.perf_counter()
        job(*arguments)
        measured.append((time.perf_counter() - start, peak_megabytes()))

    Chain.run = lambda chain, job, *arguments: run(chain, partial(timed, job), *arguments)
    parallel._FEWEST = 1000
    for _ in range(2):
        measured.clear()
        with tempfile.TemporaryDirectory() as results:
            geoinv.run("processsite", Log(), input=folder, output=results)
    seconds, peaks = zip(*measured)
    return sum(seconds), len(seconds), max(peaks)


def peak_of(*arguments):
    return float(output_of([sys.executable, __file__, *map(str, arguments)]))


def main(scratch):
    day = fill(scratch / "day")
    alone, count, warm = jobs_alone(day)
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
    print(f"  Ten such days: {ten:.0f} MB")
    for where, peak in (("a warm worker", warm), ("a fresh process", largest)):
        print(f"    The largest job in {where}: {peak:.0f} MB ({verdict(ten <= 2 * peak)})")


if len(sys.argv) > 1:
    report = {} if sys.argv[1] == "processsite" else {"report": f"{sys.argv[3]}.html"}
    geoinv.run(sys.argv[1], Log(), input=sys.argv[2], output=sys.argv[3], **report)
    # Each process counts at its own peak, and the libraries' files that they share count once.
    others = [worker._process.pid for worker in pool._idle]
    print(peak_megabytes() + sum(peak_megabytes(pid) - peak_megabytes(pid, "RssFile") for pid in others))
else:
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
