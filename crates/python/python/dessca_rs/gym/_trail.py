"""A sample of a run's starts and visits, and its picture."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._inputs import Array
from .._space import Space

MAX_POINTS = 8_192
DEFAULT_AXES = 4


class Sample:
    """Evenly spaced points of a stream of any length."""

    def __init__(self) -> None:
        self.seen, self._stride = 0, 1
        self._points: list[bytes] = []

    def add(self, point: bytes) -> None:
        if not self.seen % self._stride:
            self._points.append(point)
            if len(self._points) > MAX_POINTS:
                self._points, self._stride = self._points[::2], 2 * self._stride
        self.seen += 1

    def rows(self, dims: int) -> Array:
        return np.frombuffer(b"".join(self._points)).reshape(-1, dims)


class Trail:
    """Where episodes began, and where they went."""

    def __init__(self) -> None:
        self.starts, self.visits = Sample(), Sample()

    def plot(self, space: Space, names: Sequence[str], *, whole: bool) -> Any:
        """A figure with a panel for each pair of the named axes, or for one axis over time.

        With `whole`, the panels span the space, so that what was never visited shows too.
        """
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise ImportError(
                "plots need matplotlib: install the `plot` extra of dessca-rs"
            ) from error

        names = names or space.names[:DEFAULT_AXES]
        if unknown := [name for name in names if name not in space.names]:
            raise ValueError(f'there is no axis "{unknown[0]}"; there are {", ".join(space.names)}')
        size = max(len(names) - 1, 1)
        side = max(4.8, 2.4 * size)  # inches
        figure = pyplot.figure(figsize=(1.2 * side, side), layout="constrained")
        layers = [
            (_columns(self.visits, space), f"{self.visits.seen:,} visits", "0.65", 2),
            (_columns(self.starts, space), f"{self.starts.seen:,} starts", "tab:red", 4),
        ]
        shown = [_TIME, *names] if len(names) == 1 else names
        bounds = {_TIME: (0.0, 1.0)} | {axis.name: (axis.low, axis.high) for axis in space}
        for row in range(size):
            for column in range(row + 1):
                panel = figure.add_subplot(size, size, row * size + column + 1)
                x, y = shown[column], shown[row + 1]
                for columns, label, colour, dot in layers:
                    panel.plot(columns[x], columns[y], ".", label=label, color=colour, ms=dot)
                if whole:
                    panel.update_datalim(list(zip(bounds[x], bounds[y], strict=True)))
                # A name is text, even with dollar signs.
                panel.set_xlabel(x if row == size - 1 else "", parse_math=False)
                panel.set_ylabel(y if column == 0 else "", parse_math=False)
        figure.legend(handles=panel.lines, loc="outside upper right", ncols=2, markerscale=3)
        return figure


_TIME = "share of the run"


def _columns(sample: Sample, space: Space) -> dict[str, Array]:
    rows = sample.rows(len(space))
    columns = {_TIME: np.linspace(0, 1, len(rows))}
    for axis, values in zip(space, rows.T, strict=True):
        width = axis.high - axis.low
        columns[axis.name] = axis.low + (values - axis.low) % width if axis.periodic else values
    return columns
