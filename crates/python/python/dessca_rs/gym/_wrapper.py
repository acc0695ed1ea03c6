"""Exploring starts for one environment."""

from typing import Any, SupportsFloat

import gymnasium
from gymnasium.utils import RecordConstructorArgs
from gymnasium.vector import VectorEnv

from .._configs import Initializer
from .._densities import DensityLike, RegionLike
from .._space import SpaceLike
from .._starts import Starts
from ._access import Access, GetState, SetState
from ._history import History
from ._vector import VectorExploringStarts


class ExploringStarts(gymnasium.Wrapper[Any, Any, Any, Any], RecordConstructorArgs):
    """Starts each episode where the earlier ones have been least.

    The start, and the state after every step, are recorded as visits. `info["start"]` of a
    reset is the start, and `reset(options={"start": state})` chooses it yourself.

    Args:
        env: Any environment. A vector environment gives a `VectorExploringStarts`.
        space: Where episodes may start. By default the states of a classic control environment
            or a plant, and otherwise the bounds of the observations.
        get_state: Returns the state of the unwrapped environment, one number for each axis.
        set_state: Puts the unwrapped environment, just reset, in a state, and returns the
            observation. Classic control and the plants need neither function.
        initializer: As for `Starts`. By default `Dessca(KdTree(window=50_000))`.
        region: As for `Starts`. By default a plant's start region, or all of the space.
        density: As for `Starts`.
        starts: Your own history in place of `space`, `initializer`, `region` and `density`.
            Wrappers in one process may share it. `reset(seed=...)` leaves it alone, whereas it
            clears and reseeds the wrapper's own.
    """

    def __new__(cls, env: Any = None, *args: Any, **kwargs: Any) -> Any:
        if isinstance(env, VectorEnv):
            return VectorExploringStarts(env, *args, **kwargs)
        return super().__new__(cls)

    def __init__(
        self,
        env: Any,
        space: SpaceLike | None = None,
        *,
        get_state: GetState | None = None,
        set_state: SetState | None = None,
        initializer: Initializer | None = None,
        region: RegionLike | None = None,
        density: DensityLike | None = None,
        starts: Starts | None = None,
    ) -> None:
        RecordConstructorArgs.__init__(
            self,
            _disable_deepcopy=True,
            space=space,
            get_state=get_state,
            set_state=set_state,
            initializer=initializer,
            region=region,
            density=density,
            starts=starts,
        )
        gymnasium.Wrapper.__init__(self, env)
        self._base = env.unwrapped
        space_given = space is not None or starts is not None
        self._access = Access.of(env, get_state, set_state, space_given=space_given)
        self._history = History(self._base, starts, space, initializer, region, density)

    @property
    def starts(self) -> Starts:
        """The history that the starts come from."""
        return self._history.starts

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Resets the environment to the next start."""
        start = self._history.chosen_start(options)
        self._history.on_reset(seed)
        if start is None:
            start = self.starts.suggest()
        result = self._access.reset(self.env, start, seed, options)
        # A start that no step leads back to would otherwise be suggested for ever.
        self.starts.observe(self._access.get_state(self._base))
        return result

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        """Steps the environment and records where it arrived."""
        result = self.env.step(action)
        self._history.starts.observe(self._access.get_state(self._base))
        return result
