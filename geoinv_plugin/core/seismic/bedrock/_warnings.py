"""What first arrivals can only hint at: a hidden layer, a slow layer below a fast one, and a gradient."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...messages import Log
from .._errors import usual_error
from .._picks import Picks
from ._choice import CLEAR, LayerChoice, simplest
from ._search import FEWEST_PICKS, LayerFit

_WEAK = 1.3  # Velocity below over above. Within one rock, weathering alone often makes as much.
_HARD_ROCK = 6000.0  # m/s. Near the surface, joints keep even granite below it.
_OFTEN_HIDDEN = 1 / 3  # Of the curves. A few may miss a short branch between two geophones by chance.
_HINT = 1  # Of the evidence: odds of about 3 to 1 for one more layer, too few to accept it.
_HIDDEN_TRIALS = 30  # Slownesses of a hidden layer, from that of the layer above to that of the layer below.

# The search for a slow layer.
_WINDOW = 4  # Receiver spacings, over which a traveltime curve's slope is taken.
_WINDOW_BEFORE = 1.5  # Windows. The slope before an offset is the reference, and is taken over more picks.
_WINDOW_AFTER = (
    0.75  # Windows. The remaining quarter lies before the offset, so that a step back falls within.
)
_FEWEST_IN_WINDOW = 3  # Picks. Two would give a slope that one bad pick sets.
_LAST_OFFSET = 0.8  # Of the longest. Few curves reach further.
_MOST_OFFSETS = 60  # They bound the work on a long spread.
_MOST_CURVES = 0.8  # The share that must steepen. A layer shows at one offset in all, and relief does not.
_SURE = 4.0  # Errors, since every offset is tried.


def warn_of_limits(choice: LayerChoice, log: Log) -> None:
    """Give every warning on the chosen layers, but for that of a slow layer."""
    best = choice.best
    _warn_of_gradient(choice, log)
    if not choice.graded:
        _warn_of_hidden_layers(choice, log)
        _warn_of_layer_count(choice, log)
    _warn_of_last_layer(choice, log)
    if best.distinct and not choice.graded:
        log.note(
            f"A layer too thin to give first arrivals could put boundary {best.n_layers - 1} up to "
            f"{100 * _blind_zone(best):.0f} % deeper. No picks can rule that out, and depth_err leaves it "
            "out."
        )


def _contrast(fit: LayerFit, level: int) -> float:
    """Return the median of the velocity just below a level over that just above it."""
    depths = fit.depths[level]
    return float(np.median(fit.velocities_at(level, depths) / fit.velocities_at(level - 1, depths)))


def _warn_of_gradient(choice: LayerChoice, log: Log) -> None:
    weak = [str(level) for level in range(1, choice.best.n_layers) if _contrast(choice.best, level) < _WEAK]
    if choice.graded:
        log.warn(
            "The ground is better described by a gradient than by layers: its velocity rises smoothly with "
            "depth. The boundaries are then only steps in that rise, and their intervals were widened; use "
            "seismictomography."
        )
    elif choice.gradient_lead > -CLEAR:
        log.warn(
            "A gradient, a velocity that rises smoothly with depth, fits the picks as well as layers do. The "
            "depths hold only if you know the ground to be layered; compare with seismictomography."
        )
    elif weak:
        log.warn(
            f"The velocity steps up by under {100 * (_WEAK - 1):.0f} % at boundary {' and '.join(weak)}, so "
            "it may as well rise gradually there, within one rock or soil; compare with seismictomography."
        )


def _warn_of_hidden_layers(choice: LayerChoice, log: Log) -> None:
    """Warn of fitted layers that give few first arrivals."""
    best = choice.best
    if best.n_arrivals[0] < FEWEST_PICKS:
        log.warn(
            "Hardly any first arrival runs through the top layer alone, so its velocity is a guess, and a "
            "layer may be hidden in it; put geophones nearer to the shots."
        )
    for layer in range(1, best.n_layers):
        if best.n_arrivals[layer] < FEWEST_PICKS:
            log.warn(
                f"Layer {layer + 1} is hidden: it gives hardly any first arrivals, so boundary {layer} has "
                "no depths."
            )
        elif layer < best.n_layers - 1:
            share = _share_skipping(choice.fitted_picks, best, layer)
            if share > _OFTEN_HIDDEN:
                log.warn(
                    f"Layer {layer + 1} is hidden from {100 * share:.0f} % of the shots that reach below it. "
                    "It is too thin there to give first arrivals, and its thickness is carried over from the "
                    "others."
                )


def _warn_of_layer_count(choice: LayerChoice, log: Log) -> None:
    """Warn if the picks show fewer layers than were asked for, or hint at more than were chosen."""
    best = choice.best
    shown = simplest(choice.rivals, None).n_layers
    if shown < best.n_layers:
        log.warn(
            f"The picks show only {shown} of the {best.n_layers} layers; leave LAYERS empty, or give fewer."
        )
    with_more_layers = [fit for fit in choice.rivals if fit.n_layers > best.n_layers and fit.distinct]
    rival = max(with_more_layers, key=lambda fit: fit.evidence, default=None)
    if rival is not None and rival.evidence > best.evidence + _HINT:
        # The new layer is that whose velocity is least like any of the chosen layers'.
        unlikeness = np.abs(np.log(rival.velocities[:, None] / best.velocities)).min(axis=1)
        velocity = rival.velocities[np.argmax(unlikeness)]
        log.warn(
            f"The picks hint at a hidden layer of about {velocity:.0f} m/s, too thin or too deep to show "
            f"clearly. The intervals allow for it; give LAYERS={rival.n_layers} to see it."
        )


def _warn_of_last_layer(choice: LayerChoice, log: Log) -> None:
    """Warn if the last layer was shot from one side only, or is faster than rock."""
    best = choice.best
    rightwards = _runs_right(choice.fitted_picks)[best.rays.deepest == best.n_layers - 1]
    if len(rightwards) and (rightwards.all() or not rightwards.any()):
        log.warn(
            "The last layer's head waves all run one way, so its dip cannot be told from its velocity; add a "
            "shot beyond the other end of the spread."
        )
    if best.velocities[-1] > _HARD_ROCK:
        log.warn(
            f"The last layer has {best.velocities[-1]:.0f} m/s, which hardly any rock has near the surface, "
            "so its depth is doubtful too; check the picks at the longest offsets."
        )


def _runs_right(picks: Picks) -> Bools:
    return picks.receivers[:, 0] > picks.sources[:, 0]


def _curves(picks: Picks) -> list[Ints]:
    """Return the rows of each traveltime curve, which is one side of a shot, by rising offset."""
    rightwards = _runs_right(picks)
    curves = []
    for rows in picks.shots:
        ordered = rows[np.argsort(picks.offsets[rows])]
        curves += [ordered[~rightwards[ordered]], ordered[rightwards[ordered]]]
    return [rows for rows in curves if len(rows)]


def _share_skipping(picks: Picks, fit: LayerFit, layer: int) -> float:
    """Return the share that has no pick from a layer, of the curves that begin above it and end below."""
    layers_by_curve = [fit.rays.deepest[rows] for rows in _curves(picks)]
    skips = [layer not in layers for layers in layers_by_curve if layers[0] <= layer < layers[-1]]
    return float(np.mean(skips)) if skips else 0.0


def _blind_zone(fit: LayerFit) -> float:
    """Return by what share the last boundary would lie deeper, below the thickest layer that could hide.

    That layer lies between the last two, the cover and the bedrock. Its head wave would just touch the first
    arrivals where the bedrock's takes over.
    """
    slowness = 1 / fit.velocities
    tops = fit.depths.mean(axis=1)
    cover, bedrock = slowness[-2:]
    hidden = np.linspace(cover, bedrock, _HIDDEN_TRIALS)

    # The delays of a head wave along each hidden layer. The last is that along the bedrock.
    per_metre = 2 * np.sqrt(np.maximum(slowness[:-1, None] ** 2 - hidden**2, 0))
    above_cover = np.diff(tops)[:-1] @ per_metre[:-1]
    per_metre_of_cover = per_metre[-1]
    bedrock_intercept = above_cover[-1] + per_metre_of_cover[-1] * (tops[-1] - tops[-2])

    # Lines through one crossover have intercepts that are linear in their slowness.
    intercepts = np.linspace(above_cover[0], bedrock_intercept, _HIDDEN_TRIALS)
    cover_thickness = (intercepts - above_cover)[1:-1] / per_metre_of_cover[1:-1]
    hidden_delay = bedrock_intercept - above_cover[-1] - cover_thickness * per_metre_of_cover[-1]
    hidden_thickness = hidden_delay / (2 * np.sqrt(hidden[1:-1] ** 2 - bedrock**2))
    return float(np.max(tops[-2] + cover_thickness + hidden_thickness) / tops[-1] - 1)


def _slope(x: Floats, values: Floats) -> float:
    """Return the slope of the least-squares line."""
    x = x - x.mean()
    return float(x @ values / (x @ x + 1e-30))


def _steepening(picks: Picks, residuals: Floats, rows: Ints, offset: float) -> tuple[float, float] | None:
    """Return by how much a curve's slope grows at an offset, and its residuals' slope there, in s/m.

    It is None if the curve has too few picks there.
    """
    x = picks.offsets
    window = _WINDOW * picks.spacing
    after = rows[
        (x[rows] > offset - (1 - _WINDOW_AFTER) * window) & (x[rows] < offset + _WINDOW_AFTER * window)
    ]
    before = rows[(x[rows] > offset - _WINDOW_BEFORE * window) & (x[rows] <= offset)]
    # Near the shot, the curve's start at no time and no offset is exact, and counts as two picks.
    origin = np.zeros(1 if offset < window else 0)
    if len(after) < _FEWEST_IN_WINDOW or len(before) + 2 * len(origin) < _FEWEST_IN_WINDOW:
        return None
    slope_before = _slope(np.append(origin, x[before]), np.append(origin, picks.times[before]))
    return _slope(x[after], picks.times[after]) - slope_before, _slope(x[after], residuals[after])


def warn_of_slow_layer(choice: LayerChoice, log: Log) -> bool:
    """Warn if the picks show a slow layer below a fast one, and return whether they do.

    Over layers that get faster, curves flatten with offset, but for what relief explains. The wave in a fast
    layer over a slow one dies out, and the picks then step back to a later wave.
    """
    picks = choice.fitted_picks
    residuals = picks.times - choice.best.posterior.predicted
    curves = _curves(picks)
    longest = picks.offsets.max()
    slope_error = usual_error(picks) / (2 * picks.spacing)  # Of a line through one window's picks.
    steps_back = []
    for offset in np.arange(
        picks.spacing, _LAST_OFFSET * longest, max(picks.spacing, longest / _MOST_OFFSETS)
    ):
        by_curve = (_steepening(picks, residuals, rows, offset) for rows in curves)
        slopes = np.array([pair for pair in by_curve if pair is not None])
        if len(slopes) > 1 and np.mean(slopes[:, 0] > 0) >= _MOST_CURVES:
            significance = np.median(slopes, axis=0).min() / slope_error * np.sqrt(len(slopes))
            steps_back.append((significance, offset))
    if not steps_back:
        return False
    significance, offset = max(steps_back)
    if significance < _SURE:
        return False
    log.warn(
        f"About {offset + picks.spacing:.3g} m from the shots the picks step back or slow down, as "
        "where the velocity falls with depth. A slow layer below a fast one gives no first arrivals, and "
        "makes the boundaries below it seem too deep; check them with a borehole, and those picks for a "
        "skipped cycle."
    )
    return True
