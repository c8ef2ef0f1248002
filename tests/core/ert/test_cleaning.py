"""Cleaning finds what is wrong, and leaves what is not."""

from dataclasses import replace

import numpy as np
import pytest
from faults import difference, with_faults, with_resistances
from geoinv import ert
from geoinv.geoinv_plugin.core.ert._cleaning import clean
from geoinv.geoinv_plugin.core.ert._errors import resistivity_error_model
from geoinv.geoinv_plugin.core.ert._scaled_electrodes import find_scaled_electrodes
from geoinv.geoinv_plugin.core.messages import Log
from resistivity import box, row, score
from support import field_file


@pytest.fixture(scope="module")
def ground():
    return ert.simulate(row(28), 100, [box(11, 14, -1, -3, 10)])


@pytest.fixture(scope="module")
def sound(ground):
    return ert.with_noise(ground, 0.02, 3)


@pytest.fixture(scope="module")
def wanted(sound):
    return ert.invert(sound)


def spoilt(survey, fault="erratic"):
    return with_faults(survey, [6, 19], fault, np.random.default_rng(2))


def test_sound_readings_are_all_kept_with_their_errors(wanted):
    assert wanted.fit.n_dropped == 0
    assert np.all(wanted.errors == 0.02)


@pytest.mark.parametrize("fault", ["erratic", "gain", "floating"])
def test_dead_electrodes_are_named_and_leave_no_trace(sound, wanted, log, fault):
    result = ert.invert(spoilt(sound, fault), log=log)
    assert result.fit.bad_electrodes == [7, 20]
    assert difference(result.section, wanted.section) < 0.05
    assert result.chi2 < 1.1
    assert any("7 (x = 6 m), 20 (x = 19 m)" in warning for warning in log.warnings)


def test_without_cleaning_every_reading_counts(sound, log):
    result = ert.invert(spoilt(sound), clean=False, log=log)
    assert (result.fit.n_dropped, result.fit.bad_electrodes) == (0, [])
    assert result.chi2 > 100


def test_two_exchanged_cables_are_named(sound, log):
    order = np.arange(28)
    order[[8, 17]] = 17, 8
    crossed = ert.geometric_factor(sound.electrodes[order], sound.abmn)
    result = ert.invert(with_resistances(sound, sound.rhoa / crossed), log=log)
    assert result.fit.bad_electrodes == [9, 18]


def test_a_shallow_void_keeps_its_contrast():
    void = box(11, 13, -0.3, -1.6, 1e5)
    survey = ert.with_noise(ert.simulate(row(24), 100, [void]), 0.02, 4)
    plain, cleaned = (ert.invert(survey, clean=switch) for switch in (False, True))
    assert cleaned.fit.n_dropped < 0.01 * len(survey.k)
    assert score(cleaned.section, 100, [void])[1] > 0.9 * score(plain.section, 100, [void])[1]


def test_a_dyke_under_one_electrode_is_no_fault(log):
    survey = ert.with_noise(ert.simulate(row(32, levels=8), 100, [box(14.5, 15.5, 0, -3, 1e4)]), 0.02, 1)
    assert find_scaled_electrodes(survey, np.log(survey.rhoa[survey.valid])) == [15]
    assert not ert.invert(survey, log=log).fit.bad_electrodes


def test_a_stiff_model_makes_no_outliers(sound, log):
    result = ert.invert(sound, smoothing=3000, log=log)
    assert result.iterations[-1].smoothing == 3000
    assert np.abs(result.misfits).max() > 4
    assert result.fit.n_dropped == 0


def test_of_two_reciprocals_only_the_wrong_one_goes(ground):
    abmn = np.vstack([ground.abmn, ground.abmn[:, [2, 3, 0, 1]]])
    both = ert.with_noise(ert.Survey.from_arrays(ground.electrodes, abmn, np.tile(ground.rhoa, 2)), 0.01, 1)
    resistance = both.resistance.copy()
    resistance[[5, 300]] *= 2
    reasons = ert.invert(with_resistances(both, resistance)).fit.reasons
    assert {at: why for at, why in enumerate(reasons) if why} == dict.fromkeys(
        [5, 300], "disagrees with its reciprocal or repeat"
    )


