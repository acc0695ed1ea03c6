"""The object that a training loop holds."""

import json
import os
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from threading import RLock
from typing import Any

from numpy.typing import ArrayLike

from . import _native
from ._configs import Dessca, Initializer
from ._densities import DensityLike, RegionLike, write_reference
from ._format import stamped
from ._inputs import Array, floats, seed_or_random, whole
from ._space import Hold, Space, SpaceLike
from ._writing import Function, Functions, Vectorised

StateLike = ArrayLike | Mapping[str, Any]


def state_of(space: Space, state: StateLike, name: str) -> Array:
    """One state as an array. A dict is matched to the axes by name, and may hold labels."""
    if isinstance(state, Mapping):
        if set(state) != set(space.names):
            raise ValueError(f"`{name}` must have the keys {space.names}, not {list(state)}")
        state = [axis._number(state[axis.name]) for axis in space]
    values = floats(state, name)
    if values.ndim > 1 and values.size != len(space):
        raise ValueError(f"`{name}` must have the shape ({len(space)},), not {values.shape}")
    return values.reshape(-1)


def _leaves(config: dict[str, Any]) -> list[dict[str, Any]]:
    """The initializers that make the starts, inside any composition."""
    parts = [config, *config.get("parts", ()), *config.get("stages", ())]
    return [leaf for part in parts if "of" in part for leaf in _leaves(part["of"])] or [config]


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

    # Rises with each `set_reference`, so that the wrapper can drop starts that it chose before.
    _reference = 0
    # Whether it came from a pickle, and no new wrapper has taken it since.
    _is_loaded = False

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
        # For the Gymnasium wrapper: where this was made, and a simulator's snapshots by state.
        self._process = os.getpid()
        self._snapshots: dict[bytes, Any] = {}

    @property
    def space(self) -> Space:
        """The space of the starts."""
        return self._space

    @property
    def visits(self) -> int:
        """How many states it has observed, also those that an estimator has since forgotten."""
        with self._lock:
            return self._native.visits()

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

    def observe(self, state: StateLike) -> None:
        """Records one visit. It may lie outside the box, like the step that ends an episode."""
        self._visit(state, ended=False)

    def observe_end(self, state: StateLike) -> None:
        """Records a visit that terminated its episode. A `Frontier` will not start there.

        A cut at a time limit is an ordinary visit.
        """
        self._visit(state, ended=True)

    def keeps(self, state: StateLike) -> bool:
        """Whether a `Frontier` keeps this very state, to the bit, as a possible start.

        Ask right after observing it, and store the simulator's snapshot if it does.
        """
        with self._lock:
            return self._native.keeps(self._one(state))

    def kept(self) -> Array:
        """Every state that it `keeps`, as rows. The snapshot of any other can be dropped."""
        with self._lock:
            return self._native.kept()

    def observe_many(self, states: Any) -> None:
        """Records visits, as rows or named columns. If one is refused, none is recorded."""
        states = self._space._rows(states, "states")
        with self._lock:
            self._native.observe_many(states)

    def reached(self, start: StateLike, state: StateLike) -> None:
        """Records that a plant sent to `start` got to `state`. Too far off, it was unreachable."""
        with self._lock:
            start = state_of(self._space, start, "start")
            self._native.reached(start, state_of(self._space, state, "state"))

    def unreachable(self, start: StateLike) -> None:
        """Records that the plant could not be brought to `start`. Later starts keep away."""
        with self._lock:
            self._native.unreachable(state_of(self._space, start, "start"))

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
            self._reference += 1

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

    def _one(self, state: StateLike) -> Array:
        if isinstance(state, Mapping):
            return state_of(self._space, state, "state")
        values = floats(state, "state")
        if values.ndim > 1:
            raise ValueError(f"`state` has the shape {values.shape}; give rows to `observe_many`")
        return values

    def _visit(self, state: StateLike, *, ended: bool) -> None:
        values = self._one(state).tobytes()
        with self._lock:
            self._native.observe(values, ended)

    def _restart(self, seed: int) -> None:
        """Forgets all that it has seen, and keeps its settings and its reference."""
        with self._lock:
            self._native.restart(whole(seed, "seed"), self._functions.lent())
            self._process, self._snapshots = os.getpid(), {}

    def _config(self) -> dict[str, Any]:
        """The initializer's settings as Rust has them, with every default."""
        with self._lock:
            config: dict[str, Any] = json.loads(self._native.config_json())
        return config

    def _sources(self) -> set[str]:
        """The names of the initializers that make its starts, inside any composition."""
        return {leaf["name"] for leaf in _leaves(self._config())}

    def _is_unbounded(self) -> bool:
        """Whether the bounds of its space give only a scale."""
        return all(leaf.get("unbounded") for leaf in _leaves(self._config()))

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            snapshots = dict(self._snapshots)
            parts = self._native.saved_bytes(), self._functions, self._process, snapshots
        return stamped({"parts": parts})

    def __setstate__(self, state: dict[str, Any] | tuple[Any, ...]) -> None:
        # Pickles of 0.1.0 are the bare parts. The first of those, and a file, have only two.
        saved, self._functions, *more = state["parts"] if isinstance(state, dict) else state
        self._is_loaded = True
        self._process, self._snapshots = more or (os.getpid(), {})
        self._native = _native.Starts.from_bytes(saved, self._functions.lent())
        self._space, self._lock = Space._of(self._native.space()), RLock()

    def __repr__(self) -> str:
        return f"<Starts on {', '.join(self._space.names)}>"
