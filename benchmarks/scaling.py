"""Every algorithm's job, from files to files, at a usual size and at ten times it."""

import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import geoinv
from geoinv.geoinv_plugin.core.messages import Log
from measure import output_of, peak_megabytes
from scaling_cases import CASES


def run_one(name, times):
    """The median of up to five runs, since a single one can be a third off."""
    with tempfile.TemporaryDirectory() as folder:
        for size in (1, times):  # The first loads the kernels.
            output, arguments = CASES[name][1](Path(tempfile.mkdtemp(dir=folder)), size)
            Path("/proc/self/clear_refs").write_text("5")  # Making the input is no part of the peak.
            runs = [timed(name, f"{folder}/out{output}" if output else None, arguments)]
        peak = peak_megabytes()
        while len(runs) < 5 and sum(runs) < 12:
            runs.append(timed(name, f"{folder}/out{output}" if output else None, arguments))
        print(median(runs), peak)


def timed(name, output, arguments):
    start = time.perf_counter()
    geoinv.run(name, Log(), output=output, **arguments)
    return time.perf_counter() - start


if sys.argv[1:2] == ["--one"]:
    run_one(sys.argv[2], int(sys.argv[3]))
else:
    print(
        "\n| Algorithm | Usual size | Time | Memory | Ten times it | Memory | "
        "Growth |\n|---|---|---|---|---|---|---|"
    )
    for name in sys.argv[1:] or CASES:
        (short, small), (long, large) = (
            map(float, output_of([sys.executable, __file__, "--one", name, size]).split())
            for size in ("1", "10")
        )
        print(
            f"| `{name}` | {CASES[name][0]} | {short:.2f} s | {small:.0f} MB | {long:.2f} s | "
            f"{large:.0f} MB | {long / short:.1f} |",
            flush=True,
        )
