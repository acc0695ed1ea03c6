"""A frontier on coordinates of which only the scale is known, and no bounds.

A frontier keeps only the states inside its box. So each axis is widened far beyond its scale, and
the kernels and cells are narrowed by as much. States, regions and plots stay in the user's units.
"""

from dataclasses import replace
from math import sqrt

from .._configs import Exact, Frontier, Initializer, Recursive
from .._inputs import floats, whole
from .._space import Axis, Space
from .._starts import Starts

WIDENING = 10_000
# The scale is a guess, so the grid begins as fine as it can, and coarsens to fit the capacity.
CELLS = 100
CAPACITY = 2_000  # states
# The visits that count: fewer with more axes, as each reset reads them all.
WINDOW_NUMBERS = 100_000
LEAST_WINDOW = 10_000


def widened(scales: Space) -> Space:
    """The box for axes whose bounds give only their scale."""
    axes = []
    for axis in scales:
        centre, reach = (axis.high + axis.low) / 2, WIDENING * (axis.high - axis.low) / 2
        axes.append(Axis(axis.name, centre - reach, centre + reach))
    return Space(axes)


def narrowed(frontier: Initializer | None, scales: Space) -> Frontier:
    """The settings that do in the widened box what `frontier` would do in that of the scales."""
    frontier = Frontier() if frontier is None else frontier
    estimator = getattr(frontier, "estimator", None)
    if not (
        isinstance(frontier, Frontier)
        and isinstance(estimator, Exact | Recursive)
        and estimator.scale in (None, "fixed")
    ):
        raise TypeError(
            "without a `space`, the initializer must be a Frontier, with Exact, KdTree or "
            f"Recursive at a fixed scale; pass `space` for {frontier!r}"
        )
    Starts(scales, frontier)  # so that an error quotes the user's own numbers
    dims = len(scales)
    # Points lie further apart in more dimensions. In two, this is the estimators' own default.
    bandwidth = 0.1 * sqrt(dims / 2) if estimator.bandwidth is None else estimator.bandwidth
    estimator = replace(estimator, bandwidth=floats(bandwidth, "bandwidth") / WIDENING)
    if isinstance(estimator, Exact) and estimator.window is None:
        estimator = replace(estimator, window=max(WINDOW_NUMBERS // dims, LEAST_WINDOW))
    cells = CELLS if frontier.cells is None else whole(frontier.cells, "cells", 1)
    if cells > CELLS:
        raise ValueError(f"without a `space`, `cells` can be at most {CELLS}, not {cells}")
    capacity = CAPACITY if frontier.capacity is None else frontier.capacity
    return replace(frontier, estimator=estimator, cells=cells * WIDENING, capacity=capacity)
