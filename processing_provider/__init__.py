"""The Processing provider. It runs in QGIS's process, and reaches the core only through the engine."""
