"""The rule on a grid of cells, for `disc_resolution`."""

from collections.abc import Callable

import numpy as np

from .._configs import Exact
from .._design import density as estimate
from .._inputs import Array
from .._space import Space
from ._record import Record

MAX_CELLS = 20_000_000


class Grid:
    """Keeps the sum of all kernels at each cell, so a suggestion costs the same at any age."""

    def __init__(self, space: Space, resolution: int, bandwidth: Array, seed: int) -> None:
        if resolution ** len(space) > MAX_CELLS:
            raise ValueError(
                f"`disc_resolution` {resolution} on {len(space)} axes gives more than "
                f"{MAX_CELLS:,} cells; lower it or leave it out"
            )
        centres = (np.arange(resolution) + 0.5) / resolution
        ticks = [axis.low + (axis.high - axis.low) * centres for axis in space]
        self._cells = np.stack(np.meshgrid(*ticks, copy=False), axis=-1).reshape(-1, len(space))
        self._cell_volume = np.prod([(axis.high - axis.low) / resolution for axis in space])
        self._space = space
        # Here a bandwidth is a share of the spread of uniform points: 1/√3 on [-1, 1].
        self._estimator = Exact(bandwidth=(bandwidth / np.sqrt(3)).tolist())
        self._rng = np.random.default_rng(seed)
        self._sums = np.zeros(len(self._cells))
        self._summed = 0
        self._wanted = np.full(len(self._cells), 1 / len(self._cells))

    def set_reference(self, *, density: Callable[[Array], Array]) -> None:
        """Sets each cell's wanted share of the visits."""
        weights = density(self._cells.copy())
        bad = ~np.isfinite(weights) | (weights < 0)
        if bad.any():
            raise ValueError(
                f"`reference_pdf` is {weights[bad][0]} at {self._cells[bad][0].tolist()}; "
                "it must be finite and not negative"
            )
        if not weights.any():
            raise ValueError("`reference_pdf` is zero at the centre of every cell")
        self._wanted = weights / weights.sum()

    def suggest(self, record: Record) -> Array:
        """The centre of the wanted cell that most lacks visits; ties are broken at random."""
        visits = record.visits
        if record.added > self._summed:
            forgot = record.added > len(visits)
            new = visits if forgot else visits[self._summed :]
            sums = len(new) * estimate(self._space, new, self._cells, self._estimator)
            self._sums, self._summed = sums if forgot else self._sums + sums, record.added
        shares = self._sums * self._cell_volume / max(len(visits), 1)
        # Without the constant, a uniform reference keeps differences far below its own size.
        lack = np.where(self._wanted > 0, self._wanted - self._wanted.max() - shares, -np.inf)
        return np.array(self._cells[self._rng.choice(np.flatnonzero(lack == lack.max()))])
