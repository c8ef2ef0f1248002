"""The search for bodies, which follows every section of resistivity or velocity."""

from __future__ import annotations

from ...common.sections.jobs import run_anomalies
from ...settings.sections import SectionAnomalies, SectionBand
from ...settings.values import Output, Raster
from ..chain import Chain


def find_bodies(chain: Chain, file: str, progress: float, suffix: str = "") -> None:
    """Add the bodies in one of a survey's sections. ``suffix`` tells apart the files of its spreads."""
    with chain.optional("are no bodies"):
        section = SectionBand(Raster(chain.path(file)))
        request = chain.chosen(SectionAnomalies(section, output=Output(True), outlines=Output(True)))
        done = chain.run(run_anomalies, request, progress, progress)
        chain.keep(f"targets{suffix}.gpkg", "targets", done.output.filled)
        chain.keep(f"bodies{suffix}.gpkg", "bodies", done.outlines.filled)
