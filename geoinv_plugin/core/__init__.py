"""The numerical core: arrays in, arrays out. It knows nothing of QGIS or of files."""
