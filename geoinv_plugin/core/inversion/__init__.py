"""Fitting models to data, alike for every method."""

from ._gauss_newton import Habits, Inverted, Iteration, gauss_newton
from ._linear import Roughness
from ._marquardt import levenberg_marquardt

__all__ = ["Habits", "Inverted", "Iteration", "Roughness", "gauss_newton", "levenberg_marquardt"]
