"""Designs of experiments. Points are rows, or named columns such as a data frame."""

import json
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._configs import Estimator, Exact, Initializer
from ._densities import DensityLike, RegionLike, write_reference
from ._inputs import Array, rows, seed_or_random, whole
from ._space import Axis, Hold, Space, SpaceLike
from ._writing import Functions


def sample(
    space: SpaceLike,
    n: int,
    *,
    visited: Any = (),
    region: RegionLike | None = None,
    density: DensityLike | None = None,
    hold: Hold | None = None,
    rule: Initializer | None = None,
    optimize: bool = False,
    digits: int | None = None,
    order: str | None = None,
    seed: int | None = None,
) -> Array:
    """Exactly `n` new feasible points, in an order that makes any prefix a good design.

    They fill the gaps around `visited`. The `rule` is kernel herding, unless you pass another,
    such as `Dessca()`. With `optimize`, they are then moved to be more even and further apart.
    The other arguments are those of `Starts` and its `suggest`. A `region` given as text may hold
    linear equalities, such as `"a + b + c == 100"`.

    Args:
        digits: Rounds the points to settings that can be dialled in. They stay feasible and
            different.
        order: `"travel"` lists the points along a short path, and the name of an axis keeps that
            axis together. A prefix is then no longer a good design.
    """
    options = {
        "optimize": bool(optimize),
        "digits": None if digits is None else whole(digits, "digits", 1),
        "seed": seed_or_random(seed),
    }
    return _plan(Space(space), n, visited, region, density, hold, order, rule, options)[0]


def pick(
    space: SpaceLike,
    n: int,
    points: Any,
    *,
    visited: Any = (),
    region: RegionLike | None = None,
    density: DensityLike | None = None,
    hold: Hold | None = None,
    order: str | None = None,
    seed: int = 0,
) -> NDArray[np.intp]:
    """Like `sample`, where only the rows of `points` can be run: the indices of `n` of them.

    How often a row occurs does not matter.
    """
    space = Space(space)
    options = {"among": space._rows(points, "points"), "seed": whole(seed, "seed")}
    picks = _plan(space, n, visited, region, density, hold, order, None, options)[1]
    return np.array(picks, dtype=np.intp)


def _plan(
    space: Space,
    n: int,
    visited: Any,
    region: RegionLike | None,
    density: DensityLike | None,
    hold: Hold | None,
    order: str | None,
    rule: Initializer | None,
    options: dict[str, Any],
) -> tuple[Array, list[int]]:
    functions, visits = Functions(), space._rows(visited, "visited")
    if outside := space._native.count_outside(visits):
        warnings.warn(f"{outside} visited points lie outside the box; check units", stacklevel=3)
    # As in an expression, backquotes make a name, for an axis that is called travel.
    by = None if order is None or order == "travel" else str(order).strip("`")
    if by is not None and by not in space.names:
        raise ValueError(f'`order` must be "travel" or one of {space.names}, not {order!r}')
    options = {"among": None, "optimize": False, "digits": None, **options}
    options |= {"count": whole(n, "n"), "visited": visits, "held": space._held(hold)}
    options |= {"travel": order == "travel", "by": by}
    options["rule"] = None if rule is None else Initializer._write(rule, functions)
    reference = write_reference(region, density, functions)
    points, picks, messages = _native.plan(space._native, options, reference, functions.lent())
    for message in messages:
        warnings.warn(message, stacklevel=3)
    return points, picks


def _space_and_rows(space: SpaceLike | None, points: Any) -> tuple[Space, Array]:
    """Without a space, the axes are the ranges of the columns."""
    if space is None:
        if isinstance(points, dict):
            points = np.column_stack(list(points.values()))
        points = rows(points, None, "points")
        if points.size == 0 or not np.isfinite(points).all():
            raise ValueError("`points` must be finite numbers, and there must be some")
        low, high = points.min(axis=0), points.max(axis=0)
        axes = [Axis(f"x{index}", low[index], high[index]) for index in np.flatnonzero(low < high)]
        # A constant column tells no points apart, and would be an axis of no width.
        space, points = (axes, points[:, low < high]) if axes else ([(0, 1)], 0 * points[:, :1])
    space = Space(space)
    return space, space._rows(points, "points")


def thin(
    points: Any, n: int, *, space: SpaceLike | None = None, fast: bool = False, seed: int = 0
) -> NDArray[np.intp]:
    """The indices, ascending, of the `n` rows that best represent all `points`.

    Without a `space`, each column counts over its own range. On a large table, `fast` takes a
    fraction of the time, and chooses different rows, which represent it a little less well.
    """
    space, points = _space_and_rows(space, points)
    kept = _native.thin(space._native, points, whole(n, "n"), bool(fast), whole(seed, "seed"))
    return np.array(kept, dtype=np.intp)


@dataclass(frozen=True)
class Evenness:
    """How evenly points are spread. Distances are in the unit cube; `None` is not applicable.

    Attributes:
        discrepancy: How far the points are from the wanted coverage; lower is better.
        largest_hole: The furthest that a feasible place is from any point.
        closest_pair: The distance between the two nearest points.
        outer_share: The share of coordinates in the outer tenth of their axis.
        outer_shares: The same for each axis.
    """

    discrepancy: float | None
    largest_hole: float
    closest_pair: float | None
    outer_share: float | None
    outer_shares: list[float | None]


@dataclass(frozen=True)
class Hole:
    """A ball with no point in it: its centre in your units, its radius in the unit cube."""

    centre: list[float]
    radius: float


@dataclass(frozen=True)
class CoverageReport:
    """The evenness of a `design` beside that of as many `random` and `sobol` points.

    `points`, `outside_box` and `infeasible` count rows. The `holes` come largest first.
    The `notes` say why a figure is missing.
    """

    points: int
    outside_box: int
    infeasible: int
    design: Evenness
    random: Evenness
    sobol: Evenness
    holes: list[Hole]
    notes: list[str] = field(default_factory=list)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"notes": []} | state)  # the first release had none


def coverage(
    points: Any,
    *,
    space: SpaceLike | None = None,
    region: RegionLike | None = None,
    density: DensityLike | None = None,
    seed: int = 0,
) -> CoverageReport:
    """How evenly `points` cover a space, and where the largest holes are.

    Without a `space`, the axes are the ranges of the columns that vary.
    """
    (space, points), functions = _space_and_rows(space, points), Functions()
    reference = write_reference(region, density, functions)
    report = json.loads(
        _native.coverage(space._native, points, reference, functions.lent(), whole(seed, "seed"))
    )
    return CoverageReport(
        **{key: report[key] for key in ("points", "outside_box", "infeasible")},
        design=Evenness(**report["design"]),
        random=Evenness(**report["random"]),
        sobol=Evenness(**report["sobol"]),
        holes=[Hole(**hole) for hole in report["holes"]],
        notes=report.get("notes", []),
    )


def density(
    space: SpaceLike, visits: Any, at: Any, estimator: Estimator | None = None, *, seed: int = 0
) -> Array:
    """The estimated density of `visits` at each point of `at`, in your units."""
    space = Space(space)
    return _native.density(
        space._native,
        space._rows(visits, "visits"),
        space._rows(at, "at"),
        Estimator._write(Exact() if estimator is None else estimator, Functions()),
        whole(seed, "seed"),
    )
