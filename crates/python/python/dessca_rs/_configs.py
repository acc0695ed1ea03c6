"""The settings of estimators, optimizers and initializers.

They have the names of the Rust and TOML settings, and one left out has the same default. They are
checked when a `Starts` is made of them.
"""

from collections import abc
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from numpy.typing import ArrayLike

from ._densities import RegionLike, write_region
from ._inputs import rows
from ._writing import Config, Functions, pairs, plain

Kernel = Literal["gaussian", "epanechnikov", "rectangular"]
Scale = Literal["fixed", "std", "covariance"]


class Estimator(Config):
    """Estimates the density of the visits."""


@dataclass(frozen=True, kw_only=True)
class Exact(Estimator):
    """The kernel density estimate itself.

    Attributes:
        bandwidth: One number, or one for each axis.
        scale: What the bandwidth is a share of: half an axis, or the visits' spread.
        window: Only so many of the newest visits count.
        threads: The most threads for one batch of queries. Results do not depend on it.
    """

    _name = "exact"
    kernel: Kernel | None = None
    bandwidth: ArrayLike | None = None
    scale: Scale | None = None
    window: int | None = None
    threads: int | None = None


@dataclass(frozen=True, kw_only=True)
class KdTree(Exact):
    """`Exact` within a relative `tolerance`, and sooner when visits are many."""

    _name = "kd-tree"
    tolerance: float | None = None


@dataclass(frozen=True, kw_only=True)
class Recursive(Estimator):
    """At most `max_kernels` Gaussians, so time and memory have a ceiling.

    A visit counts half as much after `half_life` more of them.
    """

    _name = "recursive"
    bandwidth: ArrayLike | None = None
    scale: Scale | None = None
    half_life: float | None = None
    max_kernels: int | None = None


@dataclass(frozen=True, kw_only=True)
class Gmm(Estimator):
    """A Gaussian mixture, fitted to at most `sample` of the newest `window` visits."""

    _name = "gmm"
    components: int | None = None
    window: int | None = None
    sample: int | None = None
    min_std: float | None = None


@dataclass(frozen=True, kw_only=True)
class Sketch(Estimator):
    """Counts in a few shifted grids, at a cost that does not grow with the visits.

    Attributes:
        bandwidth: One number, or one for each axis.
        half_life: A visit counts half as much after so many more of them.
        grids: How many there are. Time and memory are in proportion.
        grid_axes: The most axes that one grid sees.
        counters: Those of each grid, a power of two.
    """

    _name = "sketch"
    bandwidth: ArrayLike | None = None
    half_life: float | None = None
    grids: int | None = None
    grid_axes: int | None = None
    counters: int | None = None


class Optimizer(Config):
    """Searches for the next start, within a `budget` of evaluations."""


@dataclass(frozen=True, kw_only=True)
class Pso(Optimizer):
    """A particle swarm, pulled to each particle's best (`cognitive`) and the swarm's (`social`)."""

    _name = "pso"
    budget: int | None = None
    particles: int | None = None
    inertia: float | None = None
    cognitive: float | None = None
    social: float | None = None


@dataclass(frozen=True, kw_only=True)
class Annealing(Optimizer):
    """Simulated annealing."""

    _name = "annealing"
    budget: int | None = None
    chains: int | None = None
    final_temperature: float | None = None


@dataclass(frozen=True, kw_only=True)
class CmaEs(Optimizer):
    """The evolution strategy that adapts its covariance matrix."""

    _name = "cma-es"
    budget: int | None = None
    population: int | None = None
    step: float | None = None
    tolerance: float | None = None


@dataclass(frozen=True)
class BestOf(Optimizer):
    """The best of a few random feasible points, 8 by default: cheap, and seldom on the rim."""

    _name = "best-of"
    budget: int | None = None


class Initializer(Config):
    """Suggests starts."""


@dataclass(frozen=True)
class Dessca(Initializer):
    """Starts where the density of the visits is furthest below the wanted coverage."""

    _name = "dessca"
    estimator: Estimator = KdTree()
    optimizer: Optimizer = Pso()

    def _written(self, functions: Functions) -> dict[str, Any]:
        return {
            "name": self._name,
            "estimator": Estimator._write(self.estimator, functions),
            "optimizer": Optimizer._write(self.optimizer, functions),
        }


@dataclass(frozen=True)
class Frontier(Initializer):
    """Restarts from rarely visited states that it has observed, so it needs no region.

    Attributes:
        estimator: Tells which states are rare. It remembers 100,000 visits unless it is given a
            memory.
        candidates: A start is the rarest of so many kept states, drawn at random; 8 by default.
        cells: It keeps the first visit in each cell of a grid with so many cells to an axis.
        capacity: The most states that it keeps, 10,000 by default. Past that, the cells grow.
        unbounded: Whether states outside the space are starts too. Its bounds then give only
            each axis's scale.
    """

    _name = "frontier"
    estimator: Estimator = KdTree()
    _: KW_ONLY
    candidates: int | None = None
    cells: int | None = None
    capacity: int | None = None
    unbounded: bool | None = None

    def _written(self, functions: Functions) -> dict[str, Any]:
        return {
            "name": self._name,
            "estimator": Estimator._write(self.estimator, functions),
            "candidates": plain(self.candidates),
            "cells": plain(self.cells),
            "capacity": plain(self.capacity),
            "unbounded": plain(self.unbounded),
        }


@dataclass(frozen=True, kw_only=True)
class Balanced(Initializer):
    """Kernel herding, for a design of about `points` points, each the only new visit."""

    _name = "balanced"
    points: int | None = None
    window: int | None = None


@dataclass(frozen=True)
class Uniform(Initializer):
    """Random starts in the region."""

    _name = "uniform"


@dataclass(frozen=True)
class Sobol(Initializer):
    """The points of a scrambled Sobol sequence that lie in the region."""

    _name = "sobol"


@dataclass(frozen=True)
class List(Initializer):
    """The given starts in turn. Without `repeat`, asking for more is an error."""

    _name = "list"
    starts: ArrayLike
    repeat: bool = False

    def _written(self, functions: Functions) -> dict[str, Any]:
        return super()._written(functions) | {"starts": rows(self.starts, None, "starts").tolist()}


def _parts(items: Any, key: str, functions: Functions) -> list[dict[str, Any]]:
    return [
        {key: plain(number), "of": Initializer._write(part, functions)}
        for number, part in pairs(items, f"({key}, initializer)")
    ]


@dataclass(frozen=True)
class Mix(Initializer):
    """Draws each start from one of the `(weight, initializer)` pairs. All see every visit."""

    _name = "mix"
    parts: abc.Sequence[tuple[float, Initializer]]

    def _written(self, functions: Functions) -> dict[str, Any]:
        return {"name": self._name, "parts": _parts(self.parts, "weight", functions)}


@dataclass(frozen=True)
class Sequence(Initializer):
    """Goes through `(starts, initializer)` stages. The last may have `None` starts: no end."""

    _name = "sequence"
    stages: abc.Sequence[tuple[int | None, Initializer]]

    def _written(self, functions: Functions) -> dict[str, Any]:
        return {"name": self._name, "stages": _parts(self.stages, "starts", functions)}


@dataclass(frozen=True)
class Filter(Initializer):
    """The starts of `of` that lie in `region`, with at most `tries` for each."""

    _name = "filter"
    of: Initializer
    region: RegionLike
    tries: int | None = None

    def _written(self, functions: Functions) -> dict[str, Any]:
        return {
            "name": self._name,
            "of": Initializer._write(self.of, functions),
            "region": write_region(self.region, "filter", functions),
            "tries": plain(self.tries),
        }
