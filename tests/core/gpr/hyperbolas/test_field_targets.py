"""Targets in real ground: how many are found, and that nothing wrong is said of them."""

from dataclasses import replace

import geoinv
import numpy as np
import pytest
from field_targets import labelled_lines, tally
from geoinv import gpr
from geoinv.geoinv_plugin.core.messages import Log
from support import field_file


@pytest.fixture(scope="module")
def searched():
    """Each labelled line, its radargram, and its targets with the weaker candidates."""
    rows = []
    for line in labelled_lines():
        radargram = geoinv.read(line.path, log=Log(), **line.spacing)
        rows.append((line, radargram, gpr.find_targets(radargram, gpr.Search(threshold=gpr.POSSIBLE), Log())))
    return rows


def places(found, least=gpr.LIKELY):
    return [(target.distance, target.time_ns) for target in found if target.score >= least]


def hits(searched, site):
    """For each of the site's lines, every apex with its target."""
    out = []
    for line, _, found in searched:
        if line.site == site:
            likely = [target for target in found if target.score >= gpr.LIKELY]
            out.append(
                [
                    (apex, likely[at])
                    for apex, at in zip(line.apexes, line.score(places(found))[0])
                    if at is not None
                ]
            )
    return out


def test_bars_mesh_and_most_objects_in_soil_are_found(searched):
    lines = [line for line, *_ in searched]
    counts, false = tally(lines, [places(found) for *_, found in searched])
    assert counts["bar"] == (33, 33)
    assert counts["mesh"][0] >= 0.9 * counts["mesh"][1]
    assert counts["soil"][0] >= 16
    assert false <= len(lines) / 2
    assert (
        tally(lines, [places(found, 0) for *_, found in searched])[0]["soil"][0] >= 0.85 * counts["soil"][1]
    )


def test_higher_scores_are_more_often_right(searched):
    def share_right(low, high):
        right = wrong = 0
        for line, _, found in searched:
            matched, false = line.score(
                [(target.distance, target.time_ns) for target in found if low <= target.score < high]
            )
            right, wrong = right + sum(at is not None for at in matched), wrong + len(false)
        return right / (right + wrong)

    assert share_right(0.1, 0.5) < 0.2 < share_right(0.5, 0.9) < 0.95 < share_right(0.9, 1.01)


@pytest.mark.parametrize("site", ["fhwa_slab", "arlington_deck", "ids_rebar", "splash_pad"])
def test_steel_is_metal_or_unknown_and_never_thick(site, searched):
    bars = [target for line in hits(searched, site) for apex, target in line if apex[2] != "soil"]
    assert not any(target.polarity == 1 for target in bars)
    assert np.mean([target.polarity == -1 for target in bars]) > 0.6
    assert not any(target.radius - target.radius_err > 0.02 for target in bars)


def test_two_lines_over_the_same_bars_agree(searched):
    first, second = hits(searched, "arlington_deck")
    assert len(first) == len(second) == 5
    for (_, target), (_, other) in zip(first, second):
        for name in ("depth", "radius", "velocity"):
            apart = abs(getattr(target, name) - getattr(other, name))
            assert not apart > getattr(target, f"{name}_err") + getattr(other, f"{name}_err")
        assert np.isfinite([target.depth_err, target.velocity_err]).all()


def test_surveyed_pipes_have_their_depths_and_kinds(searched):
    (found,) = hits(searched, "dzt_tu1208_pipes")
    by_place = {apex[0]: target for apex, target in found}
    steel = [by_place[x] for x in (16.6, 14.55, 11.65)]
    assert [target.depth for target in steel] == pytest.approx([1.2, 1.7, 2.4], abs=0.2)
    assert all(abs(target.velocity - 0.122) < 1.2 * target.velocity_err for target in steel)
    assert [target.polarity for target in steel] == [-1, -1, -1]
    assert by_place[9.3].polarity == 1  # A dome of polystyrene.


def test_ringing_below_a_pipe_is_no_target(searched):
    (found,) = (found for line, _, found in searched if line.site == "rd3_utility")
    assert len([time for x, time in places(found) if abs(x - 5.85) < 0.4]) == 1


def test_trees_beside_the_river_are_told_by_their_velocity(searched):
    (found,) = (found for line, _, found in searched if line.site == "frenke_air")
    assert not [time for _, time in places(found) if time > 110]
    in_air = [target for target in found if target.through_air]
    # A crown's echoes overlap, so each one's velocity is rough, but none is that of any soil.
    assert len(in_air) > 2 and all(np.isnan(target.depth) and target.velocity > 0.2 for target in in_air)
    assert np.median([target.velocity for target in in_air]) == pytest.approx(gpr.LIGHT, rel=0.1)


def test_neither_the_way_of_walking_nor_the_unit_nor_the_threshold_matters(searched, log):
    ((_, radargram, found),) = (row for row in searched if row[0].site == "ids_rebar")
    likely = [target for target in found if target.score >= gpr.LIKELY]
    plain = gpr.find_targets(radargram, log=log)
    assert [target.depth for target in plain] == pytest.approx([target.depth for target in likely], rel=1e-6)
    back = gpr.find_targets(replace(radargram, traces=np.float32(-1e-4) * radargram.traces[::-1]), log=log)[
        ::-1
    ]
    assert [radargram.x[-1] - target.distance for target in back] == pytest.approx(
        [target.distance for target in plain], abs=0.005
    )


@pytest.mark.parametrize("name", ["targets/cmp/frenke.DT1", "dt1_warr/XLINE00.DT1"])
def test_a_gather_has_no_targets(name, radar):
    log = Log()
    assert gpr.find_targets(radar(field_file(name, "gpr")).radargram, log=log) == []
    assert "gprvelocity" in log.warnings[0]
