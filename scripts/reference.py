"""The reference page, from the provider's algorithms. Usage, with QGIS's Python: reference.py FILE"""

from __future__ import annotations

import os
import re
import sys
from itertools import groupby
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingParameterDefinition

_KINDS = {
    "source": "layer",
    "multilayer": "list",
    "sink": "output layer",
    "rasterDestination": "output raster",
    "fileDestination": "output file",
    "folderDestination": "output folder",
}


def _markdown(text: str) -> str:
    text = re.sub(r"<b>Example:</b> <code>(.*)</code>", r"```sh\n\1\n```", text.replace("\n", "\n\n"))
    return re.sub(r"</?b>", "**", text)


def _row(parameter: Any) -> str:
    flags, default = QgsProcessingParameterDefinition.Flag, parameter.defaultValue()
    kind = (
        ", ".join(parameter.options())
        if parameter.type() == "enum"
        else _KINDS.get(parameter.type(), parameter.type())
    )
    if default is None or parameter.isDestination():
        default = "" if parameter.flags() & flags.FlagOptional else "required"
    shown = f"{default:g}" if isinstance(default, float) else str(default).lower()
    name = f"`{parameter.name()}`" + (" †" if parameter.flags() & flags.FlagAdvanced else "")
    return f"| {name} | {kind} | {shown} | **{parameter.description()}.** {parameter.help()} |"


def page(provider: Any) -> str:
    algorithms = sorted(provider.algorithms(), key=lambda one: (one.group(), one.name()))
    lines = [
        "# Reference",
        "",
        "`scripts/reference` writes this page from the algorithms. † marks an advanced parameter. "
        "Most examples run in",
        "the folder of the [sample site](desktop.md#the-sample-site).",
        "",
    ]
    for group, members in groupby(algorithms, lambda one: one.group()):
        lines.append(f"- {group}: " + ", ".join(f"[`{one.name()}`](#{one.name()})" for one in members))
    for algorithm in algorithms:
        parameters = algorithm.parameterDefinitions()
        lines += [
            "",
            f"## {algorithm.name()}",
            "",
            f"*{algorithm.displayName()}*",
            "",
            _markdown(algorithm.shortHelpString()),
            "",
        ]
        lines += ["| Parameter | Kind | Default | Meaning |", "|---|---|---|---|", *map(_row, parameters)]
        names = {parameter.name() for parameter in parameters}
        results = [
            f"`{one.name()}` ({one.description()})"
            for one in algorithm.outputDefinitions()
            if one.name() not in names
        ]
        lines += ["", f"It also gives {', '.join(results)}."] if results else []
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    sys.path.append(os.environ["QGIS_PLUGINPATH"])
    import geoinv

    plugin = geoinv.classFactory(None)
    plugin.initProcessing()
    Path(sys.argv[1]).write_text(
        page(application.processingRegistry().providerById("geoinv")), encoding="utf-8"
    )
    plugin.unload()
