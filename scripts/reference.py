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
    """Turn an algorithm's help from HTML into Markdown."""
    text = re.sub(r"<b>Example:</b> <code>(.*)</code>", r"```sh\n\1\n```", text.replace("\n", "\n\n"))
    return re.sub(r"</?b>", "**", text)


def _kind(parameter: Any) -> str:
    if parameter.type() == "enum":
        return ", ".join(parameter.options())
    return _KINDS.get(parameter.type(), parameter.type())


def _default(parameter: Any) -> str:
    default = parameter.defaultValue()
    if default is None or parameter.isDestination():
        is_optional = parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
        return "" if is_optional else "required"
    return f"{default:g}" if isinstance(default, float) else str(default).lower()


def _row(parameter: Any) -> str:
    """Return a parameter's row in its algorithm's table."""
    name = f"`{parameter.name()}`"
    if parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagAdvanced:
        name += " †"
    meaning = f"**{parameter.description()}.** {parameter.help()}"
    return f"| {name} | {_kind(parameter)} | {_default(parameter)} | {meaning} |"


def _section(algorithm: Any) -> list[str]:
    """Return the lines that describe one algorithm."""
    parameters = algorithm.parameterDefinitions()
    lines = [
        "",
        f"## {algorithm.name()}",
        "",
        f"*{algorithm.displayName()}*",
        "",
        _markdown(algorithm.shortHelpString()),
        "",
        "| Parameter | Kind | Default | Meaning |",
        "|---|---|---|---|",
        *map(_row, parameters),
    ]
    parameter_names = {parameter.name() for parameter in parameters}
    results = [
        f"`{output.name()}` ({output.description()})"
        for output in algorithm.outputDefinitions()
        if output.name() not in parameter_names
    ]
    if results:
        lines += ["", f"It also gives {', '.join(results)}."]
    return lines


def page(provider: Any) -> str:
    """Return the whole reference, in Markdown."""
    algorithms = sorted(provider.algorithms(), key=lambda algorithm: (algorithm.group(), algorithm.name()))
    lines = [
        "# Reference",
        "",
        "`scripts/reference` writes this page from the algorithms. † marks an advanced parameter. "
        "Most examples run in",
        "the folder of the [sample site](desktop.md#the-sample-site).",
        "",
    ]
    for group, members in groupby(algorithms, lambda algorithm: algorithm.group()):
        links = [f"[`{algorithm.name()}`](#{algorithm.name()})" for algorithm in members]
        lines.append(f"- {group}: {', '.join(links)}")
    for algorithm in algorithms:
        lines += _section(algorithm)
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    sys.path.append(os.environ["QGIS_PLUGINPATH"])
    import geoinv

    plugin = geoinv.classFactory(None)
    plugin.initProcessing()
    provider = application.processingRegistry().providerById("geoinv")
    Path(sys.argv[1]).write_text(page(provider), encoding="utf-8")
    plugin.unload()
