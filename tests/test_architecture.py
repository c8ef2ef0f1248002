"""Imports point one way, each method keeps to its own package, and names mean one thing."""

import ast
import graphlib
import importlib.util
import sys
from collections import defaultdict

import pytest
from support import ROOT

PLUGIN = ROOT / "geoinv_plugin"
METHODS = {"ert", "gpr", "seismic"}
# Each may import itself and those on the floors before it. The methods share one floor.
FLOORS = [{"settings"}, {"core"}, {"formats"}, {"common", "engine"}, METHODS, {"warm_up"}, {"site"}]
FLOORS += [{"dispatch", "preloading"}, {"scripting"}]
ALLOWED = {room: {room}.union(*FLOORS[:floor]) for floor, rooms in enumerate(FLOORS) for room in rooms}
ALLOWED["common"].add("engine")
ALLOWED.update(
    engine={"engine"},
    qgis_shared={"qgis_shared", "engine", "settings"},
    gui={"gui", "qgis_shared", "engine", "settings", "common.legend"},
    processing_provider={"processing_provider", "qgis_shared", "engine", "settings"},
)
# What they may import beyond the standard library. The others may have anything but QGIS.
PACKAGES = {
    "settings": set(),
    "engine": set(),
    "core": {"numpy", "scipy", "numba", "llvmlite", "shapely", "distributed"},
    "qgis_shared": {"qgis", "processing"},
    "processing_provider": {"qgis", "processing", "osgeo"},
    "gui": {"qgis", "processing", "osgeo", "numpy"},
}
SOURCES = {
    ".".join(("geoinv", *file.relative_to(ROOT).with_suffix("").parts)): file.read_text(encoding="utf-8")
    for folder in (PLUGIN, ROOT / "processing_provider")
    for file in folder.rglob("*.py")
}


def within_plugin(name):
    return name.removeprefix("geoinv.").removeprefix("geoinv_plugin.")


def room_of(module):
    return within_plugin(module).partition(".")[0]


def imported_names(module, source):
    """The full name of all that a module imports, also within functions and for its types."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            relative = "." * node.level + (node.module or "")
            base = importlib.util.resolve_name(relative, module.rpartition(".")[0])
            yield from (f"{base}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def wrong_imports(module, source):
    room = room_of(module)
    wrong = []
    for name in imported_names(module, source):
        package = name.partition(".")[0]
        if package == "geoinv":
            places = {*ALLOWED[room], "VERSION"}
            allowed = any(f"{within_plugin(name)}.".startswith(f"{place}.") for place in places)
        else:
            packages = PACKAGES.get(room, {package} - {"qgis", "processing", "osgeo"})
            allowed = package in {*sys.stdlib_module_names, *packages}
        if not allowed:
            wrong.append(name)
    return wrong


@pytest.mark.parametrize("room", sorted(ALLOWED))
def test_imports_point_one_way(room):
    modules = [module for module in SOURCES if room_of(module) == room]
    assert modules
    for module in modules:
        assert not wrong_imports(module, SOURCES[module]), module


def test_a_wrong_import_would_be_seen():
    source = (
        "import rasterio, numpy\nfrom ..messages import Log\ndef f():\n    from ...formats import read_ert"
    )
    wrong = wrong_imports("geoinv.geoinv_plugin.core.ert.new", source)
    assert wrong == ["rasterio", "geoinv.geoinv_plugin.formats.read_ert"]


@pytest.mark.parametrize("method", sorted(METHODS))
def test_no_methods_package_may_import_anothers(method):
    for other in METHODS - {method}:
        module = f"geoinv.geoinv_plugin.{method}.new"
        assert wrong_imports(module, f"from ..{other}.survey import x")
        assert wrong_imports(module, f"def f():\n    from .. import {other}")
        assert wrong_imports("geoinv.geoinv_plugin.common.new", f"from ..{method} import x")


def test_every_module_has_a_room():
    assert {room_of(module) for module in SOURCES} == {*ALLOWED, "__init__"}


def sorted_modules(sources):
    """It raises CycleError if modules import one another in a circle."""

    def module_of(name):
        candidates = (
            name,
            f"{name}.__init__",
            name.rpartition(".")[0],
            name.rpartition(".")[0] + ".__init__",
        )
        return next((candidate for candidate in candidates if candidate in sources), None)

    graph = {
        module: {*map(module_of, imported_names(module, source))} - {None, module}
        for module, source in sources.items()
    }
    return list(graphlib.TopologicalSorter(graph).static_order())


def test_no_modules_import_one_another():
    assert len(sorted_modules(SOURCES)) == len(SOURCES)
    circle = {"p.a": "from .b import f", "p.b": "if TYPE_CHECKING:\n    from .a import C"}
    with pytest.raises(graphlib.CycleError):
        sorted_modules(circle)


def test_no_class_name_has_two_meanings():
    homes = defaultdict(list)
    for module, source in SOURCES.items():
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(module)
    assert len(homes) > 200
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def test_nothing_is_called_one_or_own():
    for module, source in SOURCES.items():
        nodes = list(ast.walk(ast.parse(source)))
        names = {getattr(node, key, None) for node in nodes for key in ("id", "arg", "attr", "name")}
        assert not names & {"one", "own", "_one", "_own"}, module


def test_the_manuals_example_is_the_real_one():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    examples = [part.partition("```")[0] for part in page.split("```python\n")[1:]]
    assert len(examples) >= 3
    for example in examples:
        heading, _, code = example.partition("\n")
        source = (PLUGIN / heading.removeprefix("# ")).read_text(encoding="utf-8")
        for piece in code.split("..."):
            assert piece.strip() in source, heading


def test_the_manual_names_every_folder():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    assert [folder for folder in ALLOWED if (PLUGIN / folder).is_dir() and f"{folder}/" not in page] == []
