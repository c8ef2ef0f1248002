"""What the methods share above the core: placing, sections, slices, tables, legends and the report's page.

QGIS's own process imports ``legend``, so this file imports nothing.
"""
