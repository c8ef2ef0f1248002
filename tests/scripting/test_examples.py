"""The examples in docstrings and in the manual run, and each method's public function has one."""

import doctest
import inspect
import re
import shutil
from importlib import import_module

import geoinv
import pytest
from support import ROOT, SAMPLES

MODULES = [
    ".".join(file.relative_to(ROOT).with_suffix("").parts)
    for file in sorted((ROOT / "geoinv_plugin").rglob("*.py"))
    if ">>> " in file.read_text(encoding="utf-8")
]
METHODS = {
    "ert": "perti perti3d invert invert3d TimeLapse simulate",
    "gpr": "process decompose migrate migrate_kirchhoff find_targets analyse_gather simulate",
    "seismic": "pick_first_breaks train_picker tomography layers filtered_back_projection traveltimes",
    "anomalies": "find_anomalies",
    "linking": "link_targets trace_ridges",
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("module", MODULES)
def test_docstring_examples_run(module, monkeypatch):
    monkeypatch.chdir(ROOT)
    result = doctest.testmod(import_module(f"geoinv.{module}"))
    assert result.attempted and not result.failed


def test_each_method_has_an_example():
    for module, names in METHODS.items():
        for name in names.split():
            assert ">>> " in inspect.getdoc(getattr(getattr(geoinv, module), name)), name


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_manual_runs(tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / "samples")
    monkeypatch.chdir(tmp_path)
    page, names = (ROOT / "docs" / "library.md").read_text(encoding="utf-8"), {}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
    assert {"resistivity.tif", "radargram.tif", "velocity.tif"} <= {file.name for file in tmp_path.iterdir()}
    assert names["targets"][0].depth == pytest.approx(1.6, rel=0.1)
