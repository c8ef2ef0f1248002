"""First breaks against people's picks and a simulated line, and the jobs around them."""

import json
import re

import geoinv
import numpy as np
import pytest
from field_picks import WAYS, borehole_radar, differences, misses, one_line, site, spoilt
from geoinv import formats, seismic
from geoinv.geoinv_plugin.core import sample_site
from geoinv.geoinv_plugin.core.messages import InputError
from geoinv.geoinv_plugin.seismic.shots import Shots
from geoinv.geoinv_plugin.settings.shared import Placing
from shots import shot_traces, two_layers, write_line, write_seg2
from support import ROOT, field_file


@pytest.mark.parametrize("name", ["refrapy_02", "pyrefra", "soda_lakes", "graphseg2_2019"])
def test_untrained_beats_aic(name, log):
    gathers, picks = site(name, log)
    baselines = json.loads(field_file("reference/baselines.json", "seismic").read_text())
    median, _, within_two = baselines["pickers"]["sets"][name]["aic"]
    errors = misses(seismic.pick_first_breaks(gathers, log=log), picks)
    assert np.median(errors) < median
    assert 100 * np.mean(errors < 2) > within_two


def test_errors_are_as_large_as_a_section_misses_the_picks(log):
    gathers, published = site("pyrefra", log)
    times, errors, _ = np.hstack(seismic.pick_first_breaks(gathers, log=log))
    ours = seismic.tomography(one_line(gathers, times, errors), log=log)
    theirs = seismic.tomography(one_line(gathers, np.concatenate(published)), log=log)
    assert np.median(ours.picks.errors) == pytest.approx(theirs.rms, rel=0.25)
    assert abs(differences(ours.section, theirs.section)[1]) < 8


@pytest.mark.parametrize(("shots", "milliseconds"), [(np.s_[::2], 0.4), ([8], 0.6)])
def test_trained_on_some_shots_it_picks_the_others(shots, milliseconds, log):
    gathers, picks = site("pyrefra", log)
    known = np.arange(len(gathers))[shots]
    picker = seismic.train_picker([gathers[k] for k in known], [picks[k] for k in known], log=log).picker
    others = [times + (np.nan if k in known else 0) for k, times in enumerate(picks)]
    assert np.median(misses(seismic.pick_first_breaks(gathers, picker, log), others)) < milliseconds


def test_nanoseconds_between_boreholes(log):
    gathers, picks = borehole_radar()
    peers = json.loads(field_file("reference/baselines.json", "seismic").read_text())["pickers"]["sets"]
    untrained = misses(seismic.pick_first_breaks(gathers, log=log), picks)
    assert 1e6 * np.median(untrained) < peers["crosshole_radar"]["aic"][0]
    picker = seismic.train_picker(gathers[::15], picks[::15], log=log).picker
    trained = misses(seismic.pick_first_breaks(gathers[1::3], picker, log), picks[1::3])
    assert 1e6 * np.median(trained) < peers["crosshole_radar"]["network_path_three_training_shots"][0][0]


def pick(log, paths, outputs=(), **parameters):
    return geoinv.run("seismicpick", log, input=paths, **dict(outputs), **parameters)["OUTPUT"]


def lateness(picks):
    fields = picks.fields
    return np.array(fields["time_s"]) - two_layers(
        np.abs(np.subtract(fields["receiver_x"], fields["source_x"]))
    )


def test_crosstalk_dead_traces_and_a_damaged_file(tmp_path, log):
    paths, receivers = write_line(tmp_path), 2.0 * np.arange(24)
    traces = shot_traces(receivers + 2)
    traces[5], traces[9] = 0, np.random.default_rng(0).normal(0, 0.002, 800)
    write_seg2(paths[0], traces, -2, receivers)
    (tmp_path / "broken.sgy").write_bytes(b"no")
    picks = pick(log, [tmp_path], {"REPORT": tmp_path / "a.html", "SGT": tmp_path / "a.sgt"})
    assert picks.fields["trace"][:22] == [trace for trace in range(1, 25) if trace not in (6, 10)]
    assert np.percentile(np.abs(lateness(picks)), 90) < 1e-3
    assert [warning[:19] for warning in log.warnings] == ["Skipped: broken.sgy"]
    assert formats.read_picks(tmp_path / "a.sgt").times == pytest.approx(picks.fields["time_s"], abs=1e-8)


