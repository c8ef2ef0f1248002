"""How fast the section viewer pans a long radargram."""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from geoinv import formats, geometry
from measure import output_of

print("\nPanning a radargram of 512 samples in a viewer 1,400 pixels wide, 40 pixels a step")
with tempfile.TemporaryDirectory() as folder:
    for traces in (50_000, 500_000):
        values = np.random.default_rng(0).standard_normal((512, traces), dtype=np.float32)
        grid, band = geometry.Grid(0, 0.05, traces, 0, 0.2, 512), geometry.Band("amplitude", "", values)
        path = Path(folder, "line.tif")
        formats.write_section(path, geometry.Section("radargram", grid, [band], np.array([[0.0, 0], [1, 0]])))
        sys.stdout.write(
            output_of(
                [os.environ["QGIS_PYTHON"], str(Path(__file__).with_name("viewer_in_qgis.py")), str(path)]
            )
        )
