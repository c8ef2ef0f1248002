"""The colour scale that a map layer, its report and the viewer share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..settings.names import plain

if TYPE_CHECKING:  # The viewer imports this file too, with whatever numpy QGIS has.
    from ..core.arrays import Floats
    from ..core.geometry import Image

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
_SHOWN_PERCENTILES = (1, 99)  # A few wild cells must not take the colours from all the others.
_SAMPLED_CELLS = 1000  # Along each side: plenty for percentiles, and quick on a long radargram.
_LEAST_RANGE = 1.2  # The greatest resistivity or velocity over the least. Uniform ground must look uniform.
_LEAST_CHANGE = 1.1  # The ratio at the ends of a time-lapse's scale. Less would show noise as change.
_CHANGE_PERCENTILE = 99.5  # A change is often small in area, so more of its peak is kept.
_LEAST_IP = 10.0  # mV/V or mrad. Ground with less is barren, and must look so.
_WIDE_RANGE = 8  # Over this ratio, two digits keep the labels apart.

# On a raw radargram the direct wave would leave all else grey. So the greys end at a multiple of the usual
# echo, but not before a share of the strongest, or a line without noise would be all black and white.
_USUAL_AND_STRONG_PERCENTILES = (75, 98.5)
_USUAL_ECHOES_SHOWN = 8
_MOST_CLIPPING = 20
_NEGLIGIBLE_OFFSET = 0.1  # Of the scale's reach. Such a line is centred on zero.


class Stop(NamedTuple):
    """One colour of a scale, with the value that it stands for."""

    value: float
    colour: str
    label: str


def linear_stops(low: float, high: float, colours: Sequence[str], unit: str = "") -> list[Stop]:
    """Return colours at equal steps, labelled with as many digits as tell them apart."""
    if not high > low:
        low, high = low - 1, low + 1
    levels = np.linspace(low, high, len(colours))
    digits = 3 + int(np.log10(max(1.0, max(abs(low), abs(high)) / (high - low))))
    return [
        Stop(level, colour, f"{plain(level, digits)} {unit}".strip())
        for level, colour in zip(levels.tolist(), colours)
    ]


def _finite_sample(values: Floats) -> Floats:
    row_step, column_step = (max(1, size // _SAMPLED_CELLS) for size in values.shape)
    sample = values[::row_step, ::column_step]
    return sample[np.isfinite(sample)] if np.isfinite(sample).any() else np.zeros(1)


def amplitude_stops(values: Floats) -> list[Stop]:
    """Return greys that are symmetric about the middle value of a radargram."""
    sample = _finite_sample(values)
    middle = float(np.median(sample))
    usual, strong = np.percentile(np.abs(sample - middle), _USUAL_AND_STRONG_PERCENTILES).tolist()
    reach = min(strong, max(_USUAL_ECHOES_SHOWN * usual, strong / _MOST_CLIPPING)) or float(np.ptp(sample))
    if abs(middle) < _NEGLIGIBLE_OFFSET * reach:
        middle = 0.0
    return linear_stops(middle - reach, middle + reach, GREYS)


def strength_stops(values: Floats) -> list[Stop]:
    """Return colours across all but the outer 1 % of an image of envelopes."""
    low, high = np.percentile(_finite_sample(values), _SHOWN_PERCENTILES).tolist()
    return linear_stops(low, high, COLOURS)


def logarithmic_stops(values: Floats, unit: str) -> list[Stop]:
    """Return colours at equal ratios across all but the outer 1 % of the positive values."""
    positive = values[np.isfinite(values) & (values > 0)]
    low, high = np.percentile(positive, _SHOWN_PERCENTILES) if positive.size else (1.0, 1.0)
    widening = np.sqrt(max(1.0, _LEAST_RANGE * low / high))
    low, high = low / widening, high * widening
    digits = 2 if high > _WIDE_RANGE * low else 3
    levels = [plain(level, digits) for level in np.geomspace(low, high, len(COLOURS))]
    return [Stop(float(level), colour, f"{level} {unit}") for level, colour in zip(levels, COLOURS)]


def ratio_stops(values: Floats) -> list[Stop]:
    """Return blue below 1 and red above it, by equal factors."""
    logs = np.abs(np.log(values[np.isfinite(values)]))
    greatest = float(np.percentile(logs, _CHANGE_PERCENTILE)) if logs.size else 0.0
    reach = max(greatest, np.log(_LEAST_CHANGE))
    levels = [plain(level) for level in np.exp(np.linspace(-reach, reach, len(DIVERGING)))]
    return [Stop(float(level), colour, f"× {level}") for level, colour in zip(levels, DIVERGING)]


def band_stops(kind: str, name: str, unit: str, values: Floats) -> list[Stop]:
    """Return the scale for any band of a section of that ``kind``."""
    if kind == "radargram" and name not in ("envelope", "phase", "frequency"):
        return amplitude_stops(values)
    if name in ("resistivity", "velocity"):
        return logarithmic_stops(values, unit_symbol(unit))
    if kind == "ratio" and name != "coverage":
        return ratio_stops(values)
    if name == "doi":
        return linear_stops(0, 1, COLOURS)
    low, high = np.percentile(_finite_sample(values), _SHOWN_PERCENTILES).tolist()
    if kind == "resistivity" and name in ("chargeability", "phase"):
        # IP has colours of its own, so that it is not taken for the resistivity beside it.
        return linear_stops(0, max(high, _LEAST_IP), HEAT, unit)
    return linear_stops(low, high, COLOURS, unit)


def image_stops(image: Image) -> list[Stop]:
    """Return the scale of a section's layer. The bands of a time-lapse all share one."""
    if image.kind == "ratio":
        return ratio_stops(np.array([band.values[::2, ::2] for band in image.bands]))
    return band_stops(image.kind, *image.bands[0])


def depth_slice_stops(slices: Floats, unit: str) -> list[Stop]:
    """Return one scale for all the depth slices of resistivity, or of IP."""
    name = "resistivity" if unit == "ohm-m" else "chargeability"
    return band_stops("resistivity", name, unit, slices.reshape(-1, slices.shape[2]))


def is_logarithmic(stops: Sequence[Stop]) -> bool:
    """Tell whether the middle colour lies nearer to the ends' geometric mean than to their plain one."""
    low, middle, high = (stops[index].value for index in (0, len(stops) // 2, -1))
    return low > 0 and abs(middle - (low * high) ** 0.5) < abs(middle - (low + high) / 2)


def colour_shares(values: Floats, stops: Sequence[Stop]) -> Floats:
    """Return how far along the colours each value lies, from 0 to 1, as the map blends them. NaN stays."""
    return np.interp(values, [stop.value for stop in stops], np.linspace(0, 1, len(stops)))


def unit_symbol(unit: str) -> str:
    return OHM_M if unit == "ohm-m" else unit


def band_title(name: str, unit: str) -> str:
    """Return a band's name as a title, such as "Resistivity (Ω·m)"."""
    title = name[:1].upper() + name[1:]
    return f"{title} ({unit_symbol(unit)})" if unit else title