def test_zeros_before_the_shot_change_nothing(log):
    names = "shot3_code5_float64.sg2", "shot3_code4_feet_pretrigger.sg2"
    plain, padded = (
        pick(log, [field_file(f"reencoded/{name}", "seismic")]).fields["time_s"] for name in names
    )
    assert padded == pytest.approx(plain, abs=5e-4)


def test_late_trigger_and_wrong_positions_are_named(tmp_path, log):
    paths, receivers = write_line(tmp_path), 2.0 * np.arange(24)
    write_seg2(
        paths[3],
        np.roll(shot_traces(np.abs(receivers - 22)), 24, axis=1) * (np.arange(800) > 27),
        22,
        receivers,
    )
    shifted = pick(log, paths)
    assert [warning[:9] for warning in log.warnings] == ["shot4.sg2"]
    assert np.percentile(np.abs(lateness(shifted)), 95) < 1e-3
    # The pick editor opens the records on the picks' clock.
    replayed = geoinv.read(paths, trigger_delays=shifted.style["shots"]["trigger_delays"])
    assert [shot.starts[0] for shot in replayed] == pytest.approx([0, 0, 0, -0.006, 0, 0, 0], abs=5e-4)
    write_seg2(paths[0], shot_traces(receivers + 2), -2, 100 * receivers)
    pick(log, paths[:1])
    assert "which no ground has" in log.warnings[-1]
    rows = "".join(f"SHOT1,{trace + 1},{x}\n" for trace, x in enumerate(receivers))
    (tmp_path / "places.csv").write_text("file,trace,receiver_x\n" + rows)
    mended = pick(log, paths[:1], geometry=str(tmp_path / "places.csv"), delay=0.002)
    assert np.median(lateness(mended)) == pytest.approx(0.002, abs=6e-4)


def simulated(seed, sources=(-2, 6, 14, 22, 30, 38, 48)):
    places, zeros = np.outer(2.0 * np.arange(24), [1, 0, 0]), np.zeros(24)
    return [
        seismic.Gather(
            f"{x}",
            np.arange(1, 25),
            shot_traces(np.abs(places[:, 0] - x), seed + 100 * at),
            2.5e-4,
            zeros,
            0 * places + [x, 0, 0],
            places,
            zeros == 0,
        )
        for at, x in enumerate(sources)
    ]


def worst_fifth(found, gathers):
    return np.percentile(misses(found, [two_layers(gather.offsets) for gather in gathers]), 80)


@pytest.mark.parametrize("seed", range(len(WAYS)))
def test_wrong_positions_and_long_crosstalk_spoil_no_pick_and_give_no_section(seed, log):
    gathers, times = simulated(seed), 2.5e-4 * np.arange(800)
    for gather in gathers:
        gather.traces[:] += np.cos(times * (2000 + 1000 * seed)) * np.exp(-times / 5e-4)
    found = seismic.pick_first_breaks(Shots(spoilt(gathers, WAYS[seed], seed), Placing()), log=log)
    assert worst_fifth(found, gathers) < 1
    assert len(log.warnings) == 1 and "SHOT_POSITIONS" in log.warnings[0]
    with pytest.raises(InputError, match="SHOT_POSITIONS"):
        seismic.tomography(found, log=log)


def test_a_reversed_blow_and_a_trigger_long_before_its_shot(log):
    gathers = simulated(0)
    gathers[1].traces[:] *= -1
    noise = np.random.default_rng(0).normal(0, 0.002, (24, 200))
    gathers[4].traces[:] = np.hstack([noise, gathers[4].traces[:, 4:-196]])
    assert worst_fifth(seismic.pick_first_breaks(gathers, log=log), gathers) < 1
    assert len(log.warnings) == 1 and log.warnings[0].startswith("30: its picks were 49")


def test_far_traces_that_are_clearer_a_cycle_late_are_picked_again(log):
    gathers = simulated(1, range(-2, 50, 4))
    far = gathers[0].traces[14:]
    far[:] = (
        0.06 * far * (np.arange(800) > 3)
        + 0.002 * np.random.default_rng(0).normal(size=far.shape)
        + np.roll(far * (np.arange(800) > 3), 48, axis=1)
    )
    found = seismic.pick_first_breaks(gathers, log=log)
    assert np.nanmedian(np.abs(found[0].times - two_layers(gathers[0].offsets))[14:]) < 2e-3
    assert any("picked again" in note for note in log.notes)


