"""One environment that begins where a source of starts says, and tells it where it went."""

from functools import partial
from typing import Any, Protocol, SupportsFloat

import gymnasium
import numpy as np

from .._format import stamped
from .._inputs import Array
from .._native import Scheduler
from .._schedule import WHOLE
from .._space import Space
from ._access import OWN, Access, Origin, Start
from ._observing import observe, shows
from ._placing import Options, Placer, Replaced, Reset, reset_through
from ._relay import Relay, Report
from ._snapshots import numbers_by_owner
from ._witness import Witness

# So many ids that were dropped and never freed are worth a warning.
LEAK = 1_000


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
        """Takes that snapshot, or `None` if the state must not be a start."""

    def bar(self, state: Array) -> None:
        """Learns that a state which it has a snapshot of must not be a start."""

    def enrol(self, owner: str | None) -> None:
        """Learns the name on the tickets that this environment can restore."""

    def tickets(self) -> dict[str, set[int]]:
        """Those that it still needs, by owner."""

    def warn(self, kind: str, message: str) -> None:
        """Gives the first warning of each kind."""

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
    _is_own = True  # whether the episode began at the own start
    _has_fault = False  # whether a restart has failed its check

    def __init__(self, env: Any, access: Access, space: Space, source: Source) -> None:
        super().__init__(env)
        self._base, self._access, self._start_space = env.unwrapped, access, space
        self._placer, self._source = Placer(self._base, access, space), source
        self._witness = Witness(self._base, access, self._placer.snapshots)
        self._awaits_first_step, self._is_checked = False, not access.checks_observation

    def __getstate__(self) -> dict[str, Any]:
        return stamped(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_witness" not in state:  # a pickle of 0.1.0
            self._placer = Placer(self._base, self._access, self._start_space)
            self._placer._evidence = state["_placer"]._evidence
            self._witness = Witness(self._base, self._access, self._placer.snapshots)

    def reset(self, *, seed: int | None = None, options: Options = None) -> Reset:
        """Resets the environment to the next start."""
        return self._reset_to(self._next_start(seed, options), seed, options)

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        """Steps the environment and records where it arrived."""
        if self._witness.is_watching:
            with self._witness.watching():
                result = self.env.step(action) if self._is_checked else self._checked_step(action)
        else:
            result = self.env.step(action) if self._is_checked else self._checked_step(action)
        state, ended = self._placer.read(result[0]), bool(result[2])
        reward = _checked_reward(result[1]) if self._source.reads_rewards else 0.0
        is_over = ended or bool(result[3])
        if self._steps_left == 1 and not ended:
            result = (*result[:3], True, result[4])
        self._steps_left -= 1
        if self._source.record(state, reward, ended, bool(result[3])):
            self._save(state)
        if self._awaits_first_step:
            self._awaits_first_step = False
            self._source.first_step(is_over)
        if is_over or result[3]:
            result = (*result[:4], {**result[4], "own_reset": self._is_own})
        return result

    def _checked_step(self, action: Any) -> Any:
        """A step that also checks that we observe a start as the environment observes a step."""
        base, own_step = self._base, self._base.step

        def step(action: Any) -> Any:
            result = own_step(action)
            if not shows(result[0], observe(base)):
                self._source.warn(
                    "observation",
                    f"{type(base).__name__} changes its observations in `step`, so the first one "
                    "of an episode is wrong; make that change in `_get_obs()` or in a wrapper, or "
                    "pass a `set_state` or `restore` that returns the observation",
                )
            return result

        self._is_checked = True
        with Replaced(base, "step", step):
            return self.env.step(action)

    def _next_start(self, seed: int | None, options: Options) -> Start:
        self._source.enrol(self._placer.snapshots.owner)
        return self._source.next_start(seed, options)

    def _reset_to(self, start: Start, seed: int | None, options: Options) -> Reset:
        base, own_step, witness = self._base, self._base.step, self._witness
        shown: list[Any] = []

        def begin(inner_seed: int | None, options: Options) -> Reset:
            nonlocal start
            # A seed from an inner wrapper chooses the level. With the caller's, a refusal that is
            # due to the own reset would come at every try.
            seeds = inner_seed, None if inner_seed == seed else inner_seed
            witness.end()
            with Replaced(base, "step", own_step):
                start, (observation, info) = self._place(start, seeds, options)
            witness.begin(observation)
            if self._access.meant is not None:
                for warning in witness.rollbacks.warnings(self._access.meant):
                    self._source.warn(*warning)
            shown[:] = [observation]
            return observation, info

        if options is not None:
            options = {key: value for key, value in options.items() if key != "start"}
        with witness.watching():
            observation, info = reset_through(self.env, begin, seed, options)
        if not shown:
            start = self._went_on(start)
        state = self._placer.read(observation)
        if self._source.begin(state, start.origin):
            self._save(state)
        self._is_own, self._steps_left = start.state is None, start.steps
        self._awaits_first_step = not (start.binding or self._access.ends_early)
        begun = np.frombuffer(state)
        if start.state is not None and start.state.tobytes() != state:
            begun = self._true_start(start, begun, is_as_shown=observation is shown[0])
        return observation, {**info, "start": begun.copy(), "own_reset": self._is_own}

    def _place(
        self, start: Start, seeds: tuple[int | None, int | None], options: Options
    ) -> tuple[Start, Reset]:
        """Begins at `start` with the first seed, or else at another start with the second."""
        source, seed, refusals = self._source, seeds[0], 0
        while True:
            if start.snapshot is None:
                result: Reset | None = self._placer.begin(start, seed, options)
            else:
                result = self._restart(start, seed, options)
            if result and (start.state is None or self._access.admits(self._base, start)):
                return start, result
            assert start.state is not None
            (source.refuse if result else source.bar)(start.state)
            seed, refusals = seeds[1], refusals + bool(result)
            start = source.another() if refusals < source.tries else self._give_up()

    def _restart(self, start: Start, seed: int | None, options: Options) -> Reset | None:
        """Restores the start's snapshot, unless its simulator is gone or its clock has run out."""
        # A vector's starts are chosen ahead, and so may be older than a checkpoint.
        if not (start.binding or self._placer.snapshots.can_restore(start.snapshot)):
            return None
        reset = partial(self._base.reset, seed=seed, options=options)
        (_, info), fault = self._witness.reset(reset)
        if fault:
            self._has_fault = True
            self._source.warn("restart", fault)
        if not start.binding and self._witness.is_at_limit(start.snapshot):
            return None
        return self._placer.snapshots.restore(start.snapshot, info)

    def _true_start(self, start: Start, state: Array, *, is_as_shown: bool) -> Array:
        """What `info` says of an episode whose state is not, to the bit, that of its start."""
        assert start.state is not None
        # Where the observation stands for the state, a wrapper may have changed it.
        if self._access.get_state is None and not (is_as_shown or self._has_fault):
            return start.state
        if self._access.get_state is None and self._witness.is_noisy:
            return state  # which need not be seen alike twice
        if miss := self._placer.miss(start.state, state):
            cause = "does the state that is set, or restored, reach the simulator?"
            if self._witness.steps:
                cause = "a wrapper inside ExploringStarts takes steps in its reset; put it outside"
            self._source.warn("restart", f"{miss}; {cause}")
        # A state that is set may come back rounded, or a whole turn away.
        return state if miss or start.snapshot is not None else start.state

    def _went_on(self, start: Start) -> Start:
        """For a reset that never reached the unwrapped environment."""
        if start.state is not None:
            names, env = [], self.env
            while isinstance(env, gymnasium.Wrapper):
                if type(env).reset.__module__.partition(".")[0] != "gymnasium":
                    names.append(type(env).__name__)
                env = env.env
            self._source.warn(
                "no reset",
                f"{' or '.join(names) or 'a wrapper'} did not reset the environment, so the "
                "episode goes on from where the last one ended; put that wrapper outside "
                "ExploringStarts",
            )
        return OWN

    def _save(self, state: bytes) -> None:
        witness, snapshots = self._witness, self._placer.snapshots
        if witness.truncated and witness.holds_clock:
            self._source.keep(state, None)
            return
        is_last = bool(witness.truncated) and witness.holds_clock is not False
        self._source.keep(state, snapshots.save(witness.observation, is_last=is_last))
        if snapshots.is_crowded and not isinstance(self._source, Relay):
            self._dessca_release({})

    def _give_up(self) -> Start:
        self._source.warn(
            "refused",
            f"{self._source.tries} starts in a row were refused, so the episode begins at the "
            "environment's own reset; narrow `space` or `region`, or raise `tries`",
        )
        return OWN

    # A vector environment calls these three by name, through any wrappers around this one.

    def _dessca_release(self, needed: dict[str, set[int]]) -> None:
        snapshots = self._placer.snapshots
        snapshots.keep_only(
            needed, self._source.tickets(), numbers_by_owner(self._witness.snapshots)
        )
        if snapshots.leaked >= LEAK:
            self._source.warn(
                "leak",
                f"`save` gives ids, and {snapshots.leaked:,} of them are no longer needed; to "
                "free them in the simulator, pass `release(env, snapshot)`",
            )

    def _dessca_report(self) -> Report:
        assert isinstance(self._source, Relay)
        self._source.enrol(self._placer.snapshots.owner)
        return self._source.take_report()

    def _dessca_offer(self, offers: dict[int, list[Start]]) -> None:
        assert isinstance(self._source, Relay)
        self._source.offer(offers)
