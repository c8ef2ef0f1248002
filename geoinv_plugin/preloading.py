"""What an idle worker loads, so that no job waits for it."""

from __future__ import annotations

import pkgutil
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

_PACKAGES = ("core", "formats", "common", "ert", "gpr", "seismic", "site")
_LATE_IMPORTS = (
    *("shapely", "segyio", "numpy.random", "numpy.fft", "numpy.polynomial", "numpy.ma"),
    *(f"scipy.{name}" for name in ("fft", "linalg", "ndimage", "sparse.linalg", "spatial", "special")),
    *("contourpy", "matplotlib.figure", "matplotlib.backends.backend_agg"),
    *(f"PIL.{name}ImagePlugin" for name in ("Bmp", "Gif", "Jpeg", "Png", "Ppm")),
)
"""The imports that functions make when first called, to spare the jobs that do without."""


def steps() -> Iterator[None]:
    """Load one thing at a time. Each step is short, because a job that comes meanwhile waits for its end."""
    for package in _PACKAGES:
        folder = Path(__file__).with_name(package)
        for module in pkgutil.walk_packages([str(folder)], f"{__package__}.{package}."):
            import_module(module.name)
            yield
    for name in (f"{__package__}.dispatch", *_LATE_IMPORTS):
        import_module(name)
        yield
    from .core.compiled import load_cached_kernels

    yield from load_cached_kernels()