def test_the_headers_of_a_field_survey_are_caught_and_its_shots_proposed(log):
    records = sorted(field_file("pyrefra", "seismic").glob("*.seg2"))[5:12]
    picks = pick(log, records)
    assert np.isnan(np.array(picks.fields["source_x"], dtype=float)).all()
    proposed = re.search(r"suggest (\S+) m", log.warnings[0])[1].split(",")
    assert np.array(proposed, dtype=float) == pytest.approx([16, 22, 26, 30, 34, 40, 46], abs=0.8)


def test_a_habit_of_picking_the_first_peak_is_learnt_and_stored(tmp_path, log):
    paths, model = write_line(tmp_path), tmp_path / "picker.json"
    habit, peak = pick(log, paths[::3]), 0.012 * np.arctan(2 * np.pi) / (2 * np.pi)
    habit.fields["time_s"] = (habit.fields["time_s"] - lateness(habit) + peak).tolist()
    outputs = {"OUTPUT": model, "REPORT": tmp_path / "a.html"}
    assert geoinv.run("seismictrain", log, input=paths, picks=habit, **outputs)["TEST_ERROR_MS"] < 0.4
    assert np.median(np.abs(lateness(pick(log, paths[1::3], model=model)) - peak)) < 3e-4
    for change, message in (({"format": 2}, "later GeoInv"), ({"hidden": [[1]]}, "damaged")):
        (tmp_path / "bad.json").write_text(json.dumps({**json.loads(model.read_text()), **change}))
        with pytest.raises(InputError, match=message):
            pick(log, paths, model=tmp_path / "bad.json")


def test_picker_of_format_1_still_picks_the_first_peak(tmp_path, log):
    picks = pick(log, write_line(tmp_path), model=ROOT / "tests" / "stored" / "picker_format_1.json")
    assert np.median(np.abs(lateness(picks) - 0.0027)) < 3e-4


def test_deviated_boreholes_on_the_map(tmp_path, log):
    depth = np.arange(1.0, 21)
    left, right = (
        np.column_stack([depth / 10, depth / 15, -depth]),
        np.column_stack([8 + 0 * depth, 6 - depth / 20, -depth]),
    )
    rows = [(*a, *b, np.linalg.norm(a - b) / 1800) for a in left[::2] for b in right]
    header = "source_x,source_y,source_z,receiver_x,receiver_y,receiver_z,time_s"
    np.savetxt(tmp_path / "a.csv", np.add(rows, [5e5, 4e6, 0] * 2 + [0]), "%.7f", ",", header=header)
    geoinv.run(
        "seismictomography", log, input=tmp_path / "a.csv", crs="EPSG:32633", output=tmp_path / "a.tif"
    )
    section = formats.read_section(tmp_path / "a.tif")
    assert np.nanpercentile(section.band("velocity"), [1, 99]) == pytest.approx(1800, rel=0.005)
    assert (section.crs, section.properties["boreholes"]) == ("EPSG:32633", True)


def test_raw_records_give_the_reference_section(tmp_path, log):
    picks = pick(
        log,
        [field_file("refrapy_02", "seismic")],
        geometry=str(field_file("refrapy_02/picks.csv", "seismic")),
    )
    outputs = {"OUTPUT": tmp_path / "a.tif", "REPORT": tmp_path / "a.html", "RESIDUALS": True}
    geoinv.run("seismictomography", log, picks=picks, **outputs)
    section = formats.read_section(outputs["OUTPUT"])
    x, z, velocity, coverage = np.genfromtxt(
        field_file("reference/refrapy_02_pygimli.csv", "seismic"), delimiter=",", skip_header=1
    ).T
    rows, columns = np.rint(
        [(z - section.grid.y0) / section.grid.dy, (x - section.grid.x0) / section.grid.dx]
    ).astype(int)
    ours = section.band("velocity")[
        rows.clip(0, section.grid.rows - 1), columns.clip(0, section.grid.columns - 1)
    ]
    both = np.isfinite(ours) & (coverage > 0)
    assert both.sum() > 0.8 * np.sum(coverage > 0)
    assert np.corrcoef(np.log([ours[both], velocity[both]]))[0, 1] > 0.95
    assert np.median(np.abs(ours / velocity - 1)[both]) < 0.15


def test_an_arrival_just_after_the_record_begins_is_picked(log):
    """The soil has 500 m/s, and the nearest wave comes within a fifth of a period."""
    shots = sample_site.refraction_shots()
    for shot, found in zip(shots, seismic.pick_first_breaks(shots, log=log)):
        near = (shot.offsets > 0.5) & (shot.offsets < 3)
        assert found.times[near] == pytest.approx(shot.offsets[near] / 500, abs=4e-4)
