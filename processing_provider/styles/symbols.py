"""The colours and the rules that several styles share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from qgis.core import QgsRuleBasedRenderer

GREY = "#8a9099"
"""The colour of what should stay in the background, such as survey lines and rejected targets."""
DARK_GREY = "#555e66"
"""The colour of the lines' names, and of the rules on a printed page."""


def new_rule(symbol: Any, test: str, label: str) -> Any:
    """Return a rule that draws the features which pass the expression ``test``, at any scale."""
    return QgsRuleBasedRenderer.Rule(symbol, 0, 0, test, label)


def rule_renderer(rules: Iterable[Any]) -> Any:
    """Return a renderer with these rules, in the legend's order."""
    root = QgsRuleBasedRenderer.Rule(None)
    for rule in rules:
        root.appendChild(rule)
    return QgsRuleBasedRenderer(root)


def class_tests(value: str, edges: Sequence[float], index: int) -> list[str]:
    """Return the tests that put the expression ``value`` in one of the classes which ``edges`` divide.

    The first class has no lower limit, and the last has no upper limit.
    """
    tests = []
    if index > 0:
        tests.append(f"{value} >= {edges[index - 1]!r}")
    if index < len(edges):
        tests.append(f"{value} < {edges[index]!r}")
    return tests
