"""What a job is: a function that takes one request, does its task, and fills the request's outputs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from ..core.messages import Log
from ..settings.declaration import Algorithm

Request = TypeVar("Request", bound=Algorithm)
Job = Callable[[Request, Log], None]


def job_of(declaration: type[Request], job: Job[Request]) -> dict[type[Algorithm], Job[Any]]:
    """Return an entry for a table of jobs. mypy refuses it if the job takes another declaration."""
    return {declaration: job}
