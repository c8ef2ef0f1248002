"""What goes to the client, apart from the sheets, which QGIS prints."""

from __future__ import annotations

from ..core.messages import Log
from ..settings.site_record import SiteRecord
from .decisions import Folders
from .report import site_report


def deliver(record: SiteRecord, folders: Folders, log: Log) -> None:
    """Each file that it writes joins the ``record``."""
    site_report(record, folders)
