"""``geoinv.run``: any algorithm of the toolbox, in this Python and without QGIS."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from ..common.results import Table, recast, staging_for
from ..core.messages import InputError, Log, ScriptLog
from ..engine.reads import watching_reads
from ..engine.staging import refuse_held
from ..formats.vectors import check_layer_format, write_layer
from ..gpr.survey import is_section_file
from ..jobs import find_job
from ..settings import ALGORITHMS
from ..settings.declaration import Setting
from ..settings.site_record import outdated
from .arguments import plain_values


def run(algorithm: str, log: Log | None = None, **parameters: Any) -> dict[str, Any]:
    """An algorithm's outputs by name, for the parameters of the reference page in any letter case.

    A raster or a file needs its path, and is returned as that. A vector layer comes back as a ``Table``, and
    is also saved if its path ends in .gpkg, .geojson or .csv. True asks for one that the dialog starts
    without. A layer that is an input is such a table, a GeoJSON file, a GeoDataFrame or a shapely geometry.

    >>> import geoinv
    >>> readings = geoinv.run("ertimport", input="samples/three_prisms.dat")["OUTPUT"]
    >>> bool(readings["valid"].all())
    True
    """
    # Those that get a user started do their work inside QGIS.
    known = [name for name, one in ALGORITHMS.items() if one.about.group not in ("", "start")]
    if (name := algorithm.removeprefix("geoinv:")) not in known:
        raise InputError(f"A script can run no algorithm called {algorithm}; give one of {', '.join(known)}.")
    declaration, job = find_job(name)
    values = plain_values(declared := declaration.declared(), parameters)
    outputs = [one for one in declared if one.role == "output"]
    paths = {one.public: path for one in outputs if isinstance(path := values.get(one.public), str) and path}
    inputs = [value for key, value in parameters.items() if key.upper() not in paths]
    files = [one for value in inputs for one in (value if isinstance(value, (list, tuple)) else [value])]
    with (
        staging_for(os.fspath(file) for file in files if isinstance(file, (str, os.PathLike))) as staging,
        watching_reads() as read,
    ):
        folders = {
            one.public: Path(paths[one.public])
            for one in outputs
            if one.kind == "folder" and one.public in paths
        }
        staged = {name: staging.stage(path) for name, path in paths.items() if name not in folders}
        refuse_held(staging.targets)
        values.update(
            {one.public: _destination(one, values.get(one.public), staged.get(one.public)) for one in outputs}
        )
        values.update(
            {name: [str(staging.stage_folder(place)), str(place)] for name, place in folders.items()}
        )
        job(given := declaration.from_public(values), log or ScriptLog())
        staging.spare(sorted(read))
        results = given.results()
        for name, place in folders.items():
            staging.discard(outdated(Path(values[name][0]), place))
        tables = {
            one.public: recast(Table, results[one.public])
            for one in outputs
            if one.kind == "features" and one.public in results
        }
        for name in tables.keys() & staged.keys():
            write_layer(staged[name], tables[name])
    return {**results, **paths, **tables}


def _destination(output: Setting, asked: object, staged: Path | None) -> str | bool:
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
    if staged and output.kind == "raster" and not is_section_file(staged):
        raise InputError(f"{output.public} must be a GeoTIFF; end its name in .tif.")
    return str(staged or "")
