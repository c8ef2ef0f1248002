"""The jobs of the algorithms that serve a whole site, and of those that get a user started."""

from __future__ import annotations

from collections import Counter
from dataclasses import fields
from pathlib import Path

import numpy as np

from ..common.jobs import job_of
from ..common.table import table_layer
from ..core.messages import Log
from ..settings.site import InstallEngine, LinkTargets, ProcessSite, SampleSite
from ..settings.site_record import SiteFile
from ..warm_up import prepare_engine
from .linking import run_linking
from .sample import write_site


def run_site(request: ProcessSite, log: Log) -> None:
    from .processing import process_site  # It loads every method, and matplotlib.

    record = process_site(request, log)
    rows = [*record.files, *record.loose]
    columns = {field.name: np.array([getattr(row, field.name) for row in rows]) for field in fields(SiteFile)}
    request.files.value = table_layer("Files", columns)
    request.n_axes.value = record.n_axes
    states = Counter(row.state for row in record.files)
    log.note(f"Files done: {states['done']}, failed: {states['failed']}, skipped: {states['skipped']}.")


def run_sample_site(request: SampleSite, log: Log) -> None:
    write_site(Path(request.output.path), log)


def run_installation(request: InstallEngine, log: Log) -> None:
    """QGIS has installed the engine, and this is its first job."""
    prepare_engine(log)


JOBS = (
    job_of(ProcessSite, run_site)
    | job_of(LinkTargets, run_linking)
    | job_of(SampleSite, run_sample_site)
    | job_of(InstallEngine, run_installation)
)
