"""How a job can end, other than with a result."""

CANCEL_INTERVAL = 0.05
"""How often a wait checks for Cancel, in s. A user does not notice so short a delay."""


class JobError(Exception):
    """The job failed. The message is for the user."""


class Fault(JobError):
    """The job failed for another reason than its input, so it may succeed another time."""


class Cancelled(JobError):
    """The user stopped the job."""


class EngineError(JobError):
    """The engine is missing or broken, and installing it again would help."""
