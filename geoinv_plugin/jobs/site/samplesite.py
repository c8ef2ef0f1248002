"""The job of geoinv:samplesite."""

from __future__ import annotations

from pathlib import Path

from ...core.messages import Log
from ...settings.site import SampleSite
from ...site.sample import write_site


def run(given: SampleSite, log: Log) -> None:
    write_site(Path(given.output.path), log)
