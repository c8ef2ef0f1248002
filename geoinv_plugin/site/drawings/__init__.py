"""The drawings on the printed sheets, as SVG at a true scale. QGIS's layout puts them on their pages."""
