"""The interface between the wrapper and a kind of simulator."""

import sys
from array import array
from collections.abc import Callable, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np

from .._configs import Initializer
from .._densities import RegionLike
from .._inputs import Array
from .._space import Axis, Space, SpaceLike
from ._access import Access


class Adapter:
    """Tells `ExploringStarts` how to read, set, save and restore one kind of simulator.

    Override `save` and `restore`, or `get_state` and `set_state`, or all four. Each method gets
    the unwrapped environment. One adapter serves all environments of a vector, also in other
    processes, so it must not keep any of them.

    Attributes:
        axes: One for each number of `get_state`. Their bounds give only the scale. With none, the
            observation stands for the state.
        space: Where episodes start by default, on some or all of the axes. With none, they restart
            from snapshots.
        region: The part of `space` that holds valid starts.
        initializer: The default for `space`, in place of `Dessca`.
        start_options: The options of `reset` that choose the environment's own start.
        keeps_observation: Whether the wrapper stores the observation with each snapshot, so that
            `restore` need not return it.
        clocks: The attributes that count an episode's steps, and that `restore` leaves as `reset`
            set them. The check of restarts puts them back, in case a reward depends on them.
        noisy: Whether steps have noise that comes from no generator of NumPy, Python or PyTorch.
            The check of restarts then replays none.
    """

    axes: Sequence[Axis] = ()
    space: SpaceLike | None = None
    region: RegionLike | None = None
    initializer: Initializer | None = None
    start_options: frozenset[str] = frozenset()
    keeps_observation: bool = False
    clocks: tuple[str, ...] = ()
    noisy: bool = False

    # Whether random actions end many episodes at once, even from the best of starts.
    _ends_early = False
    # Whether a snapshot may hold the count of steps at which the environment truncates.
    _may_save_clock = True

    def get_state(self, env: Any) -> Any:
        """A number for each of `axes`. It is called at every step."""
        raise NotImplementedError(f"{type(self).__name__} has `axes`, so it needs `get_state`")

    def set_state(self, env: Any, state: Array) -> Any:
        """Puts `env`, just reset, in a state. Returns the observation, or `(observation, info)`."""
        raise NotImplementedError

    def accept(self, env: Any) -> bool:
        """Whether an episode may begin at the state that was just set."""
        return True

    def save(self, env: Any) -> Any:
        """A snapshot. It must share nothing that the environment may go on to change."""
        raise NotImplementedError

    def restore(self, env: Any, snapshot: Any) -> Any:
        """Puts `env`, just reset, back at a snapshot, which must stay as it is.

        Returns as `set_state` does.
        """
        raise NotImplementedError

    def release(self, env: Any, snapshot: Any) -> None:
        """Frees a snapshot that is only an id. If you override it, none leaves its simulator."""

    def coordinates(self) -> list[str]:
        """The axes that tell rare states from common ones where there is no space; all of them."""
        return [axis.name for axis in self.axes]

    def _own(self, name: str) -> Any:
        """The method of this name, if it is overridden."""
        inherited = getattr(type(self), name) is getattr(Adapter, name)
        return None if inherited else getattr(self, name)

    def _access(self, places: list[int] | None = None) -> Access:
        """Access to the axes at `places`, or to snapshots alone. Other axes keep the own reset."""
        if (self._own("save") is None) != (self._own("restore") is None):
            raise TypeError(f"{type(self).__name__} needs both `save` and `restore`, or neither")
        get_state, set_state = None, None
        if places is not None:
            get_state, set_state = self.get_state, self._own("set_state")
            if places != list(range(len(self.axes))):
                get_state = partial(_get_part, self.get_state, picker(places))
                set_state = set_state and partial(_set_part, self, places)
        return Access(
            get_state,
            set_state,
            save=self._own("save"),
            restore=self._own("restore"),
            release=self._own("release"),
            possible=set_state and self._own("accept"),
            keeps_observation=self.keeps_observation,
        )

    def _check_space(self, space: Space, places: list[int]) -> None:
        """Refuses a user's space, of the axes at `places`, if the environment cannot be in it."""

    def _checks_observation(self, env: Any) -> bool:
        """Whether `observe` gives the observation of our starts, and can be checked at a step."""
        return False

    def _completed(self, access: Access) -> Access:
        """Adds what a user's `save` and `restore` cannot do in this simulator."""
        return access


def picker(places: list[int]) -> Callable[[Any], Any]:
    """Takes some items of a sequence. Given one index, `itemgetter` would return no sequence."""
    return itemgetter(*places) if len(places) > 1 else itemgetter(slice(places[0], places[0] + 1))


def _get_part(get_state: Callable[[Any], Any], pick: Callable[[Any], Any], env: Any) -> Any:
    return array("d", pick(get_state(env)))


def _set_part(adapter: Adapter, places: list[int], env: Any, part: Array) -> Any:
    state = np.array(adapter.get_state(env), dtype=np.float64)
    state[places] = part
    return adapter.set_state(env, state)


def is_a(value: Any, module: str, name: str) -> bool:
    """`isinstance`, for a class of a package that may not be installed. It imports nothing."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))
