"""What the plugin adds to QGIS's window: a menu, a toolbar, and the dock for sections and picks."""

from .desktop import Desktop

__all__ = ["Desktop"]
