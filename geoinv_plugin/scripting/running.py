"""``geoinv.run``: any algorithm of the toolbox, in this Python and without QGIS."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ..common.results import staged_files
from ..core.messages import InputError, Log, ScriptLog
from ..dispatch import run_request
from ..engine.reads import watching_reads
from ..engine.staging import refuse_held
from ..formats.kinds import is_geotiff
from ..formats.vectors import check_layer_format, write_layer
from ..settings import ALGORITHMS
from ..settings.declaration import Algorithm, Setting
from ..settings.site_record import outdated
from .arguments import plain_values


def run(algorithm: str, log: Log | None = None, **parameters: Any) -> dict[str, Any]:
    """Run an algorithm with the parameters of the reference page, in any letter case. Return its outputs.

    A raster or a file needs its path, and is returned as that. A vector layer comes back as a ``Table``, and
    is also saved if its path ends in .gpkg, .geojson or .csv. True asks for one that the dialog starts
    without. A layer that is an input is such a table, a GeoJSON file, a GeoDataFrame or a shapely geometry.

    >>> import geoinv
    >>> readings = geoinv.run("ertimport", input="samples/three_prisms.dat")["OUTPUT"]
    >>> bool(readings["valid"].all())
    True
    """
    declaration = _declaration(algorithm)
    values = plain_values(declaration.declared(), parameters)
    outputs = {setting.public: setting for setting in declaration.declared() if setting.role == "output"}
    paths = {name: values[name] for name in outputs if isinstance(values.get(name), str) and values[name]}
    folders = {name: Path(path) for name, path in paths.items() if outputs[name].kind == "folder"}
    inputs = {name: value for name, value in parameters.items() if name.upper() not in paths}

    with staged_files(_paths_among(inputs)) as staging, watching_reads() as files_read:
        staged = {name: staging.stage(path) for name, path in paths.items() if name not in folders}
        refuse_held(staging.targets)
        for name, output in outputs.items():
            values[name] = _destination(output, values.get(name), staged.get(name))
        for name, place in folders.items():
            staged[name] = staging.stage_folder(place)
            values[name] = [str(staged[name]), str(place)]
        request = declaration.from_public(values)
        run_request(request, log or ScriptLog())

        staging.spare(sorted(files_read))
        for name, place in folders.items():
            staging.discard(outdated(staged[name], place))
        results = request.results()
        for name, path in paths.items():
            if outputs[name].kind != "features":
                results[name] = path
            elif name in results:
                write_layer(staged[name], results[name])
    return results


def _declaration(algorithm: str) -> type[Algorithm]:
    # Those that get a user started do their work inside QGIS.
    runnable = {
        name: declared for name, declared in ALGORITHMS.items() if declared.about.group not in ("", "start")
    }
    name = algorithm.removeprefix("geoinv:")
    if name not in runnable:
        raise InputError(
            f"A script can run no algorithm called {algorithm}; give one of {', '.join(runnable)}."
        )
    return runnable[name]


def _paths_among(inputs: Mapping[str, Any]) -> Iterator[str]:
    """Yield every value that may name a file, so that no output replaces it."""
    for value in inputs.values():
        for item in value if isinstance(value, (list, tuple)) else [value]:
            if isinstance(item, (str, os.PathLike)):
                yield os.fspath(item)


def _destination(output: Setting, asked: object, staged: Path | None) -> str | bool:
    """Return what the job is told of an output: where to write it, or whether it is wanted."""
    if output.kind == "features":
        if staged:
            check_layer_format(staged)
        return output.required or (output.by_default if asked is None else bool(asked))
    if output.kind == "folder" and asked:
        return True
    if staged is None and (output.required or asked):
        raise InputError(
            f"{output.public} is a {'folder' if output.kind == 'folder' else 'file'}; give its path."
        )
    if staged and output.kind == "raster" and not is_geotiff(staged):
        raise InputError(f"{output.public} must be a GeoTIFF; end its name in .tif.")
    return str(staged or "")