def test_errors_grow_as_the_voltage_falls(sound, log):
    # The current differs between readings, so their resistances would not tell which are weak.
    random = np.random.default_rng(0)
    voltage = sound.resistance * 10 ** random.uniform(-2, 0, len(sound.k))
    noise = 0.1 * np.percentile(np.abs(voltage), 10) / np.abs(voltage)
    noisy = with_resistances(sound, sound.resistance * (1 + noise * random.standard_normal(len(noise))))
    fit = ert.invert(replace(noisy, voltage=voltage * noisy.resistance / sound.resistance), log=log).fit
    assert np.abs(np.log(fit.errors / np.hypot(0.02, noise))[fit.kept]).max() < 0.6
    assert fit.chi2 < 1.3
    assert "too noisy" in fit.reasons


@pytest.mark.parametrize(("noise", "words"), [(0.05, "errors are too small"), (0.25, "bad throughout")])
def test_scatter_throughout_is_neither_trimmed_nor_excused(ground, log, noise, words):
    result = ert.invert(
        replace(ert.with_noise(ground, noise, 1), error=np.full(len(ground.k), 0.02)), log=log
    )
    assert result.fit.kept.mean() > 0.95
    assert result.chi2 > 3
    assert any(words in warning for warning in log.warnings)


def test_any_layout_and_any_fit_will_do():
    places = [(x, y, 0) for y in range(4) for x in range(12)]
    grid = ert.Survey.from_arrays(
        places, np.vstack([ert.sequence("dipole-dipole", 12) + 12 * y for y in range(4)]), 50
    )
    survey = with_faults(ert.with_noise(grid, 0.02, 1), [17], "erratic", np.random.default_rng(1))
    logs = np.log(survey.rhoa)
    error_model = resistivity_error_model(survey, survey.error, False)
    cleaned = clean(survey, error_model, lambda errors, *_: logs - np.median(logs[np.isfinite(errors)]))
    assert cleaned.bad_electrodes == [17]
    assert np.array_equal(cleaned.kept, np.abs(logs - np.log(50)) < 0.2)


def test_perti_is_cleaned_too(sound, log):
    usual = ert.perti(sound)
    cleaned, plain = (ert.perti(spoilt(sound), clean=switch, log=log) for switch in (True, False))
    assert difference(cleaned, usual) < 0.5 * difference(plain, usual)
    assert any("7 (x = 6 m), 20 (x = 19 m)" in warning for warning in log.warnings)


@pytest.mark.parametrize("method", ["perti", "inversion"])
def test_an_electrode_that_dies_later_is_no_change(ground, sound, log, method):
    later = spoilt(ert.with_noise(ground, 0.02, 9))
    ratio = ert.TimeLapse(sound, method).change(later, log).ratio
    assert np.nanpercentile(np.abs(np.log(ratio)), 99) < 0.15
    assert any("7 (x = 6 m), 20 (x = 19 m)" in warning for warning in log.warnings)


def test_the_blocky_fit_does_not_stall_on_outliers(load):
    survey = load(field_file("dirty/outliers.csv")).survey
    plain = ert.invert(survey, "l1", clean=False, log=Log())
    assert np.median(np.abs(plain.calculated / plain.measured - 1)) < 0.03
    cleaned = ert.invert(survey, "l1", log=Log())
    assert cleaned.fit.bad_electrodes == [5]
    assert cleaned.chi2 < 1.1


def test_a_field_line_that_is_bad_throughout_is_called_that(load, log):
    survey = load(field_file("abem/lund_dd.ohm")).survey
    fit = ert.invert(survey, log=log).fit
    assert fit.hopeless
    assert fit.kept.sum() > 0.9 * survey.valid.sum()
    assert not fit.bad_electrodes
