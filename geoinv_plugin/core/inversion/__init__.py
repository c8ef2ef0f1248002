"""Fitting models to data, alike for every method."""

from ._marquardt import levenberg_marquardt

__all__ = ["levenberg_marquardt"]
