"""Scatter and heat map matrices for `DesscaModel`."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._configs import Exact
from .._design import density
from .._inputs import Array
from .._space import Space

try:
    from matplotlib import pyplot
    from matplotlib.cbook import normalize_kwargs
    from matplotlib.lines import Line2D
except ImportError as error:
    raise ImportError("plots need matplotlib: install the `plot` extra of dessca-rs") from error

MARGIN = 0.1  # of an axis's width, on either side
CURVE_POINTS = 400


class Matrix:
    """A figure with a panel for each pair of axes, and if asked one for each axis alone."""

    def __init__(self, space: Space, names: Sequence[str], *, diagonal: bool) -> None:
        self._space, self._diagonal = space, diagonal
        size = len(space)
        first = 0 if diagonal else 1
        side = max(4.8, 1.6 * size)  # inches
        self.figure = pyplot.figure(figsize=(1.2 * side, side), layout="constrained")
        grid = self.figure.add_gridspec(size - first, size - first)
        self.axes: list[list[Any]] = [[None] * size for _ in range(size)]
        for row, column in self._places():
            panel = self.axes[row][column] = self.figure.add_subplot(grid[row - first, column])
            if row == size - 1:
                panel.set_xlabel(names[column])
            if column == 0:
                panel.set_ylabel(names[row] if row else "density")
        self._live: dict[tuple[int, int], tuple[Any, Any]] = {}

    def _places(self) -> Iterator[tuple[int, int]]:
        for row in range(len(self._space)):
            for column in range(row + self._diagonal):
                yield row, column

    def _limits(self, index: int, margin: float = MARGIN) -> tuple[float, float]:
        axis = self._space[index]
        spare = margin * (axis.high - axis.low)
        return axis.low - spare, axis.high + spare

    def _dots(self, row: int, column: int, style: dict[str, Any]) -> Any:
        panel = self.axes[row][column]
        panel.set_xlim(self._limits(column))
        if row != column:
            panel.set_ylim(self._limits(row))
        panel.grid(True)
        return panel.plot([], [], **style)[0]

    def scatter(self, visits: Array, bandwidth: Sequence[float], style: dict[str, Any]) -> None:
        """Draws the visits, with the density along each axis on the diagonal."""
        defaults = {"color": "blue", "marker": ".", "linestyle": ""}
        style = defaults | normalize_kwargs(style, Line2D)
        for row, column in self._places():
            dots = self._dots(row, column, style)
            if row != column:
                dots.set_data(visits[:, column], visits[:, row])
                continue
            at = np.linspace(*self._limits(row, 0), CURVE_POINTS)
            estimator = Exact(bandwidth=bandwidth[row], scale="std")
            curve = density([self._space[row]], visits[:, row], at, estimator)
            self.axes[row][row].plot(at, curve)
            self.axes[row][row].set_ylim(bottom=0)

    def follow(self, visits: Array, newest: Array) -> None:
        """Shows the visits so far, with the newest marked, without blocking."""
        for row, column in self._places():
            if (row, column) not in self._live:
                self._live[row, column] = (
                    self._dots(row, column, {"color": "blue", "marker": ".", "linestyle": ""}),
                    self._dots(row, column, {"color": "orange", "marker": "o", "linestyle": ""}),
                )
            for dots, points in zip(self._live[row, column], (visits, newest), strict=True):
                heights = points[:, row] if row != column else np.zeros(len(points))
                dots.set_data(points[:, column], heights)
        pyplot.pause(0.001)

    def heatmap(self, visits: Array, resolution: int, style: dict[str, Any]) -> None:
        """Draws the density of each pair of axes, with Scott's bandwidth."""
        scott = Exact(bandwidth=max(len(visits), 1) ** (-1 / 6), scale="covariance")
        maps = {}
        for row, column in self._places():
            pair = [self._space[column], self._space[row]]
            ticks = [np.linspace(axis.low, axis.high, resolution) for axis in pair]
            at = np.stack(np.meshgrid(*ticks), axis=-1).reshape(-1, 2)
            values = density(pair, visits[:, [column, row]], at, scott)
            maps[row, column] = values.reshape(resolution, resolution)
        defaults: dict[str, Any] = {"cmap": "inferno", "origin": "lower", "aspect": "auto"}
        for (row, column), values in maps.items():
            extent = (*self._limits(column, 0), *self._limits(row, 0))
            scale = {} if "norm" in style else {"vmin": 0}
            panel = self.axes[row][column]
            image = panel.imshow(values, **(defaults | scale | {"extent": extent} | style))
            if style.get("aspect") == "equal":  # the panel, not the units, which may differ
                panel.set_aspect((extent[1] - extent[0]) / (extent[3] - extent[2]))
            self.figure.colorbar(image, ax=panel)

    def show(self) -> tuple[Any, list[list[Any]]]:
        """Shows the figure, and returns it with its panels by row and column."""
        pyplot.show()
        return self.figure, self.axes
