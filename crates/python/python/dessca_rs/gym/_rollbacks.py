"""Finds the numbers that a restart puts back, though they count steps or outlast an episode."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from math import isclose
from typing import Any

import numpy as np

from ._traces import package_of

Name = tuple[str, str]  # an attribute, and the way to a number inside it, such as `.time` or `[2]`

MAX_PARTS = 32  # of an attribute that is looked into
# A clock's value is a time limit once so many episodes were truncated there. Falls that were
# restarted end at one time too, so of terminated episodes only those from the own start count.
TRUNCATIONS = 2
TERMINATIONS = 3
# So many resets tell a number that outlasts them from one that is drawn, or only left lying.
RESETS = 10

_NUMBERS = (int, float, np.integer, np.floating)


def numbers(env: Any) -> dict[Name, float]:
    """Those in its attributes, and one level below. A list stands for its length."""
    found: dict[Name, Any] = {}
    for attribute, whole in vars(env).items():
        if isinstance(whole, _NUMBERS):
            found[attribute, ""] = whole
        elif isinstance(whole, list):
            found[attribute, ""] = len(whole)
        else:
            for way, part in islice(_parts(whole), MAX_PARTS):
                if isinstance(part, _NUMBERS):
                    found[attribute, way] = part
    return {name: float(value) for name, value in found.items() if _fits(value)}


def _fits(number: Any) -> bool:
    """Seeds and boards of bits count nothing, and may be too large for a float."""
    return not isinstance(number, int) or number.bit_length() < 64


def _parts(whole: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(whole, dict):
        yield from ((f"[{key!r}]", part) for key, part in whole.items())
    elif isinstance(whole, tuple) or (isinstance(whole, np.ndarray) and whole.ndim == 1):
        yield from ((f"[{at}]", part) for at, part in enumerate(whole))
    elif type(whole).__dictoffset__ and package_of(whole) != "gymnasium":
        yield from ((f".{key}", part) for key, part in vars(whole).items())


@dataclass
class _Limit:
    """The latest time at which episodes have ended in one way, and how many of them count."""

    time: float = -np.inf
    count: int = 0
    lengths: set[int] = field(default_factory=set)  # of all those episodes

    def add(self, time: float, steps: int, *, counts: bool) -> None:
        if isclose(time, self.time, rel_tol=1e-6):
            self.count += counts
            self.lengths.add(steps)
        elif time > self.time:
            self.time, self.count, self.lengths = time, int(counts), {steps}

    def has_shortened(self, needed: int) -> bool:
        return self.count >= needed and len(self.lengths) > 1


class _Course:
    """What episodes and resets have done to one number."""

    def __init__(self) -> None:
        self.is_clock: bool | None = None  # whether every step has moved it as far
        self.truncated, self.terminated = _Limit(), _Limit()
        self._directions: set[bool] = set()  # in which episodes have moved it
        self._resets, self._first_reset = 0, (0.0, 0.0)  # what that added, and what it left
        self._is_set = self._has_drifted = False  # by resets, and from one to another

    def episode(self, moved: float, first_step: float, steps: int) -> None:
        if moved:
            self._directions.add(moved > 0)
        if steps > 1 and self.is_clock is not False:
            self.is_clock = bool(first_step) and isclose(moved, steps * first_step, rel_tol=1e-2)

    def reset(self, before: float, after: float) -> None:
        if not self._resets:
            self._first_reset = after - before, after
        self._resets += 1
        self._is_set |= not isclose(after - before, self._first_reset[0])
        self._has_drifted |= after != self._first_reset[1]

    @property
    def ends_episodes(self) -> bool:
        return bool(self.is_clock) and (
            self.truncated.has_shortened(TRUNCATIONS) or self.terminated.has_shortened(TERMINATIONS)
        )

    @property
    def outlasts(self) -> bool:
        """Whether every reset leaves it or adds the same, and it moves only one way."""
        is_carried = self._resets >= RESETS and self._has_drifted and not self._is_set
        moves = len(self._directions) == 1 if self._directions else bool(self._first_reset[0])
        return is_carried and moves


class Rollbacks:
    """Reads an unwrapped environment's numbers at a few moments of each episode, and changes none.

    Call `ended`, `was_reset`, `begun` and `stepped_once` in this order.
    """

    def __init__(self, env: Any) -> None:
        self._env = env
        self._courses: dict[Name, _Course] = {}
        self._fresh: dict[Name, float] | None = None  # after the latest reset
        self._start: dict[Name, float] = {}
        self._second: dict[Name, float] = {}
        self._end: dict[Name, float] = {}
        self._limits: dict[Name, float] = {}  # the clocks at the latest truncation

    def ended(self, steps: int, *, terminated: bool, truncated: bool) -> None:
        """Before a reset. The flags are those of the unwrapped environment's last step."""
        is_own = self._start == self._fresh
        self._end, self._fresh = numbers(self._env) if self._start else {}, None
        for name in self._start.keys() & self._end.keys():
            course, start = self._courses.setdefault(name, _Course()), self._start[name]
            moved = self._end[name] - start
            course.episode(moved, self._second.get(name, start) - start, steps)
            if not (course.is_clock and steps):
                continue
            time = self._end[name] if moved > 0 else -self._end[name]
            if truncated:
                course.truncated.add(time, steps, counts=True)
                self._limits[name] = self._end[name]
            elif terminated:
                course.terminated.add(time, steps, counts=is_own)
        self._start = {}

    def was_reset(self) -> None:
        """After a reset. Only the first since `ended` counts."""
        if self._fresh is None:
            self._fresh = numbers(self._env)
            for name in self._end.keys() & self._fresh.keys() & self._courses.keys():
                self._courses[name].reset(self._end[name], self._fresh[name])

    def begun(self) -> None:
        """After any restore."""
        is_restored = self._fresh is not None
        self.was_reset()
        self._start = numbers(self._env) if is_restored else dict(self._fresh or {})

    def stepped_once(self) -> None:
        self._second = numbers(self._env)

    def is_at_limit(self, *, inside: bool) -> bool:
        """Whether a restore has just put a clock where it stood at a truncation.

        Those `inside` an attribute count only on request: a simulator's time seldom ends episodes.
        """
        now, fresh = numbers(self._env), self._fresh or {}
        limits = ((name, at) for name, at in self._limits.items() if inside or not name[1])
        return any(now.get(name) == at != fresh.get(name) for name, at in limits)

    def warnings(self, meant: frozenset[str]) -> Iterator[tuple[str, str]]:
        """Their kinds and words, for what the episode's restore has put back and is not `meant`."""
        put_back = {
            name: self._courses[name]
            for name, fresh in (self._fresh or {}).items()
            if self._start.get(name, fresh) != fresh
            and name in self._courses
            and name[0] not in meant
        }
        if clocks := [name for name, course in put_back.items() if course.ends_episodes]:
            harm = "the count of steps, so an episode has only the time that was left"
            yield "clock", _advice(clocks, harm)
        if lasting := [name for name, course in put_back.items() if course.outlasts]:
            harm = "which `reset` carries on, so a log or a curriculum loses its progress"
            yield "outlasts", _advice(lasting, harm)


def _advice(names: list[Name], harm: str) -> str:
    shown = ", ".join(f"`{attribute}{way}`" for attribute, way in names)
    listed = ", ".join(dict.fromkeys(f'"{attribute}"' for attribute, _ in names))
    apart = "; move any other state out of it first" if any(way for _, way in names) else ""
    return (
        f"a restart puts back {shown}, {harm}. To leave that as `reset` set it, pass "
        f"adapter=Attributes(skip=[{listed}]){apart}. If it is part of the task's state, pass "
        f"adapter=Attributes(keep=[{listed}])"
    )
