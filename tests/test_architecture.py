"""Imports point one way, and the jobs keep their shape."""

import ast
import importlib.util
import sys

import pytest
from geoinv.geoinv_plugin.settings import ALGORITHMS
from support import ROOT

PLUGIN = ROOT / "geoinv_plugin"
BELOW = {"settings", "core", "formats"}
MOVING = {"common", "ert", "gpr", "seismic", "site", "jobs", "library", "scripting", "warm_up", "preloading"}
ALLOWED = {
    "settings": {"settings"},
    "core": {"settings", "core"},
    "formats": BELOW,
    **dict.fromkeys(MOVING - {"warm_up", "preloading"}, BELOW | MOVING | {"engine"}),
    "engine": {"engine"},
    "qgis_shared": {"qgis_shared", "engine", "settings"},
    "gui": {"gui", "qgis_shared", "engine", "settings", "common.legend"},
    "processing_provider": {"processing_provider", "qgis_shared", "engine", "settings"},
}
# What they may import beyond the standard library. The others may have anything but QGIS.
PACKAGES = {
    "settings": set(),
    "engine": set(),
    "core": {"numpy", "scipy", "numba", "llvmlite", "shapely", "distributed"},
    "qgis_shared": {"qgis", "processing"},
    "processing_provider": {"qgis", "processing", "osgeo"},
    "gui": {"qgis", "processing", "osgeo", "numpy"},
}


def wrong_imports(module, source):
    """Those of a module that its folder may not have, also within functions."""
    room, wrong = module.removeprefix("geoinv.").removeprefix("geoinv_plugin.").partition(".")[0], []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name(
                "." * node.level + (node.module or ""), module.rpartition(".")[0]
            )
            names = [f"{base}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for name in names:
            package, own = name.partition(".")[0], name.removeprefix("geoinv.").removeprefix("geoinv_plugin.")
            if package == "geoinv":
                fine = any(f"{own}.".startswith(f"{other}.") for other in {*ALLOWED[room], "VERSION"})
            else:
                fine = package in {
                    *sys.stdlib_module_names,
                    *PACKAGES.get(room, {package} - {"qgis", "processing", "osgeo"}),
                }
            wrong += [] if fine else [name]
    return wrong


@pytest.mark.parametrize("room", ALLOWED)
def test_imports_point_one_way(room):
    files = list((ROOT / room if room == "processing_provider" else PLUGIN / room).rglob("*.py"))
    assert files
    for file in files:
        module = ".".join(("geoinv", *file.relative_to(ROOT).with_suffix("").parts))
        assert not wrong_imports(module, file.read_text(encoding="utf-8")), file


def test_a_wrong_import_would_be_seen():
    source = (
        "import rasterio, numpy\nfrom ..messages import Log\ndef f():\n    from ...formats import read_ert"
    )
    wrong = wrong_imports("geoinv.geoinv_plugin.core.ert.new", source)
    assert wrong == ["rasterio", "geoinv.geoinv_plugin.formats.read_ert"]


def test_every_module_has_a_room():
    found = {path.relative_to(PLUGIN).parts[0] for path in PLUGIN.rglob("*.py")}
    assert found == {*ALLOWED, "__init__.py", "warm_up.py", "preloading.py"} - {"processing_provider"}


def test_each_declaration_has_one_job_that_takes_it():
    files = {file.stem: file for file in PLUGIN.glob("jobs/*/*.py") if file.stem != "__init__"}
    assert set(files) == set(ALGORITHMS)
    for name, file in files.items():
        body = ast.parse(file.read_text(encoding="utf-8")).body[1:]
        (job,) = (node for node in body if not isinstance(node, (ast.Import, ast.ImportFrom)))
        assert ast.unparse(job.args) == f"given: {ALGORITHMS[name].__name__}, log: Log"
        assert file.parent.name == ALGORITHMS[name].__module__.rpartition(".")[2]


def test_the_manuals_example_is_the_real_one():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    declaration, job = (part.partition("```")[0] for part in page.split("```python\n")[1:])
    for shown, file in ((declaration, "settings/sections.py"), (job, "jobs/sections/sectionwalls.py")):
        assert all(piece in (PLUGIN / file).read_text(encoding="utf-8") for piece in shown.split("..."))
