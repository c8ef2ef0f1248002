"""From a request to its job. A dialog and ``geoinv.run`` come in here; all else calls the job itself."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .common.jobs import Job
from .core.messages import Log
from .settings.declaration import Algorithm


def run_request(request: Algorithm, log: Log) -> None:
    """Run the job that fills this request's outputs."""
    declaration = type(request)
    jobs_of_group(declaration.about.group)[declaration](request, log)


def jobs_of_group(group: str) -> Mapping[type[Algorithm], Job[Any]]:
    """Return the jobs of one group of the toolbox. Only its package is loaded, for a quicker start."""
    if group == "ert":
        from .ert.jobs import JOBS
    elif group == "gpr":
        from .gpr.jobs import JOBS
    elif group in ("seismic", ""):  # The only job that the toolbox does not show is the pick editor's.
        from .seismic.jobs import JOBS
    elif group == "sections":
        from .common.sections.jobs import JOBS
    else:
        from .site.jobs import JOBS
    return JOBS
