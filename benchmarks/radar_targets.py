"""gprhyperbolas on the labelled field lines, through qgis_process, and how well its score is calibrated."""

import csv
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from geoinv import gpr
from measure import output_of, verdict

sys.path += [str(Path(__file__).resolve().parents[1] / folder) for folder in ("tests/helpers", "training")]
from examples import marked
from field_targets import labelled_lines, tally
from instrument import Dice
from support import field_file
from untidy import untidy_line

THRESHOLDS = np.arange(0.2, 0.9, 0.05)
# Nobody saw a target in these, and the score was not tuned on them.
EMPTY = ["iprb_beach/beach_0001_0.iprb", "dt1_frenke/LINE00.DT1", "dt1_gps/YLINEA0.DT1", "grid_noggin_gps"]


def search(path, **settings):
    """Rows of distance, time and score, for targets and candidates, and the number of lines."""
    with tempfile.TemporaryDirectory() as folder:
        files = {name: Path(folder, f"{name}.csv") for name in ("OUTPUT", "CANDIDATES")}
        given = [f"{name.upper()}={value}" for name, value in {"INPUT": path, **settings, **files}.items()]
        said = output_of([os.environ["QGIS_PROCESS"], "run", "geoinv:gprhyperbolas", "--", *given])
        rows = [
            row for file in files.values() for row in csv.DictReader(file.read_text("utf-8-sig").splitlines())
        ]
    found = [tuple(float(row[name]) for name in ("distance", "time_ns", "score")) for row in rows]
    return found, int(said.partition("N_LINES:")[2].split()[0])


def above(found, least):
    return [[target for target in line if target[2] >= least] for line in found]


def said(counts, false):
    return (
        ", ".join(f"{kind} {hit} of {all_}" for kind, (hit, all_) in counts.items() if all_)
        + f"; {false} false"
    )


def in_the_field():
    lines = labelled_lines()
    found = [search(line.path, **line.spacing)[0] for line in lines]
    sites = list(dict.fromkeys(line.site for line in lines))

    def of(wanted, least):
        rows = [at for at, line in enumerate(lines) if line.site in wanted]
        return tally([lines[at] for at in rows], above([found[at] for at in rows], least))

    def best(others):
        """The lowest threshold that leaves at most one false target in two lines."""
        allowed = sum(line.site in others for line in lines) / 2
        return next((least for least in THRESHOLDS if of(others, least)[1] <= allowed), THRESHOLDS[-1])

    left_out = []
    for site in sites:
        least = best(set(sites) - {site})
        left_out += above([targets for line, targets in zip(lines, found) if line.site == site], least)
        print(
            f"{site:18} {said(*of([site], gpr.LIKELY)):45} "
            f"at the others' {least:.2f}: {said(*of([site], least))}"
        )
    counts, false = tally(lines, above(found, gpr.LIKELY))
    share = {kind: hit / all_ for kind, (hit, all_) in counts.items()}
    met = share["soil"] >= 0.85 and share["mesh"] >= 0.9 and share["bar"] == 1 and false <= len(lines) / 2
    print(f"All {len(lines)} lines: {said(counts, false)}: {verdict(met)}")
    print("With each site left out of the threshold:", said(*tally(lines, left_out)))
    print(
        "By the test site's labels as they stand:",
        said(*tally(labelled_lines(False), above(found, gpr.LIKELY))),
    )
    print("With the candidates:", said(*tally(lines, found)))
    for name in EMPTY:
        targets, count = search(field_file(name, "gpr"))
        print(f"{name}: {len(above([targets], gpr.LIKELY)[0])} targets on {count} lines")


def calibration(count=600):
    """On simulated lines of other seeds than the classifier was trained on."""
    seen = (row for seed in range(count) for row in marked(untidy_line(Dice(7, seed), 30, 14)))
    rows = [(diffraction.score, true) for diffraction, true in seen if not diffraction.through_air]
    scores, true = np.array(rows).T
    for low, high in zip(edges := [0.1, 0.3, 0.5, 0.7, 0.9, 1.01], edges[1:]):
        inside = (scores >= low) & (scores < high)
        print(
            f"Scores from {low}: {inside.sum()}, with a mean of {scores[inside].mean():.2f}; "
            f"{true[inside].mean():.0%} true"
        )


if __name__ == "__main__":
    in_the_field()
    calibration()
