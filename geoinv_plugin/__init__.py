"""Everything but the Processing provider. QGIS imports only ``engine`` from here."""

VERSION = "0.1.0"
