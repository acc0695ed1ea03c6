"""The functions that read, set, save and restore an environment's state."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from numpy.typing import ArrayLike

from .._inputs import Array
from .._schedule import WHOLE

GetState = Callable[[Any], ArrayLike | Mapping[str, Any]]
SetState = Callable[[Any, Array], Any]
ResetOptions = Callable[[Any, Array], Mapping[str, Any]]
Save = Callable[[Any], Any]
Restore = Callable[[Any, Any], Any]
Release = Callable[[Any, Any], object]
Accept = Callable[[Any], bool]
Origin = Literal["own", "exploring", "given"]


class Start(NamedTuple):
    """Where an episode is to begin."""

    state: Array | None  # None for the environment's own reset
    snapshot: Any = None  # restored in place of setting the state
    binding: bool = False  # the environment may not refuse it
    steps: int = WHOLE  # after which the episode is cut

    @property
    def origin(self) -> Origin:
        """Who chose it: the environment, the initializer or the caller of `reset`."""
        return "own" if self.state is None else "given" if self.binding else "exploring"


OWN = Start(None, binding=True)


@dataclass(frozen=True)
class Access:
    """What we can do with an unwrapped environment. Each function takes it first."""

    get_state: GetState | None = None  # None if the observation stands for the state
    set_state: SetState | None = None
    reset_options: ResetOptions | None = None
    save: Save | None = None
    restore: Restore | None = None
    possible: Accept | None = None  # ours, for a state that was set
    accept: Accept | None = None  # the user's, for any start
    checks_observation: bool = False  # whether the first step is compared with `observe`
    observed_keys: tuple[str, ...] | None = None  # the part of a dict that stands for the state
    space_is_guessed: bool = False  # from the observations, which must then be the state
    tolerance: float = 0.05  # the share of an axis by which an episode may miss its start
    release: Release | None = None  # for snapshots that stay in their simulator
    keeps_observation: bool = False  # whether it is stored with each snapshot
    is_watched: bool = False  # whether a `Witness` sees every step, and not only those it checks
    may_step: bool = True  # whether the wrapper may take a step that the agent does not see
    checks_restarts: bool = False
    is_noisy: bool = False  # as in `Adapter`, so that no step is replayed
    clocks: tuple[str, ...] = ()  # as in `Adapter`
    # If a snapshot takes all attributes, those that the user has said it should put back.
    meant: frozenset[str] | None = None
    ends_early: bool = False  # whether episodes of one step are no sign of bad starts

    @property
    def sets(self) -> bool:
        """Whether any state can be a start, and not only one that has a snapshot."""
        return self.set_state is not None or self.reset_options is not None

    @property
    def refuses(self) -> bool:
        """Whether `admits` may be false."""
        return self.possible is not None or self.accept is not None

    def admits(self, env: Any, start: Start) -> bool:
        """Whether an episode may begin where `env` now is, at `start`."""
        if start.binding:
            return True
        if self.possible is not None and start.snapshot is None and not self.possible(env):
            return False
        if self.accept is None:
            return True
        answer = self.accept(env)
        if answer is None:
            raise TypeError("`accept` must return true or false, not None")
        return bool(answer)


def _set_classic(env: Any, state: Array) -> None:
    """Sets a classic control environment's state. Pickles of version 0.1.0 name it, here."""
    env.state = state
