"""The colour scale that a map layer, its report and the viewer share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..settings.names import plain

if TYPE_CHECKING:  # The viewer imports this file too, with whatever numpy QGIS has.
    from ..core.arrays import Floats

# Viridis, whose lightness rises evenly and so survives colour blindness and grey print.
COLOURS = ("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725")
# Magma, which is as even.
HEAT = ("#000004", "#1d1147", "#51127c", "#832681", "#b73779", "#e75263", "#fc8961", "#fec488", "#fcfdbf")
GREYS = ("#000000", "#404040", "#808080", "#bfbfbf", "#ffffff")
# From blue through white to red, alike in lightness on both sides.
DIVERGING = (
    "#053061",
    "#2f79b5",
    "#87beda",
    "#d1e5f0",
    "#f7f7f7",
    "#fddbc7",
    "#f09c7b",
    "#c13639",
    "#67001f",
)
OHM_M = "Ω·m"
UNFADED = ("coverage", "doi", "opacity")
"""The bands that say how sure a section is, and so are shown without its opacity."""
_LEAST_RANGE = 1.2  # Uniform ground must look uniform.
_LEAST_IP = 10.0  # mV/V or mrad. Ground with less is barren, and must look so.


class Stop(NamedTuple):
    value: float
    colour: str
    label: str


def linear_stops(low: float, high: float, colours: Sequence[str], unit: str = "") -> list[Stop]:
    """Colours at equal steps."""
    if not high > low:
        low, high = low - 1, low + 1
    levels = np.linspace(low, high, len(colours))
    digits = 3 + int(np.log10(max(1.0, max(abs(low), abs(high)) / (high - low))))
    return [
        Stop(level, colour, f"{plain(level, digits)} {unit}".strip())
        for level, colour in zip(levels.tolist(), colours)
    ]


def _finite_sample(values: Floats) -> Floats:
    sample = values[:: max(1, len(values) // 1000), :: max(1, values.shape[1] // 1000)]
    return sample[np.isfinite(sample)] if np.isfinite(sample).any() else np.zeros(1)


def amplitude_stops(values: Floats) -> list[Stop]:
    """Greys that are symmetric about the middle value of a radargram."""
    sample = _finite_sample(values)
    middle = float(np.median(sample))
    usual, strong = np.percentile(np.abs(sample - middle), [75, 98.5]).tolist()
    # On a raw line the direct wave would leave all else grey.
    reach = min(strong, max(8 * usual, strong / 20)) or float(np.ptp(sample))
    middle = 0.0 if abs(middle) < 0.1 * reach else middle
    return linear_stops(middle - reach, middle + reach, GREYS)


def strength_stops(values: Floats) -> list[Stop]:
    """Colours across all but the outer 1 % of an image of envelopes."""
    low, high = np.percentile(_finite_sample(values), [1, 99]).tolist()
    return linear_stops(low, high, COLOURS)


def logarithmic_stops(values: Floats, unit: str) -> list[Stop]:
    """Colours at equal ratios across all but the outer 1 % of the positive values."""
    positive = values[np.isfinite(values) & (values > 0)]
    low, high = np.percentile(positive, [1, 99]) if positive.size else (1.0, 1.0)
    widen = np.sqrt(max(1.0, _LEAST_RANGE * low / high))
    low, high = low / widen, high * widen
    levels = [plain(level, 2 if high > 8 * low else 3) for level in np.geomspace(low, high, len(COLOURS))]
    return [Stop(float(level), colour, f"{level} {unit}") for level, colour in zip(levels, COLOURS)]


def ratio_stops(values: Floats) -> list[Stop]:
    """Blue below 1 and red above it, by equal factors."""
    logs = np.abs(np.log(values[np.isfinite(values)]))
    reach = max(float(np.percentile(logs, 99.5)) if logs.size else 0.0, np.log(1.1))
    levels = [plain(level) for level in np.exp(np.linspace(-reach, reach, len(DIVERGING)))]
    return [Stop(float(level), colour, f"× {level}") for level, colour in zip(levels, DIVERGING)]


def band_stops(kind: str, name: str, unit: str, values: Floats) -> list[Stop]:
    """The scale for any band of a section of that ``kind``."""
    if kind == "radargram" and name not in ("envelope", "phase", "frequency"):
        return amplitude_stops(values)
    if name in ("resistivity", "velocity"):
        return logarithmic_stops(values, unit_symbol(unit))
    if kind == "ratio" and name != "coverage":
        return ratio_stops(values)
    if name == "doi":
        return linear_stops(0, 1, COLOURS)
    low, high = np.percentile(_finite_sample(values), [1, 99]).tolist()
    if kind == "resistivity" and name in ("chargeability", "phase"):
        # Colours of its own, so that it is not taken for the resistivity beside it.
        return linear_stops(0, max(high, _LEAST_IP), HEAT, unit)
    return linear_stops(low, high, COLOURS, unit)


def is_logarithmic(stops: Sequence[Stop]) -> bool:
    """Whether the middle colour lies nearer to the ends' geometric mean than to their plain one."""
    low, middle, high = (stops[at].value for at in (0, len(stops) // 2, -1))
    return low > 0 and abs(middle - (low * high) ** 0.5) < abs(middle - (low + high) / 2)


def colour_shares(values: Floats, stops: Sequence[Stop]) -> Floats:
    """How far along the colours each value lies, from 0 to 1, as the map blends them. NaN stays."""
    return np.interp(values, [stop.value for stop in stops], np.linspace(0, 1, len(stops)))


def unit_symbol(unit: str) -> str:
    return OHM_M if unit == "ohm-m" else unit


def band_title(name: str, unit: str) -> str:
    return name[:1].upper() + name[1:] + (f" ({unit_symbol(unit)})" if unit else "")
