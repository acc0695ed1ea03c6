"""Exploring starts for one environment."""

from copy import deepcopy
from typing import Any

import cloudpickle
from gymnasium.spaces import Discrete
from gymnasium.utils import RecordConstructorArgs
from gymnasium.vector import VectorEnv

from .._configs import Initializer
from .._densities import DensityLike, RegionLike
from .._schedule import Own
from .._starts import Starts
from ._access import Accept, GetState, Release, ResetOptions, Restore, Save, SetState
from ._adapter import Adapter
from ._arguments import TRIES, Coordinates, WrapperArguments
from ._dealer import relay
from ._history import History, Keeper
from ._member import Member
from ._placing import Options, Reset
from ._spaces import AnySpace
from ._spec import decode, encode
from ._vector import VectorExploringStarts


class ExploringStarts(Keeper, Member, RecordConstructorArgs):
    """Starts each episode where the earlier ones have been least.

    The start, and the state after every step, are recorded as visits. `info["start"]` of a reset
    is the start, and `reset(options={"start": state})` chooses it yourself. `info["own_reset"]` of
    a reset, and of an episode's last step, tells whether it began at the environment's own start.

    Most simulators have an `Adapter`, and need no other argument. Any other environment restarts
    from copies of its `Attributes`. Each function gets the unwrapped environment, and wrappers
    inside this one see the start in their first observation. The environment's `spec` holds this
    wrapper, and goes through JSON unless an argument is a function, an adapter or a `Starts`.

    Args:
        env: Any environment. A vector environment gives a `VectorExploringStarts`.
        space: Where episodes may start. Its axes are matched to the adapter's by name, and those
            left out keep the environment's own reset. A full set of other names is taken in order.
            It replaces the default region too. With `set_state` and no space, the bounds of the
            observations are used, if the observation is the state.
        get_state: Returns the state, one number for each axis.
        set_state: Puts the environment, just reset, in a state. It returns the observation, or
            `(observation, info)`. It may return nothing if the environment has `_get_obs()`, or
            if the observation equals the state, which one extra step verifies.
        reset_options: In place of `set_state`: returns the options with which the environment's
            own reset begins at a state.
        save: Returns a snapshot. With `restore`, episodes restart from states already reached.
        restore: Puts the environment, just reset, back at a snapshot. Returns as `set_state` does.
        coordinates: Without a `space`, the names that the density is taken over: of the
            environment's axes, of the numbers of `get_state`, or of a dict observation's keys.
            A dict gives each a typical `(low, high)`, as its scale.
        accept: Tells whether the episode may begin where the environment has been put. `Dessca`
            keeps away from a refused start. One that you chose in `reset` is never refused.
        tries: So many refused starts in a row give way to the environment's own reset.
        own: With `"auto"`, episodes from the environment's own reset run whole, the others are
            truncated after 40 steps, and the rewards decide how many steps go to each kind. An
            `Auto` has other settings. A number is the share of episodes that begin at the own
            reset, and none is cut. By default it is 0.2 with a `Frontier`, and otherwise 0.
        initializer: As for `Starts`. Where there is no space, it is `Frontier` by default. In a
            space it is `Uniform` with `"auto"`, and else `Dessca`.
        region: As for `Starts`. The default spaces and the plants have their own.
        density: As for `Starts`.
        starts: Your own history in place of `space`, `initializer`, `region` and `density`.
            Wrappers in one process may share it. `reset(seed=...)` leaves it alone, whereas it
            clears and reseeds the wrapper's own, except at the first reset after unpickling.
        release: Frees a snapshot that is needed no longer, if `save` gives only ids. Each is then
            restored only in the environment that made it.
        adapter: Your own, in place of the one that fits the environment.
        check: Whether the first restarts, and a few later ones, are checked by replaying a step.
            With `False`, the wrapper never takes a step of its own.
    """

    def __new__(cls, env: Any = None, *args: Any, **kwargs: Any) -> Any:
        if isinstance(env, VectorEnv):
            return VectorExploringStarts(env, *args, **kwargs)
        return super().__new__(cls)

    def __init__(
        self,
        env: Any,
        space: AnySpace | None = None,
        *,
        get_state: GetState | None = None,
        set_state: SetState | None = None,
        reset_options: ResetOptions | None = None,
        save: Save | None = None,
        restore: Restore | None = None,
        coordinates: Coordinates | None = None,
        accept: Accept | None = None,
        tries: int = TRIES,
        own: Own = None,
        initializer: Initializer | None = None,
        region: RegionLike | None = None,
        density: DensityLike | None = None,
        starts: Starts | None = None,
        release: Release | None = None,
        adapter: Adapter | None = None,
        check: bool = True,
    ) -> None:
        settings = WrapperArguments(
            space=decode(space),
            get_state=get_state,
            set_state=set_state,
            reset_options=reset_options,
            save=save,
            restore=restore,
            coordinates=coordinates,
            accept=accept,
            tries=tries,
            own=decode(own),
            initializer=decode(initializer),
            region=region,
            density=decode(density),
            starts=starts,
            release=release,
            adapter=adapter,
            check=check,
        )
        access, history = settings.set_up(env)
        Member.__init__(self, env, access, history.starts.space, history)
        recorded = vars(settings) | {
            "space": space if isinstance(space, Discrete | None) else history.starts.space
        }
        RecordConstructorArgs.__init__(self, _disable_deepcopy=True, **encode(recorded))
        self._generator: Any = None  # the last one that was assigned to `np_random`

    def _history(self) -> History:
        if not isinstance(self._source, History):
            raise AttributeError(
                "the history is kept by the VecExploringStarts around this wrapper"
            )
        return self._source

    def reset(self, *, seed: int | None = None, options: Options = None) -> Reset:
        """Resets the environment to the next start. Assigning `np_random` counts as a seed.

        `options["start"]` is a state, a dict of some of its values, or `"own"`. Without a space,
        a state must be one of `starts.kept()`. Options that steer the own start of classic control
        or of a maze, such as `low` or `reset_cell`, count as `"own"`.
        """
        base, starts_seed = self._base, seed
        if base._np_random_seed == -1 and base._np_random is not self._generator:
            self._generator = base._np_random
            if seed is None and self._generator is not None:
                starts_seed = int(deepcopy(self._generator).integers(2**63))
        return self._reset_to(self._next_start(starts_seed, options), seed, options)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_source" in state:
            Member.__setstate__(self, state)
            return
        # A pickle of version 0.1.0.
        ExploringStarts.__init__(self, state["env"], **state["_saved_kwargs"])
        self._history().starts = state["_history"].starts
        self._history().is_loaded = True

    # `VecExploringStarts` calls these two by name, to take the history over.

    def _dessca_history(self, *, pickled: bool) -> tuple[History | bytes, bool]:
        history = self._history()
        return cloudpickle.dumps(history) if pickled else history, history.is_loaded

    def _dessca_join(self, index: int) -> None:
        self._source = relay(self._history(), index)
