"""The visits and starts that one wrapper keeps, for one environment or for many."""

import hashlib
import multiprocessing
import os
import warnings
from collections.abc import Mapping
from contextlib import suppress
from math import floor
from typing import Any, Literal

import numpy as np

from .._inputs import Array
from .._native import NoStart
from .._space import Space
from .._starts import Starts, state_of
from ._access import OWN, Start
from ._placing import Options
from ._relay import Report
from ._trail import Trail

# What a caller of `reset` may ask for: a state, some of its values, or the own reset.
Request = Array | Mapping[str, Any] | Literal["own"] | None

# More different seeds in a row than any check of determinism uses.
SUSPICIOUS_SEEDS = 10
# A warning is due when more than this share of so many episodes end at their first step.
SHORT_SHARE = 0.15
SHORT_SAMPLE = 100
# A frontier has no start at first. So many times, though, point to a wrong space or region.
EMPTY_HANDED = 10
# Snapshots that left the archive are dropped when there may be this share of them.
STALE_SHARE = 0.25


class History:
    """A `Starts`, and the choices around it. It is the `Source` of a single environment.

    Args:
        starts: Where the starts come from.
        private: Whether `starts` is the wrapper's own, which a seed clears.
        own: The share of episodes that begin at the environment's own reset.
        tries: The most starts that are drawn for one episode.
        bounded: Whether the bounds of the space are known to be real, and no widened scale.
        sets: Whether the environment can start at a state that has no snapshot.
        saves: Whether it can be saved and restored.
        start_options: The options of `reset` that we know to choose the own start.
    """

    def __init__(
        self,
        starts: Starts,
        *,
        private: bool,
        own: float,
        tries: int,
        bounded: bool,
        sets: bool,
        saves: bool,
        start_options: frozenset[str],
    ) -> None:
        self.starts, self.tries, self.bounded = starts, tries, bounded
        self._private, self._own, self._sets = private, own, sets
        self._start_options = start_options
        self._archives = "frontier" in starts._sources()
        self._searches = bool({"dessca", "balanced"} & starts._sources())
        self.keeps_snapshots = saves and self._archives
        self._seeds_in_a_row: set[int] = set()
        self._warned: set[str] = set()
        self._forget()

    def _forget(self) -> None:
        self.trail = Trail()
        # The archived states whose latest step ended the episode, and the one that steps next.
        self._doomed: set[bytes] = set()
        self._last_kept: bytes | None = None
        self._last_kept_by: dict[int, bytes | None] = {}  # for each member of a vector
        self._episodes = self._first_steps = self._short = self._empty_handed = self._prune_at = 0

    def next_start(self, seed: int | None, options: Options) -> Start:
        request = self.check_request(options)
        self.on_reset(seed)
        return self.chosen(request) or self.draw(1)[0]

    def on_reset(self, seed: int | None) -> bool:
        """Begins afresh on a seed, since Gymnasium wants the seed alone to fix what follows.

        Tells whether it did.
        """
        if seed is None or not self._private:
            self._seeds_in_a_row.clear()
            self._part_from_copies(seed)
            return False
        self.starts._restart(seed)
        self._forget()
        self._seeds_in_a_row.add(seed)
        if len(self._seeds_in_a_row) == SUSPICIOUS_SEEDS:
            self._warn(
                "seeds",
                "each reset(seed=...) forgets all visits, so these starts are merely random; "
                "seed only the first reset, or give the wrapper `starts=Starts(...)`",
            )
        return True

    def _part_from_copies(self, seed: int | None) -> None:
        """Gives a worker's copy of `starts` a generator that the other workers do not have."""
        starts = self.starts
        if starts._process == os.getpid() or multiprocessing.parent_process() is None:
            return
        if starts.visits:
            self._warn(
                "copy",
                "these starts were copied into a worker process with their visits, and other "
                "copies will suggest the same; to share one history, wrap the vector environment",
            )
        else:
            worker = f"process {os.getpid()}" if seed is None else f"seed {seed}"
            digest = hashlib.sha256(starts._native.saved_bytes() + worker.encode()).digest()
            starts._restart(int.from_bytes(digest[:8], "little"))

    def check_request(self, options: Options) -> Request:
        """What the options of a reset ask for. This changes nothing."""
        if not options:
            return None
        start, others = options.get("start"), set(options) - {"start", "reset_mask"}
        if isinstance(start, str):
            if start != "own":
                raise ValueError(f'`start` must be a state or "own", not "{start}"')
            return "own"
        if start is not None:
            return _checked(self.starts.space, start)
        if others & self._start_options:
            return "own"
        if others:
            self._warn(
                "options",
                f"the environment gets the options {sorted(map(str, others))}, but a start that "
                'they choose is replaced; to keep it, add the option "start": "own"',
            )
        return None

    def chosen(self, request: Request) -> Start | None:
        """The start that was asked for, if any."""
        if request is None:
            return None
        if isinstance(request, str):
            return OWN
        state = self.starts.suggest(hold=request) if isinstance(request, Mapping) else request
        return self._start_at(state)._replace(binding=True)

    def draw(self, count: int) -> list[Start]:
        """The starts of the next episodes. The own resets are spaced evenly among them."""
        numbers = range(self._episodes, self._episodes + count)
        own = [floor((number + 1) * self._own) > floor(number * self._own) for number in numbers]
        suggested = iter(self.suggest(own.count(False)))
        self._episodes += count
        return [OWN if is_own else next(suggested, OWN) for is_own in own]

    def suggest(self, count: int) -> list[Start]:
        """`count` starts that lie apart, or none while a frontier has none to give."""
        try:
            states = self._states(count) if count else ()
        except NoStart as error:
            if not self._archives:
                raise
            self._empty_handed += 1
            if self._empty_handed == EMPTY_HANDED:
                self._warn("empty", f"episodes still begin at the environment's own reset: {error}")
            return []
        return [self._start_at(state) for state in states]

    def _states(self, count: int) -> Array:
        # A robot's rarest states are those in which it is about to fall.
        if self._doomed:
            with suppress(NoStart):
                return self.starts._suggest(count, self._not_doomed)
        return self.starts._suggest(count)

    def _not_doomed(self, states: Array) -> Array:
        return np.array([state.tobytes() not in self._doomed for state in states], dtype=np.float64)

    def another(self) -> Start:
        return next(iter(self.suggest(1)), OWN)

    def refuse(self, state: Array) -> None:
        # A search would name the same point again. Random draws stay unbiased by just going on.
        if self._searches:
            self.starts.unreachable(state)

    def _start_at(self, state: Array) -> Start:
        snapshot = self.starts._snapshots.get(state.tobytes()) if self.keeps_snapshots else None
        if snapshot is None and not self._sets:
            raise ValueError(
                f"there is no snapshot of the start {state.tolist()}, and without a `space` to "
                "set it in, only a snapshot can be restored. Snapshots are taken by the wrapper, "
                "and are kept when a Starts is pickled, but not by `save`"
            )
        return Start(state, snapshot)

    def record(self, state: bytes, ended: bool) -> bool:
        kept = self.starts._visit(state, ended)
        self.trail.visits.add(state)
        if not self.keeps_snapshots:
            return False
        if self._last_kept is not None:
            (self._doomed.add if ended else self._doomed.discard)(self._last_kept)
        self._last_kept = state if kept else None
        return kept and state not in self.starts._snapshots

    def keep(self, state: bytes, snapshot: Any) -> None:
        snapshots = self.starts._snapshots
        snapshots[state] = snapshot
        if len(snapshots) > self._prune_at:
            kept = {row.tobytes() for row in self.starts.kept()}
            for key in snapshots.keys() - kept:
                del snapshots[key]
            self._doomed &= kept
            self._prune_at = int(len(snapshots) * (1 + STALE_SHARE))

    def begun(self, state: bytes) -> None:
        self.trail.starts.add(state)

    def first_step(self, ended: bool) -> None:
        self._first_steps += 1
        self._short += ended
        if self._first_steps >= SHORT_SAMPLE and self._short > SHORT_SHARE * self._first_steps:
            self._warn(
                "short",
                f"{self._short} of {self._first_steps} episodes ended at their first step; keep "
                "the starts away from where episodes end, with `space`, `region` or `accept`",
            )

    def take(self, member: int, report: Report) -> None:
        """Learns all that the `Relay` with this number wrote down."""
        self._last_kept = self._last_kept_by.get(member)
        for start in report.refused:
            self.refuse(start)
        for number, state in enumerate(report.visits):
            if self.record(state, number in report.ends):
                self.keep(state, report.snapshots[number])
        self._last_kept_by[member] = self._last_kept
        for state in report.begun:
            self.begun(state)
        for ended in report.first_steps:
            self.first_step(ended)

    def _warn(self, kind: str, message: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            warnings.warn(message, stacklevel=2)


class Keeper:
    """What every wrapper shows of its history."""

    def _history(self) -> History:
        """The history, up to date."""
        raise NotImplementedError

    @property
    def starts(self) -> Starts:
        """The history that the starts come from, with all visits so far."""
        return self._history().starts

    def plot(self, *axes: str) -> Any:
        """A matplotlib figure of the starts and visits on the named axes, or on the first four."""
        history = self._history()
        return history.trail.plot(history.starts.space, axes, whole=history.bounded)


def _checked(space: Space, start: Any) -> Array | Mapping[str, Any]:
    """A whole start within the limits, or a dict that leaves some axes to be chosen."""
    if isinstance(start, Mapping) and set(start) < set(space.names):
        return start
    state = state_of(space, start, "start").copy()
    if state.shape != (len(space),):
        raise ValueError(f"`start` must have the shape ({len(space)},), not {state.shape}")
    for index, (axis, value) in enumerate(zip(space, space._checked(state), strict=True)):
        if axis.periodic or axis.low <= value <= axis.high:
            continue
        # An observation in single precision may lie on a limit, and yet just outside it.
        state[index] = limit = min(max(value, axis.low), axis.high)
        if abs(value - limit) > abs(limit) * np.finfo(np.float32).eps:
            raise ValueError(
                f"start: {axis.name} = {value} is outside the limits {axis.low} to {axis.high}"
            )
    return state
