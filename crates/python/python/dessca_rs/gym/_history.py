"""The visits and starts that one wrapper keeps, for one environment or for many."""

import warnings
from typing import Any

from .._configs import Dessca, Initializer, KdTree
from .._densities import DensityLike, RegionLike
from .._inputs import Array, floats
from .._space import Space, SpaceLike
from .._starts import Starts
from ._access import own_space
from ._plants import Plant

# Without a limit, each reset of a long run would be slower than the last.
WINDOW = 50_000  # visits
# More different seeds in a row than any check of determinism uses.
SUSPICIOUS_SEEDS = 10


class History:
    """A `Starts`, and what a seeded reset does to it."""

    def __init__(
        self,
        env: Any,
        starts: Starts | None,
        space: SpaceLike | None,
        initializer: Initializer | None,
        region: RegionLike | None,
        density: DensityLike | None,
    ) -> None:
        self._seeds_in_a_row: set[int] = set()
        self._recipe: dict[str, Any] | None = None
        if starts is not None:
            if not isinstance(starts, Starts):
                raise TypeError(f"`starts` must be a Starts, not {type(starts).__name__}")
            if any(given is not None for given in (space, initializer, region, density)):
                raise TypeError("`starts` has its own space, initializer, region and density")
            self.starts = starts
            return
        self._recipe = {
            "space": own_space(env) if space is None else Space(space),
            "initializer": Dessca(KdTree(window=WINDOW)) if initializer is None else initializer,
            "region": env.can_start if region is None and isinstance(env, Plant) else region,
            "density": density,
        }
        self.starts = Starts(**self._recipe)

    def on_reset(self, seed: int | None) -> None:
        """Begins afresh on a seed, since Gymnasium wants the seed alone to fix what follows."""
        if seed is None or self._recipe is None:
            self._seeds_in_a_row.clear()
            return
        self.starts = Starts(**self._recipe, seed=seed)
        self._seeds_in_a_row.add(seed)
        if len(self._seeds_in_a_row) == SUSPICIOUS_SEEDS:
            warnings.warn(
                "each reset(seed=...) forgets all visits, so these starts are merely random; "
                "seed only the first reset, or give the wrapper `starts=Starts(...)`",
                stacklevel=3,
            )

    def chosen_start(self, options: dict[str, Any] | None) -> Array | None:
        """The start that the caller of `reset` asked for, if any."""
        if not options or options.get("start") is None:
            return None
        start, space = floats(options["start"], "start"), self.starts.space
        if start.shape != (len(space),):
            raise ValueError(f"`start` must have the shape ({len(space)},), not {start.shape}")
        for axis, value in zip(space, space._checked(start), strict=True):
            if not (axis.periodic or axis.low <= value <= axis.high):
                raise ValueError(
                    f"start: {axis.name} = {value} is outside the limits {axis.low} to {axis.high}"
                )
        return start
