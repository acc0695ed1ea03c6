"""Repeats steps from a snapshot, and tells whether they go as they did the first time."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from copy import deepcopy
from dataclasses import dataclass, field
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from ._comparing import difference
from ._traces import Luck, Path, generators, set_luck, undone

# A difference is blamed on the snapshot only if so many more replays all agree. Noise that shows
# at a share p of the steps gets through with a chance of p (1 - p)^REPEATS, at most 0.6%.
REPEATS = 64
SMALL = 1_000  # numbers of an attribute that a message may name
MAX_SUSPECTS = 32  # attributes


class Outcome(NamedTuple):
    """What a step gave. Truncation is no part of it, since a restarted episode has more time."""

    observation: Any
    reward: Any
    terminated: bool


class Step(NamedTuple):
    action: Any
    luck: dict[Path, Any]  # the generators that it drew from, as they were before it
    outcome: Outcome


@dataclass
class Stretch:
    """A state, and the steps that followed it."""

    snapshot: Any
    observation: Any  # None if it is not known, or may have had noise
    attributes: dict[str, Any]
    steps: list[Step] = field(default_factory=list)

    def extend(self, step: Callable[[Any], Any], action: Any, found: dict[Path, Any]) -> Any:
        """Takes a step, which may draw from the generators `found`, and returns its result."""
        luck, given = Luck(found), deepcopy(action)
        result = step(action)
        self.steps.append(Step(given, luck.used(), _outcome(result)))
        return result


def _outcome(result: Any) -> Outcome:
    return Outcome(deepcopy(result[0]), deepcopy(result[1]), bool(result[2]))


def plain_attributes(env: Any) -> dict[str, Any]:
    """Copies of the attributes that are a few numbers."""

    def is_plain(value: Any) -> bool:
        if isinstance(value, list | tuple):
            return len(value) <= SMALL and all(isinstance(item, Number) for item in value)
        if isinstance(value, np.ndarray):
            return value.size <= SMALL and value.dtype.kind in "biuf"
        return isinstance(value, Number | np.bool_)

    attributes = vars(env).items()
    return {k: deepcopy(v) for k, v in attributes if is_plain(v) and k != "_np_random_seed"}


class Replay(NamedTuple):
    """How a stretch went this time."""

    observation: Any  # None if the restore drew noise
    outcomes: list[Outcome]
    unrestored: list[str]  # the attributes that are not as they were


class Noisy(Exception):
    """The simulator has noise that we cannot repeat, so a replay proves nothing."""


class Replayer:
    """Replays stretches in one unwrapped environment.

    `restore(snapshot, info)` returns the observation and the `info`. `clocks` are as in `Adapter`.
    """

    def __init__(self, env: Any, restore: Callable[..., Any], clocks: tuple[str, ...]) -> None:
        self._env, self._restore, self._clocks = env, restore, clocks

    def fault(self, stretch: Stretch, reset: Callable[[], object]) -> str | None:
        """What differs, and its likely cause. The environment must just have had its `reset`.

        That is called again only if replays differ from each other, and then last of all too.
        """
        first = self.replay(stretch)
        original = Replay(stretch.observation, [step.outcome for step in stretch.steps], [])
        if not any(found := _differences(original, first)):
            return None

        def is_steady(prepare: Callable[[], object]) -> bool:
            for _ in range(REPEATS):
                prepare()
                if any(_differences(first, self.replay(stretch))):
                    return False
            return True

        if is_steady(lambda: None):
            return _explained(*found, self._culprits(stretch, first, lambda: None))
        # What the snapshot lacks may lie outside Python, where only a reset takes a step back.
        try:
            if is_steady(reset):
                return _explained(*found, self._culprits(stretch, first, reset))
            raise Noisy
        finally:
            reset()

    def _culprits(
        self, stretch: Stretch, first: Replay, prepare: Callable[[], object]
    ) -> list[str]:
        """The attributes that were not restored, and that change the steps if we do it."""
        names = []
        for name in first.unrestored[:MAX_SUSPECTS]:
            prepare()
            with suppress(Exception):  # the old value may not fit the rest of the environment
                if _differences(first, self.replay(stretch, name))[1]:
                    names.append(name)
        return names

    def replay(self, stretch: Stretch, *mended: str) -> Replay:
        """Restores the snapshot and the `mended` attributes, and steps.

        The generators, and what the steps did in Python, are put back.
        """
        env, outcomes = self._env, []
        luck = Luck(generators(env))
        observation = deepcopy(self._restore(stretch.snapshot, {})[0])
        observation = None if luck.used() else observation
        with ExitStack() as stack:
            stack.callback(luck.rewind)
            stack.enter_context(undone(env))
            for name in stretch.attributes.keys() & {*self._clocks, *mended}:
                vars(env)[name] = deepcopy(stretch.attributes[name])
            now = plain_attributes(env)
            unrestored = [
                name
                for name, was in stretch.attributes.items()
                if name not in now or difference(name, was, now[name])
            ]
            found = generators(env)
            stack.callback(Luck(found).rewind)
            for action, step_luck, _ in stretch.steps:
                set_luck(found, step_luck)
                result = env.step(deepcopy(action))
                outcomes.append(_outcome(result))
                if result[2] or result[3]:
                    break
        return Replay(observation, outcomes, unrestored)


def _differences(was: Replay, now: Replay) -> tuple[str | None, list[str]]:
    """That of the first observation, and those of the first step that has any."""
    at_once = None
    if was.observation is not None and now.observation is not None:
        at_once = difference("observation", was.observation, now.observation)
    for number, pair in enumerate(zip(was.outcomes, now.outcomes, strict=False), 1):
        if parts := list(filter(None, map(difference, Outcome._fields, *pair))):
            when = "one step" if number == 1 else f"{number} steps"
            return at_once, [f"{when} later, {parts[0]}", *parts[1:]]
    return at_once, []


def _explained(at_once: str | None, later: list[str], culprits: list[str]) -> str:
    if at_once and later:
        cause = "The snapshot likely lacks the goal, or `restore` does not reach the simulator."
    elif at_once:
        cause = "The next step is right, so `restore` or `_get_obs()` gives a stale observation."
    elif "observation" in later[0]:
        cause = "The snapshot likely lacks a hidden variable, or a parameter that `reset` draws."
    else:
        cause = "The snapshot likely lacks a goal, a counter or the memory of a shaped reward."
    if culprits:
        cause += f" Not restored: {', '.join(f'`{name}`' for name in culprits)}."
    found = "; ".join([f"at the start, {at_once}", *later] if at_once else later)
    return f"a restart does not repeat what happened the first time: {found}. {cause}"
