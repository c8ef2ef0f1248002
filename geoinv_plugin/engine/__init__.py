"""Finding and starting the worker, and sending it jobs. This runs in QGIS, on the standard library alone."""

from .client import run_job
from .errors import Cancelled, EngineError, JobError
from .interpreter import find_interpreter
from .pool import start_worker, stop_workers
from .staging import Staging

__all__ = [
    "Cancelled",
    "EngineError",
    "JobError",
    "Staging",
    "find_interpreter",
    "run_job",
    "start_worker",
    "stop_workers",
]
