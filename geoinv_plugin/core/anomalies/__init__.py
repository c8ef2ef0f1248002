"""Compact bodies in a section of resistivity, velocity or ratio."""

from ._search import DOI_LIMIT as DOI_LIMIT
from ._search import SIGNS as SIGNS
from ._search import Anomaly, find_anomalies

__all__ = ["Anomaly", "find_anomalies"]
