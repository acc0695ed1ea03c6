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

# A difference is taken for noise unless so many more replays all agree.
REPEATS = 64
# An attribute is named if putting it back changes the step so many times in a row.
PROOFS = 3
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


class Fault(NamedTuple):
    """A replay that differs from the original, and always in the same way."""

    message: str
    is_proven: bool  # by an attribute. Otherwise, the original may have met some rare noise


class Noisy(Exception):
    """The simulator has noise that we cannot repeat, so a replay proves nothing."""


class Replayer:
    """Replays stretches in one unwrapped environment.

    `restore(snapshot, info)` returns the observation and the `info`. `clocks` are as in `Adapter`.
    """

    def __init__(self, env: Any, restore: Callable[..., Any], clocks: tuple[str, ...]) -> None:
        self._env, self._restore, self._clocks = env, restore, clocks

    def fault(self, stretch: Stretch, reset: Callable[[], object]) -> Fault | None:
        """What differs, and its likely cause. The environment must just have had a reset.

        `reset` is called only if replays differ from each other. The generators are put back.
        """
        first = self.replay(stretch)
        original = Replay(stretch.observation, [step.outcome for step in stretch.steps], [])
        if not any(found := _differences(original, first)):
            return None
        if self._is_steady(stretch, first, _nothing):
            culprits = self._culprits(stretch, first, _nothing)
        else:
            culprits = self._between_resets(stretch, reset)
        return Fault(_explained(*found, culprits), bool(culprits))

    def _between_resets(self, stretch: Stretch, reset: Callable[[], object]) -> list[str]:
        """The culprits, where steps change something outside Python that only a reset undoes."""
        luck = Luck(generators(self._env))

        def alike() -> None:
            luck.rewind()
            reset()

        try:
            alike()
            first = self.replay(stretch)
            if not self._is_steady(stretch, first, alike):
                raise Noisy
            culprits = self._culprits(stretch, first, alike)
            # That something may be a generator, which each reset seeds from one of ours.
            if not culprits and not self._is_steady(stretch, first, reset):
                raise Noisy
            return culprits
        finally:
            luck.rewind()

    def _is_steady(self, stretch: Stretch, first: Replay, prepare: Callable[[], object]) -> bool:
        for _ in range(REPEATS):
            prepare()
            if any(_differences(first, self.replay(stretch))):
                return False
        return True

    def _culprits(
        self, stretch: Stretch, first: Replay, prepare: Callable[[], object]
    ) -> list[str]:
        """The attributes that were not restored, and that change the steps if we do it."""

        def matters(name: str) -> bool:
            prepare()
            with suppress(Exception):  # the old value may not fit the rest of the environment
                return bool(_differences(first, self.replay(stretch, name))[1])
            return False

        suspects = first.unrestored[:MAX_SUSPECTS]
        return [name for name in suspects if all(matters(name) for _ in range(PROOFS))]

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


def _nothing() -> None:
    pass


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
