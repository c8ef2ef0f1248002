"""Each declaration has one job, and each of its settings arrives in the core."""

import inspect
import json

import geoinv
import pytest
from geoinv.geoinv_plugin.core import ert, seismic
from geoinv.geoinv_plugin.dispatch import jobs_of_group
from geoinv.geoinv_plugin.settings import ALGORITHMS
from geoinv.geoinv_plugin.settings.declaration import Settings
from support import SAMPLES

PRISMS = str(SAMPLES / "three_prisms.dat")


@pytest.mark.parametrize("name", ALGORITHMS)
def test_each_declaration_has_a_job_that_takes_it(name):
    declaration = ALGORITHMS[name]
    job = jobs_of_group(declaration.about.group)[declaration]
    assert inspect.signature(job).parameters["request"].annotation == declaration.__name__


def unusual_value(setting):
    """A value that is allowed, and is not the default."""
    if setting.kind == "switch":
        return not setting.default
    return setting.options[-1] if setting.kind == "choice" else 3


class Arrived(Exception):
    pass


@pytest.fixture(scope="module")
def picks():
    return geoinv.run("seismicpick", geoinv.Log(), input=SAMPLES / "refraction")["OUTPUT"]


@pytest.mark.parametrize(
    ("name", "group", "core", "function"),
    [
        ("perti", "imaging", ert, "first_look"),
        ("ertinvert", "inverting", ert, "invert"),
        ("perti3d", "slicing", ert, "perti3d"),
        ("ertinvert3d", "inverting", ert, "invert3d"),
        ("erttimelapse", "inverting", ert, "ChangeImager"),
        ("seismictomography", "tomography", seismic, "tomography"),
        ("seismiclayers", "layering", seismic, "layered_ground"),
    ],
)
def test_every_setting_arrives_in_the_core(name, group, core, function, picks, tmp_path, monkeypatch, log):
    """These jobs hand their settings on one by one, so that a new one could be forgotten."""

    def arrive(*arguments):
        raise Arrived(next(argument for argument in arguments if isinstance(argument, Settings)))

    monkeypatch.setattr(core, function, arrive)
    declaration = ALGORITHMS[name]
    group_class = type(getattr(declaration(), group))
    offered = {setting.public for setting in declaration.declared()}
    values = {
        setting.public: unusual_value(setting)
        for setting in group_class.declared()
        if setting.public in offered
    }
    source = {"input": PRISMS} if core is ert else {"picks": picks}
    output = tmp_path / ("a.gpkg" if name == "seismiclayers" else "a.tif")
    with pytest.raises(Arrived) as arrived:
        geoinv.run(name, log, **source, **values, output=output)
    assert arrived.value.args[0] == group_class.from_public(values) != group_class()


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_request_goes_to_another_process_unchanged(name):
    declaration = ALGORITHMS[name]
    layer = {"name": "a", "geometry": "PointZ", "shapes": [[1, 2, 3]], "fields": {"a": [1]}}
    by_kind = {"features": layer, "layers": [layer], "raster": {"path": "a.tif"}, "files": ["a", "b"]}
    values = {}
    for setting in declaration.declared():
        if setting.role == "output":
            values[setting.public] = ["staged", "place"] if setting.kind == "folder" else "a.csv"
        elif setting.kind in ("switch", "choice") or setting.per != 1:
            values[setting.public] = unusual_value(setting)
        elif setting.role == "input" and (setting.required or setting.public == "INPUT"):
            values[setting.public] = by_kind.get(setting.kind, "a")
    request = declaration.from_public(values)
    again = declaration.from_public(json.loads(json.dumps(request.to_public())))
    assert json.dumps(again, default=vars) == json.dumps(request, default=vars)
