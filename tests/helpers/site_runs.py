"""Running a site into its folder ``map``, reading what it made, and editing it as a user does."""

import json
import sqlite3
from contextlib import closing

import geoinv
import numpy as np
from geoinv import formats
from geoinv.geoinv_plugin.core.messages import Log
from geoinv.geoinv_plugin.formats.geopackage import read_geopackage
from geoinv.geoinv_plugin.settings.site import ProcessSite
from geoinv.geoinv_plugin.settings.site_record import SiteRecord
from geoinv.geoinv_plugin.settings.site_settings import SiteSettings
from geoinv.geoinv_plugin.site.folder import SurveyFolder
from geoinv.geoinv_plugin.site.grouping import Planner
from geoinv.geoinv_plugin.site.inventory import take_inventory
from geoinv.geoinv_plugin.site.rows import layer_of
from sites import draw_on


def process(folder, log=None, output=None, **parameters):
    """The table of files, as each file's kind, state and message."""
    results = geoinv.run(
        "processsite", log or Log(), input=folder, output=output or folder / "map", **parameters
    )
    return {row[0]: row[1:] for row in zip(*results["FILES"].fields.values())}


def plan(folder, spacing=None):
    settings = SiteSettings(folder, folder / "map")
    inventory, _ = take_inventory(SurveyFolder(folder, folder / "map").files, folder, settings, "", {}, Log())
    return inventory, Planner(ProcessSite(line_spacing=spacing), folder, settings, inventory, Log()).surveys()


def layer(folder, name):
    return next(iter(read_geopackage(folder / "map" / name).values()))


def section_of(folder, survey, name="resistivity"):
    return folder / "map" / "surveys" / survey / f"{name}.tif"


def values_of(section):
    return formats.read_section(section).bands[0].values


def same_values(section, other):
    return np.array_equal(values_of(section), values_of(other), equal_nan=True)


def layers_with(folder, role):
    """The paths of the site's layers with this role."""
    return [
        folder / "map" / made.file for made in SiteRecord.read(folder / "map").layers() if made.role == role
    ]


def edit(geopackage, statement):
    with closing(sqlite3.connect(geopackage)) as file, file:
        assert file.execute(statement).rowcount


def draw(section, horizon=None, targets=()):
    """Save a named horizon and some targets, as the viewer does. The targets are rows with a status."""
    header = formats.read_section(section)
    layers = {}
    if horizon:
        vertices = [[1, 0.5], [4, 1]]
        path = [[*header.line.locate(x)[0].tolist(), -depth] for x, depth in vertices]
        row = {"shape": path, "name": horizon, "vertices": json.dumps(vertices)}
        layers["horizons"] = layer_of("horizons", header.crs, "LineStringZ", [row], {})
    if targets:
        rows = [{"shape": [0.0, 0.0, 0.0], **target} for target in targets]
        layers["targets"] = layer_of("targets", header.crs, "PointZ", rows, {})
    return draw_on(section, layers)


def text_of_report(folder):
    return (folder / "map" / "report.html").read_text(encoding="utf-8")
