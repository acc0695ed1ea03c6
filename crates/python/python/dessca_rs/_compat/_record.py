"""The visits of a `DesscaModel`, kept so that its users can look at them."""

import numpy as np

from .._inputs import Array


class Record:
    """All visits, or a ring of the newest `size`. Adding costs no more as it grows."""

    def __init__(self, dims: int, size: int | None) -> None:
        self._size = size
        self._rows = np.full((size or 0, dims), np.nan)
        self.added = 0

    def add(self, visits: Array) -> None:
        """Appends rows."""
        end = self.added + len(visits)
        if self._size is not None:
            kept = visits[-self._size :]
            self._rows[np.arange(end - len(kept), end) % self._size] = kept
        else:
            if end > len(self._rows):
                spare = np.empty((end, self._rows.shape[1]))
                self._rows = np.concatenate([self._rows[: self.added], spare])
            self._rows[self.added : end] = visits
        self.added = end

    @property
    def visits(self) -> Array:
        """The visits that count, as rows in the order of their slots."""
        return self._rows[: self.added]

    @property
    def oldest_first(self) -> Array:
        """`visits` in the order in which they came."""
        return np.roll(self.visits, -self.added, axis=0)

    @property
    def slots(self) -> Array:
        """`visits`, followed in a ring by NaN for each slot that is still empty."""
        return self.visits if self._size is None else self._rows
