"""`DesscaModel`, over our estimator and optimizer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._configs import Dessca, Exact, Pso
from .._design import thin
from .._format import stamped
from .._inputs import Array, floats, whole
from .._space import Axis, Space
from .._starts import Starts
from ._grid import Grid
from ._record import Record

if TYPE_CHECKING:
    from ._plots import Matrix

ReferencePdf = Callable[[Array], ArrayLike]


@dataclass(frozen=True)
class _ByColumns:
    """Calls a function of axes × points with our points × axes."""

    function: ReferencePdf

    def __call__(self, points: Array) -> Array:
        values = floats(self.function(points.T), "reference_pdf(x)").ravel()
        if values.size not in (1, len(points)):
            raise ValueError(
                f"`reference_pdf` returned {values.size} values for {len(points)} points; "
                "it is given axes × points, so x[0] is the first axis"
            )
        return np.broadcast_to(values, len(points))


class DesscaModel:
    """Takes the place of `dessca.DesscaModel`. Its arrays are axes × points, unlike our others.

    Args:
        box_constraints: `[low, high]` for each axis.
        bandwidth: A share of the visits' standard deviation; one number, or one for each axis.
            The attribute may be assigned.
        reference_pdf: The wanted coverage, of any scale. Where it is zero nothing is suggested.
        render_online: Redraws a scatter matrix at each update.
        pso_options: The swarm's pulls `c1` and `c2`, and its inertia `w`.
        state_names: Labels of the axes.
        buffer_size: Only so many of the newest visits count.
        disc_resolution: Suggests only the centres of a grid with so many cells along each axis.
        epsilon: Has no effect: visits that lie close together need no special care here.
        seed: Fixes the suggestions. By default it is drawn from NumPy's global generator.
    """

    # The newest figures and their panels.
    scatter_fig: Any = None
    scatter_axes: Any = None
    heatmap_fig: Any = None
    heatmap_axes: Any = None

    def __init__(
        self,
        box_constraints: ArrayLike,
        bandwidth: ArrayLike = 0.1,
        reference_pdf: ReferencePdf | None = None,
        render_online: bool = False,
        pso_options: Mapping[str, float] | None = None,
        state_names: Sequence[str] | None = None,
        buffer_size: int | None = None,
        disc_resolution: int | None = None,
        epsilon: float = 1e-5,
        seed: int | None = None,
    ) -> None:
        box = floats(box_constraints, "box_constraints")
        if box.ndim != 2 or box.shape[1] < 2:
            raise ValueError("`box_constraints` must hold [low, high] for each axis")
        self.dim = len(box)
        self.lower_bound, self.upper_bound = box[:, 0].copy(), box[:, -1].copy()
        plain = [f"x{i}" for i in range(self.dim)]
        self._space = Space(list(map(Axis, plain, self.lower_bound, self.upper_bound)))

        if state_names is None:
            state_names = [f"$x_{{{i}}}$" for i in range(self.dim)]
        if len(state_names) < self.dim:
            raise ValueError(f"{len(state_names)} `state_names` for {self.dim} axes")
        self.state_names = state_names
        self.bandwidth: Any = self._per_axis(bandwidth)
        self.render_online, self.epsilon = render_online, epsilon
        self.suggested_sample: Array | None = None

        self._window = None if buffer_size is None else whole(buffer_size, "buffer_size", 1)
        self.buffer_size = self._window or np.inf
        if disc_resolution is not None:
            disc_resolution = whole(disc_resolution, "disc_resolution", 1)
        self.disc_resolution = disc_resolution

        pso = {"c1": 2.0, "c2": 2.0, "w": 0.6} if pso_options is None else pso_options
        if missing := {"c1", "c2", "w"} - set(pso):
            raise ValueError(f"`pso_options` lacks {', '.join(sorted(missing))}")
        self._initializer = Dessca(
            Exact(bandwidth=tuple(self.bandwidth), scale="std", window=self._window),
            Pso(cognitive=pso["c1"], social=pso["c2"], inertia=pso["w"]),
        )
        # Scripts for the original fix their results with `np.random.seed`.
        self._seed = int(np.random.randint(2**31)) if seed is None else seed  # noqa: NPY002
        self._live_plot: Matrix | None = None
        self._reference_pdf = reference_pdf
        # What `coverage_data` was last set to, which a ring might pad or cut.
        self._assigned: Array | None = None
        self._begin_with(np.empty((0, self.dim)))

    def __getstate__(self) -> dict[str, Any]:
        return stamped(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        # In a pickle of version 0.1.0, the estimator's bandwidth is the very list of `bandwidth`.
        in_use: Any = self._initializer.estimator
        estimator = replace(in_use, bandwidth=tuple(self._per_axis(in_use.bandwidth)))
        self._initializer = replace(self._initializer, estimator=estimator)

    @property
    def coverage_data(self) -> Array:
        """The visits, axes × points. With a `buffer_size` it is a ring, with NaN where empty."""
        return (self._record.slots if self._assigned is None else self._assigned).T

    @coverage_data.setter
    def coverage_data(self, data: ArrayLike) -> None:
        self._replace(self._visits(data))

    @property
    def nb_datapoints(self) -> int:
        """The number of visits that count."""
        return len(self._record.visits)

    @property
    def buffer_idx(self) -> int | None:
        """The column of `coverage_data` that the next visit goes to, if there is a ring."""
        return None if self._window is None else self._record.added % self._window

    @property
    def reference_pdf(self) -> ReferencePdf:
        """The wanted coverage. It may be assigned."""
        return self._uniform_pdf if self._reference_pdf is None else self._reference_pdf

    @reference_pdf.setter
    def reference_pdf(self, function: ReferencePdf) -> None:
        self._aim(self._rule, function)
        self._reference_pdf = function

    def update_coverage_pdf(self, data: ArrayLike) -> None:
        """Records visits, given as axes × points."""
        visits = self._visits(data)
        self._follow_bandwidth()
        self._add(visits)
        self._assigned = None
        if self.render_online:
            self.render_scatter(visits[-1:].T)

    def render_scatter(self, online_data: ArrayLike | None = None) -> None:
        """Redraws a scatter matrix of the visits without blocking, and marks `online_data`."""
        marked = np.empty((0, self.dim)) if online_data is None else self._visits(online_data)
        live = self._live_plot = self._live_plot or self._matrix(diagonal=True)
        self.scatter_fig, self.scatter_axes = live.figure, live.axes
        live.follow(self._record.visits, marked)

    def sample_optimally(self) -> Array:
        """The point that most lacks visits. It does not become a visit."""
        self._follow_bandwidth()
        rule = self._rule
        sample = rule.suggest(self._record) if isinstance(rule, Grid) else rule.suggest()
        self.suggested_sample = sample
        return sample

    def update_and_sample(self, data: ArrayLike | None = None) -> Array:
        """`update_coverage_pdf`, if there are data, and then `sample_optimally`."""
        if data is not None:
            self.update_coverage_pdf(data)
        return self.sample_optimally()

    def downsample(self, data: ArrayLike, target_size: int) -> None:
        """Makes `coverage_data` the `target_size` points of `data` that best represent it."""
        points = self._visits(data)
        if whole(target_size, "target_size", 1) < len(points):
            points = points[thin(points, target_size, seed=self._seed)]
        self._replace(points)

    def plot_scatter(self, scatter_kwargs: Mapping[str, Any] | None = None) -> tuple[Any, Any]:
        """Shows a scatter matrix of the visits, and returns its figure and panels."""
        matrix = self._matrix(diagonal=True)
        matrix.scatter(self._shown(), self._per_axis(self.bandwidth), dict(scatter_kwargs or {}))
        self.scatter_fig, self.scatter_axes = shown = matrix.show()
        return shown

    def plot_heatmap(self, resolution: int = 100, **kwargs: Any) -> tuple[Any, Any] | None:
        """Shows the density of each pair of axes, if there is a pair. `kwargs` go to `imshow`."""
        if self.dim == 1:
            return None
        resolution = whole(resolution, "resolution", 1)
        matrix = self._matrix(diagonal=False)
        matrix.heatmap(self._shown(), resolution, kwargs)
        self.heatmap_fig, self.heatmap_axes = shown = matrix.show()
        return shown

    def _matrix(self, *, diagonal: bool) -> "Matrix":
        from ._plots import Matrix  # matplotlib is optional

        return Matrix(self._space, self.state_names, diagonal=diagonal)

    def _shown(self) -> Array:
        return self._record.visits if self._assigned is None else self._assigned

    def _uniform_pdf(self, x: Array) -> Array:
        return np.full(np.shape(x[0]), 1 / np.prod(self.upper_bound - self.lower_bound))

    def _visits(self, data: ArrayLike) -> Array:
        """`data` as checked rows."""
        array = floats(data, "data")
        if array.ndim == 1 and self.dim in (1, array.size):
            array = array.reshape(self.dim, -1)
        if array.ndim != 2 or len(array) != self.dim:
            transposed = array.ndim == 2 and array.shape[1] == self.dim
            raise ValueError(
                f"`data` must be axes × points, with the shape ({self.dim}, n), not {array.shape}"
                + ("; it looks transposed, so pass `data.T`" if transposed else "")
            )
        visits = array.T.copy()
        return self._space._checked(visits)

    @staticmethod
    def _aim(rule: Starts | Grid, function: ReferencePdf) -> None:
        if not callable(function):
            raise TypeError(f"`reference_pdf` must be a function, not {type(function).__name__}")
        rule.set_reference(density=_ByColumns(function))

    def _per_axis(self, bandwidth: ArrayLike) -> list[float]:
        widths = floats(bandwidth, "bandwidth")
        if widths.shape not in ((), (self.dim,)):
            raise ValueError(f"`bandwidth` must be one number or {self.dim}, not {widths.size}")
        return [float(width) for width in np.broadcast_to(widths, self.dim)]

    def _new_rule(self, seed: int) -> None:
        """Replaces the rule by one with today's `bandwidth` and no visits."""
        widths = tuple(self._per_axis(self.bandwidth))
        estimator = Exact(bandwidth=widths, scale="std", window=self._window)
        initializer = replace(self._initializer, estimator=estimator)
        # Made in either mode, since it checks the arguments.
        rule: Starts | Grid = Starts(self._space, initializer, seed=seed)
        if self.disc_resolution is not None:
            rule = Grid(self._space, self.disc_resolution, np.array(widths), seed)
        if self._reference_pdf is not None:
            self._aim(rule, self._reference_pdf)
        self._initializer, self._rule = initializer, rule

    def _follow_bandwidth(self) -> None:
        """Catches up with `bandwidth`. A setter would miss `model.bandwidth[0] = 0.5`."""
        in_use: Any = self._initializer.estimator
        if tuple(self._per_axis(self.bandwidth)) != in_use.bandwidth:
            self._new_rule((self._seed + self._record.added) % 2**64)
            if isinstance(self._rule, Starts):
                self._rule.observe_many(self._record.oldest_first)

    def _begin_with(self, visits: Array) -> None:
        self._new_rule(self._seed)
        self._record = Record(self.dim, self._window)
        self._add(visits)

    def _replace(self, visits: Array) -> None:
        self._begin_with(visits)
        self._assigned = visits

    def _add(self, visits: Array) -> None:
        if isinstance(self._rule, Starts):
            self._rule.observe_many(visits)
        self._record.add(visits)


class dessca_model(DesscaModel):
    """`DesscaModel` with the name and the arguments that it had before `dessca` 1.0."""

    def __init__(
        self,
        box_constraints: ArrayLike,
        bandwidth: ArrayLike | None = None,
        reference_pdf: ReferencePdf | None = None,
        render_online: bool = False,
        PSO_options: Mapping[str, float] | None = None,
        *args: Any,
        **kwargs: Any,
    ) -> None:
        bandwidth = 0.1 if bandwidth is None else bandwidth
        pso_options = kwargs.pop("pso_options", PSO_options)
        super().__init__(
            box_constraints, bandwidth, reference_pdf, render_online, pso_options, *args, **kwargs
        )
