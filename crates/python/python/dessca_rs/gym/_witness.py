"""Watches the steps of the unwrapped environment, and checks restarts against what it saw."""

from collections.abc import Callable
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np

from ._access import Access
from ._placing import Replaced
from ._replay import Noisy, Replayer, Stretch, plain_attributes
from ._rollbacks import Rollbacks
from ._snapshots import Saved, Snapshots
from ._traces import Luck, Path, generators, has_new_generator, undone

# So many restarts are checked in a row. Then the gap doubles, up to the longest.
FIRST_CHECKS = 4
LONGEST_GAP = 1_000  # restarts
# Before a check, the first steps of one episode are written down.
WATCHED = 32  # steps
# A fault that no attribute proves is told once so many more checks have failed than have passed.
# Noise at a share p of the steps fails one with a chance of about (1 - u) u², where u is
# (1 - p)^WATCHED. That is 15% at the worst p, so it gains this lead about once in a thousand tries.
DOUBTS = 4


class Witness:
    """Knows what the unwrapped environment last showed, and what followed a few of its states.

    A check comes between a restart's `reset` and its `restore`. It replays the last step that was
    written down, and the one with the largest jump in reward. Each replay has the random numbers
    of the original, and all that it does in Python is taken back.
    """

    def __init__(self, env: Any, access: Access, snapshots: Snapshots) -> None:
        self._env, self._access, self._snapshots = env, access, snapshots
        self.observation: Any = None  # a copy, where one is needed
        self.terminated = self.truncated = False
        # Whether a state at which the environment truncated is still at its limit when restored.
        self.holds_clock: bool | None = None
        self._last_action: Any = None
        self.rollbacks = Rollbacks(env)  # which is told nothing unless every step is watched
        self.steps = self._restarts = 0
        self._next_check: int | None = 1 if access.checks_restarts else None
        self._found: dict[Path, Any] | None = None  # the generators, while it writes steps down
        self._stretches: dict[str, Stretch] = {}
        self._jump, self._doubts = 0.0, 0
        self.is_noisy = access.is_noisy  # or a step was seen to have noise, of any kind
        self.is_watching = access.is_watched  # whether it must see the next step

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_found": None, "_stretches": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The first pickles of format 1 lack these two.
        vars(self).update({"terminated": False, "rollbacks": Rollbacks(state["_env"])} | state)

    @property
    def snapshots(self) -> list[Any]:
        """Those that it still needs."""
        return [stretch.snapshot for stretch in self._stretches.values()]

    def begin(self, observation: Any) -> None:
        """Learns that an episode began with this observation."""
        self.observation = deepcopy(observation) if self._access.keeps_observation else None
        self.terminated, self.truncated, self.steps = False, False, 0
        if self._access.is_watched:
            self.rollbacks.begun()
        if self._is_due(self._restarts + 1) and not self._stretches:
            self._found, self._jump, self.is_watching = generators(self._env), -1.0, True

    def end(self) -> None:
        """Learns that a reset is coming."""
        self._stop_writing()
        if self._access.is_watched:
            self.rollbacks.ended(self.steps, terminated=self.terminated, truncated=self.truncated)

    def _stop_writing(self) -> None:
        if self._found is not None and has_new_generator(self._env, self._found):
            self._stretches = {}
        self._found, self.is_watching = None, self._access.is_watched

    def watching(self) -> Replaced:
        """Within this `with`, it sees the steps, whatever the wrappers make of them."""
        return Replaced(self._env, "step", partial(self._step, self._env.step))

    def _step(self, step: Callable[[Any], Any], action: Any) -> Any:
        result = step(action) if self._found is None else self._written(step, action)
        if self._access.keeps_observation:
            self.observation = deepcopy(result[0])
        self.steps += 1
        self.terminated, self.truncated = result[2], result[3] and self._access.is_watched
        if self.steps == 1 and self._access.is_watched:
            self.rollbacks.stepped_once()
        if self.truncated and self.holds_clock is None:
            self._last_action = deepcopy(action)
        return result

    def _written(self, step: Callable[[Any], Any], action: Any) -> Any:
        assert self._found is not None
        before = self._stretches["last"].steps[0] if self._stretches else None
        seen = None if before is None or before.luck else before.outcome.observation
        ours = vars(self._env).pop("step")  # a user's `save` may copy all attributes
        try:
            snapshot = self._snapshots.save(self.observation)
        finally:
            vars(self._env)["step"] = ours
        stretch = Stretch(snapshot, seen, plain_attributes(self._env))
        result = stretch.extend(step, action, self._found)
        self._stretches["last"] = stretch
        self.is_noisy |= bool(stretch.steps[0].luck)
        if before is not None:
            jump = float(np.abs(np.subtract(result[1], before.outcome.reward, dtype=float)).max())
            if jump > self._jump:
                self._jump, self._stretches["jump"] = jump, stretch
        if self.steps + 1 >= WATCHED:
            self._stop_writing()
        return result

    def _is_due(self, restart: int) -> bool:
        return self._next_check is not None and restart >= self._next_check

    def reset(self, reset: Callable[[], Any]) -> tuple[Any, str | None]:
        """Does the `reset` before a restore, and any check that is due.

        Returns what `reset` did, and the fault if one was found.
        """
        self._restarts += 1
        is_due = self._is_due(self._restarts) and self._stretches
        luck, resets = Luck(generators(self._env) if is_due else {}), []
        result = reset()
        if self._access.is_watched:
            self.rollbacks.was_reset()
        if not is_due:
            return result, None
        fault = self._check(lambda: resets.append(reset()))
        if resets:  # the episode must not get the last of those
            luck.rewind()
            result = reset()
        return result, fault

    def _check(self, reset: Callable[[], object]) -> str | None:
        replayer = Replayer(self._env, self._snapshots.restore, self._access.clocks)
        stretches = {id(stretch): stretch for stretch in self._stretches.values()}.values()
        # An episode's first step sets out from a restore, so a faulty one repeats it too.
        is_telling = "jump" in self._stretches
        self._stretches, self._next_check, fault = {}, None, None
        try:
            for stretch in stretches:
                fault = replayer.fault(stretch, reset) or fault
                if fault and fault.is_proven:
                    break
        except Noisy:
            self.is_noisy = True
            return None
        self._doubts = self._doubts + 1 if fault else max(self._doubts - is_telling, 0)
        if fault and (fault.is_proven or self._doubts == DOUBTS):
            return fault.message
        done = self._restarts
        is_eager = self._doubts or done < FIRST_CHECKS
        self._next_check = done + (1 if is_eager else min(done, LONGEST_GAP))
        return None

    def is_at_limit(self, stored: Any) -> bool:
        """Whether this snapshot leaves an episode no time. The environment was just reset."""
        if not (isinstance(stored, Saved) and stored.is_last):
            return False
        if self.holds_clock is None and self._last_action is None:
            # It is from another environment of a vector, or from a checkpoint.
            return self._access.meant is not None
        if self.holds_clock is None:
            env, luck = self._env, Luck(generators(self._env))
            self._snapshots.restore(stored, {})
            # A limit that is tested with `==` never comes again, so a step would not show it.
            if self.rollbacks.is_at_limit(inside=self._access.meant is not None):
                self.holds_clock = True
            elif self._access.may_step:
                with undone(env):
                    terminated, truncated = env.step(deepcopy(self._last_action))[2:4]
                self.holds_clock = None if terminated and not truncated else bool(truncated)
            luck.rewind()
        return bool(self.holds_clock) or not self._access.may_step
