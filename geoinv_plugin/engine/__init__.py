"""Finds and starts the worker, and speaks to it. It runs inside QGIS and uses the standard library alone."""

from .client import run_job
from .errors import Cancelled, JobError
from .interpreter import find_interpreter
from .staging import Staging

__all__ = ["Cancelled", "JobError", "Staging", "find_interpreter", "run_job"]
