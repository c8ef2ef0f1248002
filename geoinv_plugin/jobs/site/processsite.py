"""The job of geoinv:processsite."""

from __future__ import annotations

from collections import Counter
from dataclasses import fields

import numpy as np

from ...common.map_layers import table_layer
from ...core.messages import Log
from ...settings.site import ProcessSite
from ...settings.site_record import SiteFile
from ...site.processing import process_site
from .. import find_job


def run(given: ProcessSite, log: Log) -> None:
    record = process_site(given, find_job, log)
    columns = {
        one.name: np.array([getattr(row, one.name) for row in record.files]) for one in fields(SiteFile)
    }
    given.files.value = table_layer("Files", columns)
    given.n_axes.value = record.n_axes
    states = Counter(row.state for row in record.files)
    log.note(f"Files done: {states['done']}, failed: {states['failed']}, skipped: {states['skipped']}.")
