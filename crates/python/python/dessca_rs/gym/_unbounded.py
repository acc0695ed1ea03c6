"""A frontier on coordinates of which only the scale is known, and no bounds."""

from dataclasses import replace
from math import sqrt
from typing import Any, TypeVar, cast

from .._configs import Exact, Frontier, Initializer
from .._space import Axis, Space

# The scale is a guess, so the grid begins fine, and coarsens to fit the capacity.
CELLS = 100
CAPACITY = 2_000  # states
# The visits that count: fewer with more axes, as each reset reads them all.
WINDOW_NUMBERS = 100_000
LEAST_WINDOW = 10_000

Config = TypeVar("Config")


def plain_axes(scales: Space) -> Space:
    """Axes of the same scales that neither wrap nor have steps, so that any state fits."""
    return Space([Axis(axis.name, axis.low, axis.high) for axis in scales])


def unbounded(frontier: Initializer | None, dims: int) -> Frontier:
    """`frontier`, with settings that suit a guessed scale where it has none of its own."""
    frontier = Frontier() if frontier is None else frontier
    if not isinstance(frontier, Frontier):
        raise TypeError(
            f"without a `space`, the initializer must be a Frontier; pass `space` for {frontier!r}"
        )
    estimator = frontier.estimator
    if getattr(estimator, "scale", None) in (None, "fixed"):
        # Points lie further apart in more dimensions. In two, this is the estimators' own default.
        estimator = _with_defaults(estimator, bandwidth=0.1 * sqrt(dims / 2))
    if isinstance(estimator, Exact):
        estimator = _with_defaults(estimator, window=max(WINDOW_NUMBERS // dims, LEAST_WINDOW))
    frontier = replace(frontier, estimator=estimator)
    return _with_defaults(frontier, cells=CELLS, capacity=CAPACITY, unbounded=True)


def _with_defaults(config: Config, **defaults: Any) -> Config:
    """`config` with those of the `defaults` that it has a setting for, and has left open."""
    open_ = {key: value for key, value in defaults.items() if getattr(config, key, 0) is None}
    return replace(cast(Any, config), **open_) if open_ else config
