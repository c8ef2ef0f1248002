"""What cleaning finds in simulated lines and leaves of real ones, and how well IP is recovered.

Name any of simulations, voids, ip and lines to run only those.
"""

import os
import sys
from pathlib import Path

import geoinv
import numpy as np
from geoinv import ert
from geoinv.geoinv_plugin.core.messages import Log
from measure import verdict

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "helpers"))

from faults import FAULTS, difference, dirty_line
from resistivity import box, ip_score, row, score

DATA = Path(os.environ["GEOINV_DATA"], "ert")
SEEDS = range(3000, 3080)  # The defaults were settled on lower seeds.
_NO_SURVEYS = ("*.md", "*.json", "*.trn", "*_elec.csv", "*_gps.txt", "reference/*", "cases/*", "*_clean.dat")


def simulations():
    rows, dropped = {fault: [] for fault in FAULTS}, []
    for seed in SEEDS:
        fault = FAULTS[seed % len(FAULTS)]
        sound, dirty, bad = dirty_line(seed, fault)
        wanted, found = (ert.invert(survey, log=Log()) for survey in (sound, dirty))
        rows[fault].append((difference(found.section, wanted.section), found.fit.bad_electrodes == bad))
        dropped.append(wanted.fit.n_dropped / len(sound.k))
    rows["dead (the first three)"] = [row for fault in FAULTS[:3] for row in rows[fault]]
    print("Two bad electrodes and 6 % outliers, on five arrays:")
    for fault, results in rows.items():
        apart, named = np.array(results).T
        both = np.sum((apart < 0.05) * named)
        print(
            f"  {fault:22} of {len(apart)}: {np.sum(apart < 0.05)} within 0.05 "
            f"(median {np.median(apart):.3f}), {named.sum():.0f} named, {both:.0f} both: "
            f"{verdict(both >= 0.9 * len(apart))}"
        )
    print(
        f"Without faults, {100 * np.mean(dropped):.2f} % are dropped, "
        f"and at most {100 * max(dropped):.2f} %: {verdict(max(dropped) < 0.01)}"
    )


def voids():
    print("A void of 1.5 by 1.2 m in 100 ohm-m, without and with cleaning:")
    for seed, array in enumerate(ert.ARRAYS, SEEDS[0]):
        void = box(18.2, 19.7, -0.4, -1.6, 1e5)
        survey = ert.with_noise(ert.simulate(row(40, array, 8), 100, [void]), 0.02, seed)
        plain, cleaned = (ert.invert(survey, log=Log(), clean=clean) for clean in (False, True))
        before, after = (score(inversion.section, 100, [void])[1][0] for inversion in (plain, cleaned))
        print(
            f"  {array:14} {before:4.0f} and {after:4.0f} ohm-m, {cleaned.fit.n_dropped} dropped: "
            f"{verdict(after > 0.9 * before)}"
        )


def ip():
    result = ert.invert(geoinv.read(DATA / "synthetic/ip_two_bodies.dat", log=Log()), log=Log())
    error, chargeable, conductor = ip_score(result.section)
    print(
        f"ip_two_bodies: {error:.1f} mV/V (12.6: {verdict(error < 12.6)}); "
        f"{chargeable.mean():.0f} in the body of 100; "
        f"{conductor.mean():.1f}, and at most {conductor.max():.1f}, in the conductor of 5"
    )


def lines():
    print(f"{'File':48} kept     χ²  RMS %  verdict | IP kept     χ²")
    for path in sorted(DATA.glob("*/*")):
        if any(path.match(pattern) for pattern in _NO_SURVEYS):
            continue
        name, log = str(path.relative_to(DATA)), Log()
        try:
            result = ert.invert(geoinv.read(path, log=Log()), log=log)
        except geoinv.InputError as error:
            print(f"{name:48} refused: {error}")
            continue
        fit, polarised = result.fit, result.ip
        met = fit.chi2 <= 2 and fit.rms_percent <= 10 and fit.kept.mean() >= 0.75
        text = f"{name:48} {fit.kept.mean():4.0%} {fit.chi2:6.3g} {fit.rms_percent:6.3g}  {verdict(met):7}"
        print(
            text + (f" |    {polarised.kept.mean():4.0%} {polarised.chi2:6.3g}" if polarised else ""),
            flush=True,
        )
        for warning in log.warnings:
            if (polarised and polarised.chi2 > 2) if "IP" in warning else not met:
                print(f"      {warning}")


for part in (simulations, voids, ip, lines):
    if part.__name__ in (sys.argv[1:] or [part.__name__]):
        part()
