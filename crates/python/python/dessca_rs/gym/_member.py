"""One environment that begins where a source of starts says, and tells it where it went."""

import warnings
from typing import Any, Protocol, SupportsFloat

import gymnasium
import numpy as np

from .._inputs import Array
from .._native import Scheduler
from .._schedule import WHOLE
from .._space import Space
from ._access import OWN, Access, Origin, Start
from ._observing import observe, shows
from ._placing import Options, Placer, Replaced, Reset, reset_through
from ._relay import Relay, Report


class Source(Protocol):
    """A `History`, or a `Relay` to one elsewhere. A visit comes as the bytes of its numbers."""

    tries: int

    @property
    def reads_rewards(self) -> bool:
        """Whether the rewards that it is told matter."""

    def next_start(self, seed: int | None, options: Options) -> Start:
        """The start for a reset with these arguments."""

    def refuse(self, state: Array) -> None:
        """Learns that the environment would not start there."""

    def another(self) -> Start:
        """A start in place of a refused one."""

    def begin(self, state: bytes, origin: Origin) -> bool:
        """Learns where an episode began, and tells whether it wants a snapshot of that."""

    def record(self, state: bytes, reward: float, terminated: bool, truncated: bool) -> bool:
        """Learns where a step led, and tells whether it wants a snapshot of that."""

    def keep(self, state: bytes, snapshot: Any) -> None:
        """Takes that snapshot."""

    def first_step(self, ended: bool) -> None:
        """Learns whether an episode from one of its starts ended at once."""


def _checked_reward(reward: Any) -> float:
    """It is checked here, so that no report holds a step that the scheduler would refuse."""
    try:
        number = float(reward.item() if isinstance(reward, np.ndarray) else reward)
    except (TypeError, ValueError):
        raise TypeError(f'with own="auto", a reward must be one number, not {reward!r}') from None
    Scheduler.check_reward(number)
    return number


class Member(gymnasium.Wrapper[Any, Any, Any, Any]):
    """The work that is done where the environment lives."""

    _steps_left = WHOLE  # until the episode is cut

    def __init__(self, env: Any, access: Access, space: Space, source: Source) -> None:
        super().__init__(env)
        self._base, self._access, self._start_space = env.unwrapped, access, space
        self._placer, self._source = Placer(self._base, access, space), source
        self._awaits_first_step, self._is_checked = False, not access.checks_observation
        self._warned: set[str] = set()

    def reset(self, *, seed: int | None = None, options: Options = None) -> Reset:
        """Resets the environment to the next start."""
        return self._reset_to(self._source.next_start(seed, options), seed, options)

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        """Steps the environment and records where it arrived."""
        result = self.env.step(action) if self._is_checked else self._checked_step(action)
        state, ended = self._placer.read(result[0]), bool(result[2])
        reward = _checked_reward(result[1]) if self._source.reads_rewards else 0.0
        if self._steps_left == 1 and not ended:
            result = (*result[:3], True, result[4])
        self._steps_left -= 1
        if self._source.record(state, reward, ended, bool(result[3])):
            self._save(state)
        if self._awaits_first_step:
            self._awaits_first_step = False
            self._source.first_step(ended)
        return result

    def _checked_step(self, action: Any) -> Any:
        """A step that also checks that we observe a start as the environment observes a step."""
        base, own_step = self._base, self._base.step

        def step(action: Any) -> Any:
            result = own_step(action)
            if not shows(result[0], observe(base)):
                self._warn(
                    "observation",
                    f"{type(base).__name__} changes its observations in `step`, so the first one "
                    "of an episode is wrong; make that change in `_get_obs()` or in a wrapper, or "
                    "pass a `set_state` or `restore` that returns the observation",
                )
            return result

        self._is_checked = True
        with Replaced(base, "step", step):
            return self.env.step(action)

    def _reset_to(self, start: Start, seed: int | None, options: Options) -> Reset:
        source, shown = self._source, None

        def begin(seed: int | None, options: Options) -> Reset:
            nonlocal start, shown
            for left in reversed(range(source.tries + 1)):
                shown, info = self._placer.begin(start, seed, options)
                if start.state is None or self._access.admits(self._base, start):
                    break
                source.refuse(start.state)
                seed = None  # or a refusal that is due to the own reset would come at every try
                start = source.another() if left > 1 else self._give_up()
            return shown, info

        if options is not None:
            options = {key: value for key, value in options.items() if key != "start"}
        observation, info = reset_through(self.env, begin, seed, options)
        state = self._placer.read(observation)
        if source.begin(state, start.origin):
            self._save(state)
        self._awaits_first_step, self._steps_left = not start.binding, start.steps
        begun = np.frombuffer(state)
        if start.state is not None and start.state.tobytes() != state:
            # Where the observation stands for the state, a wrapper may have changed it.
            comparable = self._access.get_state is not None or observation is shown
            begun = begun if comparable and self._missed(start.state, begun) else start.state
        return observation, {**info, "start": begun.copy(), "own_reset": start.state is None}

    def _save(self, state: bytes) -> None:
        assert self._access.save is not None
        self._source.keep(state, self._access.save(self._base))

    def _give_up(self) -> Start:
        self._warn(
            "refused",
            f"{self._source.tries} starts in a row were refused, so the episode begins at the "
            "environment's own reset; narrow `space` or `region`, or raise `tries`",
        )
        return OWN

    def _missed(self, start: Array, state: Array) -> bool:
        for axis, asked, got in zip(self._start_space, start.tolist(), state.tolist(), strict=True):
            width, gap = axis.high - axis.low, abs(got - asked)
            gap = min(gap % width, -gap % width) if axis.periodic else gap
            if gap > self._access.tolerance * width:
                self._warn(
                    "missed",
                    f"the episode was to begin at {axis.name} = {asked:.4g}, and began at "
                    f"{got:.4g}; does the state that is set, or restored, reach the simulator?",
                )
                return True
        return False

    def _warn(self, kind: str, message: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            warnings.warn(message, stacklevel=2)

    # A vector environment calls these two by name, through any wrappers around this one.

    def _dessca_report(self) -> Report:
        assert isinstance(self._source, Relay)
        return self._source.take_report()

    def _dessca_offer(self, offers: dict[int, list[Start]]) -> None:
        assert isinstance(self._source, Relay)
        self._source.offer(offers)
