"""A site's groups in the Layers panel. The user may rename them, and move them and their layers."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from qgis.core import QgsLayerTreeGroup, QgsProject

from .layer_memory import AbsentLayer

Names = tuple[str, ...]
"""The names that a run gives to a group and to those around it within the site's, from the outermost."""
_NAMES_PROPERTY = "geoinv/groups"  # A group's ``Names``, by which it is known whatever the user calls it.


class SiteGroups:
    """Arranges one site's layers. ``given`` has the groups in which the last run put each, by its id."""

    def __init__(self, project: QgsProject, title: str, given: Mapping[str, Sequence[str]]) -> None:
        self._tree = project.layerTreeRoot()
        self._given = {layer_id: tuple(names) for layer_id, names in given.items()}
        self._last: dict[Names, Any] = {}
        """The node in each group after which the next new one goes."""
        nodes = [node for node in self._tree.findLayers() if node.layerId() in given]
        roots = [group for node in nodes for group in _parents(node) if _names_of(group) == ()]
        if not roots:
            roots = [root for node in nodes for root in self._mark_unmarked_groups(node)]
        self._is_new = not roots
        if roots:
            self._root = Counter(roots).most_common(1)[0][0]
        else:
            self._root = _marked(self._tree.insertGroup(0, title), ())

    def _mark_unmarked_groups(self, node: Any) -> list[Any]:
        """Mark a layer's groups in a project of release 0.1. Return the site's group, if it is one."""
        names = self._given[node.layerId()]
        groups = _parents(node)[-len(names) - 1 :]
        if len(groups) <= len(names) or tuple(group.name() for group in groups[1:]) != names:
            return []
        for depth, group in enumerate(groups):
            _marked(group, names[:depth])
        return groups[:1]

    def regroup(self, wanted: Mapping[str, Names]) -> None:
        """Move the layers whose groups have changed, in the user's order. Any that the user moved stay."""
        for node in self._tree.findLayers():
            names = wanted.get(node.layerId())
            given = self._given.get(node.layerId())
            if names is None or names == given or _names_of(node.parent()) != given:
                continue
            group = self._group(names, node)
            group.insertChildNode(_position_of(node, group), node.clone())
            node.parent().removeChildNode(node)

    def add(self, layer: Any, names: Names, visible: bool) -> None:
        """Add a layer to its group, below the one that was last passed over there."""
        group = self._group(names)
        _insert_layer(group, self._next_position(group, names), layer, visible)

    def put_back(self, layer: Any, absent: AbsentLayer, names: Names) -> bool:
        """Put a layer where it was before it went, and tell whether that place still serves."""
        group = self._tree
        for name in absent.parents:
            group = next((child for child in group.findGroups() if child.name() == name), None)
            if group is None:
                return False
        if _names_of(group) == tuple(absent.given.groups) != names:
            return False
        _insert_layer(group, min(absent.position, len(group.children())), layer, absent.visible)
        return True

    def pass_over(self, layer: Any, names: Names) -> None:
        """Have the next new layer or group go below this layer, and below the groups that hold it."""
        node = self._tree.findLayer(layer.id())
        while node is not None and node.parent() is not None:
            parent_names = _names_of(node.parent())
            if parent_names is not None and parent_names == names[: len(parent_names)]:
                self._last[parent_names] = node
            node = node.parent()

    def tidy(self) -> None:
        """Remove the site's groups that are empty. The user's stay."""
        for group in reversed([self._root, *_groups_in(self._root)]):
            if _names_of(group) is not None and not group.children():
                is_root = group is self._root
                group.parent().removeChildNode(group)
                if is_root:
                    return
        if self._is_new:  # It is expanded already, but the Layers panel shows that only after a change.
            self._root.setExpanded(False)
            self._root.setExpanded(True)

    def _group(self, names: Names, moving: Any = None) -> Any:
        """Return a group, and add it if it is missing. It takes the place of any ``moving`` node."""
        if not names:
            return self._root
        for group in _groups_in(self._root):
            if _names_of(group) == names:
                return group
        parent = self._group(names[:-1], moving)
        position = self._next_position(parent, names[:-1]) if moving is None else _position_of(moving, parent)
        group = _marked(parent.insertGroup(position, names[-1]), names)
        group.setExpanded(False)
        if moving is not None:
            _take_over_state(group, names, moving)
        return group

    def _next_position(self, group: Any, names: Names) -> int:
        children = group.children()
        return children.index(self._last[names]) + 1 if self._last.get(names) in children else 0


def place_of(node: Any) -> tuple[list[str], int]:
    """Return the names of the groups that hold a node, and its position in the innermost."""
    return [group.name() for group in _parents(node)], node.parent().children().index(node)


def _take_over_state(group: Any, names: Names, moving: Any) -> None:
    """Give a new group what the user had made of the one that it replaces around a layer."""
    former = {_names_of(parent): parent for parent in _parents(moving) if _names_of(parent)}
    same_name = [old for old in former if old and old[-1] == names[-1]]
    renamed = [old for old in former if old and len(old) > 1 and old[:-1] == names[:-1]]
    for old in (same_name or renamed)[:1]:
        if former[old].name() != old[-1]:
            group.setName(former[old].name())
        group.setItemVisibilityChecked(former[old].itemVisibilityChecked())
        group.setExpanded(former[old].isExpanded())


def _insert_layer(group: Any, position: int, layer: Any, visible: bool) -> None:
    node = group.insertLayer(position, layer)
    node.setItemVisibilityChecked(visible)
    node.setExpanded(visible)


def _position_of(node: Any, group: Any) -> int:
    """Return the position in a group of a node or of what holds it, or else the group's end."""
    children = group.children()
    for holder in (*_parents(node), node):
        if holder in children:
            return int(children.index(holder))
    return len(children)


def _parents(node: Any) -> list[Any]:
    """Return the groups that hold a node, from the outermost. The tree's root is none of them."""
    parent = node.parent()
    if parent is None or parent.parent() is None:
        return []
    return [*_parents(parent), parent]


def _groups_in(group: Any) -> Iterator[Any]:
    """Yield the groups within a group at any depth, each before those that it holds."""
    for child in group.children():
        if isinstance(child, QgsLayerTreeGroup):
            yield child
            yield from _groups_in(child)


def _names_of(group: Any) -> Names | None:
    """Return the names that a run gave a group, or None for a group of the user's."""
    names = group.customProperty(_NAMES_PROPERTY)
    return tuple(json.loads(names)) if names else None


def _marked(group: Any, names: Names) -> Any:
    group.setCustomProperty(_NAMES_PROPERTY, json.dumps(names))
    return group
