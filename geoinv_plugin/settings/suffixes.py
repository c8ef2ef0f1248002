"""The extensions of the files that GeoInv reads, in lower case.

``formats/kinds.py`` tells a file's kind. QGIS's own process has no readers, and must go by these alone.
"""

RESISTIVITY = (".stg", ".ohm", ".2dm", ".tx0")
RADAR = (".dt1", ".hd", ".gpz", ".dzt", ".rd3", ".rd7", ".rad", ".iprb", ".iprh", ".dt")
RADAR_SIDE_FILES = (".gps", ".gp2", ".dzg", ".dzx", ".cor", ".mrk", ".qml", ".xml")
SEGY = (".sgy", ".segy")
"""Of radar or of seismics."""
SHOTS = (".sg2", ".seg2", ".su")
PICKS = (".sgt", ".vs")
INSTRUMENTS = (*RESISTIVITY, *RADAR, *SEGY, *SHOTS, *PICKS)
"""All that only a survey's files have."""
AMBIGUOUS = (".dat", ".data", ".bin")
"""Surveys have these too, but so do the files of many other programs."""
GEOTIFF = (".tif", ".tiff")
VECTOR_LAYERS = (".gpkg", ".geojson", ".shp", ".kml", ".kmz", ".dxf", ".gpx")
