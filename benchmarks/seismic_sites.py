"""From raw shots to a section at each field site: with true positions, spoilt ones, and the field book's."""

from __future__ import annotations

import os
import sys
import tempfile
from pathlib import Path

import geoinv
import numpy as np
from geoinv import seismic
from geoinv.geoinv_plugin.core.messages import Log
from geoinv.geoinv_plugin.seismic.shots import Shots
from measure import verdict

HERE, DATA = Path(__file__).parent, Path(os.environ["GEOINV_DATA"], "seismic")
sys.path.append(str(HERE.parent / "tests" / "helpers"))
from field_picks import WAYS, differences, misses, one_line, site, spoilt  # noqa: E402


def against_published(gathers: Shots, picks: list[np.ndarray]) -> None:
    found = seismic.pick_first_breaks(gathers, log=Log())
    miss = np.median(misses(found, picks))
    print(f"  Picks within {miss:.2f} ms in the median ({verdict(miss <= 1)})")
    ours, theirs = one_line(gathers, *np.hstack(found)[:2]), one_line(gathers, np.concatenate(picks))
    reference = seismic.tomography(theirs, log=Log())
    usual, fastest = differences(seismic.tomography(ours, log=Log()).section, reference.section)
    print(
        f"  Section {usual:.1f} % off in the median ({verdict(usual <= 6)}), "
        f"its fastest third {fastest:+.1f} % ({verdict(abs(fastest) <= 8)})"
    )


def with_spoilt_headers(gathers: Shots, picks: list[np.ndarray]) -> None:
    for way in WAYS:
        found = seismic.pick_first_breaks(Shots(spoilt(gathers, way), gathers.placing), log=Log())
        try:
            seismic.tomography(found, log=Log())
            outcome = "a section (MISSED)"
        except geoinv.InputError as error:
            outcome = f"refused, naming SHOT_POSITIONS ({verdict('SHOT_POSITIONS' in str(error))})"
        print(f"  Headers with {way}: picks within {np.median(misses(found, picks)):.2f} ms; {outcome}")


def from_field_book(name: str, gathers: Shots, picks: list[np.ndarray]) -> None:
    """Rounded numbers and no elevations. A spread that rolls takes a table with a row for each shot."""
    shots, firsts = (
        [round(2 * getattr(gather, end)[0, 0]) / 2 for gather in gathers] for end in ("sources", "receivers")
    )
    spacing = round(float(np.median(np.diff(gathers[0].receivers[:, 0]))))
    with tempfile.TemporaryDirectory() as folder:
        book: dict[str, object] = {"first_receiver": firsts[0], "shot_positions": shots}
        if len(set(firsts)) > 1:
            rows = (f"{gather.name},{x},{first}\n" for gather, x, first in zip(gathers, shots, firsts))
            Path(folder, "book.csv").write_text("file,source_x,first_receiver\n" + "".join(rows))
            book = {"geometry": Path(folder, "book.csv")}
        read = geoinv.read(
            [DATA / name / gather.name for gather in gathers], receiver_spacing=spacing, log=Log(), **book
        )
    found = seismic.pick_first_breaks(read, log=Log())
    result = seismic.tomography(found, log=Log())
    print(
        f"  From the field book: picks within {np.median(misses(found, picks)):.2f} ms, "
        f"fitted to {1000 * result.rms:.2f} ms"
    )


if __name__ == "__main__":
    for name in ("refrapy_02", "pyrefra", "soda_lakes", "graphseg2_2019"):
        print(name)
        gathers, picks = site(name, Log())
        against_published(gathers, picks)
        with_spoilt_headers(gathers, picks)
        if name != "soda_lakes":  # Its two lines cross.
            from_field_book(name, gathers, picks)
