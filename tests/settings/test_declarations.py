"""What follows from a declaration: defaults, checks, units and the history."""

import ast
import json

import pytest
from geoinv import InputError
from geoinv.geoinv_plugin.settings import ALGORITHMS
from geoinv.geoinv_plugin.settings.ert import ErtInvert
from geoinv.geoinv_plugin.settings.ert_groups import Inverting
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT

INPUTS = [
    field for algorithm in ALGORITHMS.values() for field in algorithm.declared() if field.role == "input"
]
NUMBERS = [field for field in INPUTS if field.kind in ("number", "whole")]


@pytest.mark.parametrize("name", ALGORITHMS)
def test_names_are_unique_and_defaults_are_in_range(name):
    declared = ALGORITHMS[name].declared()
    assert len({field.public for field in declared}) == len(declared)
    for field in declared:
        field.check(field.default, field.public)
        assert field.role == "result" or field.help.endswith(".")


def test_a_setting_goes_to_the_core_and_back_under_one_name():
    typed = ErtInvert.from_public({"INPUT": "a.dat", "ERROR": 5, "LAMBDA": 7.0, "START_MODEL": "uniform"})
    assert typed.inverting == Inverting(error=0.05, smoothing=7.0, start="uniform")
    recorded = typed.inverting.recorded()
    assert list(recorded) == [field.public for field in Inverting.declared()]
    assert Inverting.from_public(json.loads(json.dumps(recorded))) == typed.inverting


def test_a_history_names_files_without_their_folders():
    values = {
        "INPUT": "a.dat",
        "ELECTRODES_FILE": "C:\\Users\\me\\e.csv",
        "DEM": {"path": "/home/me/dem.tif"},
    }
    recorded = ErtInvert.from_public(values).reading.recorded()
    assert (recorded["ELECTRODES_FILE"], recorded["DEM"]) == ("e.csv", "dem.tif")


@given(st.sampled_from(NUMBERS), st.floats(1e-3, 1e6))
def test_a_number_out_of_range_is_refused_by_name(setting, beyond):
    least = 0 if setting.positive else setting.least
    wrong = [
        float("nan"),
        float("inf"),
        least is not None and least - beyond,
        setting.most and setting.most + beyond,
    ]
    for value in (value for value in wrong if isinstance(value, float)):
        with pytest.raises(InputError, match=f"^{setting.public} is .*; give a number"):
            setting.typed(value)


def test_a_file_or_a_layer_but_not_both():
    for values in ({}, {"INPUT": "a.dat", "READINGS": {"name": "a", "fields": {}}}):
        with pytest.raises(InputError, match="either a file as INPUT or a layer as READINGS"):
            ErtInvert.from_public(values)


def repeated_defaults(source):
    """Arguments and fields that have a setting's name and spell its default out again."""
    declared = {(field.name, field.default) for field in INPUTS if field.default and field.kind != "raster"}
    pairs = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.arguments):
            pairs += [(argument.arg, value) for argument, value in zip(node.args[::-1], node.defaults[::-1])]
            pairs += [(argument.arg, value) for argument, value in zip(node.kwonlyargs, node.kw_defaults)]
        elif isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name):
            pairs.append((node.target.id, node.value))
    return [
        name for name, value in pairs if isinstance(value, ast.Constant) and (name, value.value) in declared
    ]


def test_no_default_is_written_twice():
    assert repeated_defaults("def f(a, norm='l2', *, trials=100, sifts=Decomposition.sifts): ...") == [
        "norm",
        "trials",
    ]
    for folder in ("geoinv_plugin", "processing_provider"):
        for file in (ROOT / folder).rglob("*.py"):
            assert not repeated_defaults(file.read_text(encoding="utf-8")), file
