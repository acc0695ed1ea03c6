"""The object that a training loop holds."""

from os import PathLike
from pathlib import Path
from threading import RLock
from typing import Any

from numpy.typing import ArrayLike

from . import _native
from ._configs import Dessca, Initializer
from ._densities import DensityLike, RegionLike, write_reference
from ._inputs import Array, floats, seed_or_random, whole
from ._space import Hold, Space, SpaceLike
from ._writing import Function, Functions, Vectorised


def _one(state: ArrayLike) -> Array:
    values = floats(state, "state")
    if values.ndim > 1:
        raise ValueError(f"`state` has the shape {values.shape}; give rows to `observe_many`")
    return values


class Starts:
    """Suggests starts, and learns from the states that are visited.

    It can be pickled if its functions can, and then goes on exactly as it would have. Threads may
    share it, and take turns.

    Args:
        space: The axes.
        initializer: How starts are chosen; `Dessca()` by default.
        region: Where starts may be: an expression such as `"x^2 + y^2 < 1"`, or a function from
            points × axes to a truth value for each point.
        density: The wanted coverage, of any scale: an expression, such a function, a `Gaussian`,
            a `Mixture` or `Samples`. Uniform by default.
        seed: Fixes all suggestions. By default they differ from run to run.
        tolerance: How far from its start, as a share of each axis, a plant may land before
            `reached` counts a miss.
    """

    def __init__(
        self,
        space: SpaceLike,
        initializer: Initializer | None = None,
        *,
        region: RegionLike | None = None,
        density: DensityLike | None = None,
        seed: int | None = None,
        tolerance: float | None = None,
    ) -> None:
        self._space, self._functions, self._lock = Space(space), Functions(), RLock()
        self._native = _native.Starts(
            self._space._native,
            Initializer._write(Dessca() if initializer is None else initializer, self._functions),
            write_reference(region, density, self._functions),
            self._functions.lent(),
            seed_or_random(seed),
            tolerance,
        )

    @property
    def space(self) -> Space:
        """The space of the starts."""
        return self._space

    def suggest(self, *, hold: Hold | None = None, within: RegionLike | None = None) -> Array:
        """The next start: finite, inside the box and feasible. It does not count as a visit.

        `hold` fixes the values of named axes, and `within` narrows the region, for this call.
        """
        return self.suggest_many(1, hold=hold, within=within).ravel()

    def suggest_many(
        self, n: int, *, hold: Hold | None = None, within: RegionLike | None = None
    ) -> Array:
        """Like `suggest`, for `n` environments that run side by side: the rows lie apart."""
        region = within if isinstance(within, str | None) else Vectorised("within", within)
        with self._lock:
            return self._native.suggest(whole(n, "n"), self._space._held(hold), region)

    def observe(self, state: ArrayLike) -> None:
        """Records one visit. It may lie outside the box, like the step that ends an episode."""
        with self._lock:
            self._native.observe(_one(state))

    def observe_end(self, state: ArrayLike) -> None:
        """Records a visit that terminated its episode. A `Frontier` will not start there.

        A cut at a time limit is an ordinary visit.
        """
        with self._lock:
            self._native.observe_end(_one(state))

    def keeps(self, state: ArrayLike) -> bool:
        """Whether a `Frontier` keeps this very state, to the bit, as a possible start.

        Ask right after observing it, and store the simulator's snapshot if it does.
        """
        with self._lock:
            return self._native.keeps(_one(state))

    def kept(self) -> Array:
        """Every state that it `keeps`, as rows. The snapshot of any other can be dropped."""
        with self._lock:
            return self._native.kept()

    def observe_many(self, states: Any) -> None:
        """Records visits, as rows or named columns. If one is refused, none is recorded."""
        states = self._space._rows(states, "states")
        with self._lock:
            self._native.observe_many(states)

    def reached(self, start: ArrayLike, state: ArrayLike) -> None:
        """Records that a plant sent to `start` got to `state`. Too far off, it was unreachable."""
        with self._lock:
            self._native.reached(floats(start, "start"), floats(state, "state"))

    def unreachable(self, start: ArrayLike) -> None:
        """Records that the plant could not be brought to `start`. Later starts keep away."""
        with self._lock:
            self._native.unreachable(floats(start, "start"))

    def set_reference(
        self, *, region: RegionLike | None = None, density: DensityLike | None = None
    ) -> None:
        """Replaces both the region and the density, as in a curriculum. The visits are kept."""
        with self._lock:
            functions = self._functions.only("filter")
            self._native.set_reference(
                write_reference(region, density, functions), functions.lent()
            )
            self._functions = functions

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a file that `load`, or Rust's `Starts::load`, can go on from."""
        with self._lock:
            self._native.save(path)

    @classmethod
    def load(cls, path: str | PathLike[str], /, **functions: Function) -> "Starts":
        """Reads what `save` wrote. A file holds no code, so pass its functions again.

        They are named by their role: `region`, `density` and `filter`, and further ones
        `density_2`, `filter_2` and so on. The error for a missing one gives its name.
        """
        starts = cls.__new__(cls)
        starts.__setstate__((Path(path).read_bytes(), Functions(functions)))
        return starts

    def __getstate__(self) -> tuple[bytes, Functions]:
        with self._lock:
            return self._native.saved_bytes(), self._functions

    def __setstate__(self, state: tuple[bytes, Functions]) -> None:
        saved, self._functions = state
        self._native = _native.Starts.from_bytes(saved, self._functions.lent())
        self._space, self._lock = Space._of(self._native.space()), RLock()

    def __repr__(self) -> str:
        return f"<Starts on {', '.join(self._space.names)}>"
