"""The visits and starts that one wrapper keeps, for one environment or for many."""

import hashlib
import multiprocessing
import os
import warnings
from collections.abc import Mapping
from copy import deepcopy
from typing import Any, Literal

import numpy as np

from .._format import stamped
from .._inputs import Array
from .._native import NoStart
from .._schedule import Scheduler
from .._starts import Starts, state_of
from ._access import OWN, Origin, Start
from ._placing import Options
from ._relay import Report
from ._released import history_state
from ._snapshots import STALE_SHARE, numbers_by_owner, ticket_of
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
# A seed that erases so many visits is worth a warning.
LONG_HISTORY = 1_000


class History:
    """A `Starts`, its scheduler and its snapshots. It is the `Source` of a single environment.

    Args:
        starts: Where the starts come from.
        scheduler: Which episodes begin at them.
        private: Whether `starts` is the wrapper's own, which a seed clears.
        tries: The most starts that are drawn for one episode.
        bounded: Whether the bounds of the space are known to be real, and no mere scale.
        sets: Whether the environment can start at a state that has no snapshot.
        keeps_snapshots: Whether episodes restart from snapshots.
        start_options: The options of `reset` that we know to choose the own start.
    """

    def __init__(
        self,
        starts: Starts,
        scheduler: Scheduler,
        *,
        private: bool,
        tries: int,
        bounded: bool,
        sets: bool,
        keeps_snapshots: bool,
        start_options: frozenset[str],
    ) -> None:
        self.starts, self.tries, self.bounded = starts, tries, bounded
        self._scheduler, self._private, self._sets = scheduler, private, sets
        self.keeps_snapshots, self._start_options = keeps_snapshots, start_options
        self._searches = bool({"dessca", "balanced"} & starts._sources())
        self._seeds_in_a_row: set[int] = set()
        self._warned: set[str] = set()
        self._owners: dict[int, str] = {}  # the name on each environment's tickets
        self.is_loaded = False  # from a pickle, with no reset since
        self._forget()
        self._meet_ids()

    def _meet_ids(self) -> None:
        """A new wrapper can restore no id that its `starts` already holds."""
        starts = self.starts
        owners = numbers_by_owner(starts._snapshots.values()) if self.keeps_snapshots else {}
        if starts._is_loaded:
            self._drop_ids(set(owners))
        elif owners:  # the wrapper that made them may still be running
            self.warn(
                "shared ids",
                "the snapshots of these `starts` are ids in another simulator, so this one cannot "
                "begin at them; if that one is gone, pass `copy.deepcopy(starts)` to drop them",
            )
        starts._is_loaded = False

    def __getstate__(self) -> dict[str, Any]:
        return stamped(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._owners = {}
        vars(self).update(history_state(state) if "_own" in state else state, is_loaded=True)

    def __deepcopy__(self, memo: dict[int, Any]) -> "History":
        """A copy is no checkpoint, so a seed clears it as it would the original."""
        memo[id(self)] = copy = History.__new__(History)
        vars(copy).update(deepcopy(vars(self), memo))
        return copy

    def _forget(self) -> None:
        self.trail, self._scheduler = Trail(), self._scheduler.afresh()
        self._first_steps = self._short = self._prune_at = 0

    @property
    def reads_rewards(self) -> bool:
        return self._scheduler.reads_rewards

    def next_start(self, seed: int | None, options: Options) -> Start:
        request = self.check_request(options)
        self.on_reset(seed)
        return self.chosen(request) or self.draw([0])[0]

    def on_reset(self, seed: int | None) -> bool:
        """Begins afresh on a seed, since Gymnasium wants the seed alone to fix what follows.

        Tells whether it did. A checkpoint survives the seed of its first reset, since a learner
        that is loaded seeds its environment again.
        """
        is_checkpoint, self.is_loaded = self.is_loaded and self.starts.visits > 0, False
        if seed is None or not self._private or is_checkpoint:
            self._seeds_in_a_row.clear()
            self._part_from_copies(seed)
            return False
        if (visits := self.starts.visits) >= LONG_HISTORY:
            self.warn(
                "erased",
                f"reset(seed={seed}) erases a history of {visits:,} visits; to keep it, seed only "
                "the first reset, or give the wrapper `starts=Starts(...)`",
            )
        self.starts._restart(seed)
        self._forget()
        self._seeds_in_a_row.add(seed)
        if len(self._seeds_in_a_row) == SUSPICIOUS_SEEDS:
            self.warn(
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
            self.warn(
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
            return _checked(self.starts, start)
        if others & self._start_options:
            return "own"
        if others:
            self.warn(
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
        return Start(state, self._snapshot_of(state), binding=True)

    def draw(self, envs: list[int]) -> list[Start]:
        """The start of the next episode in each of these environments."""
        with self.starts._lock:
            states = self._scheduler.native.suggest(self.starts._native, envs)
        self._check_fallbacks()
        return [
            OWN if state is None else self._exploring(np.array(state), env)
            for env, state in zip(envs, states, strict=True)
        ]

    def suggest(self, count: int, env: int = 0) -> list[Start]:
        """`count` starts out of turn, or none while a frontier has none to give."""
        with self.starts._lock:
            states = self._scheduler.native.spares(self.starts._native, count)
        self._check_fallbacks()
        return [self._exploring(state, env) for state in states]

    def _check_fallbacks(self) -> None:
        count, reason = self._scheduler.native.fallbacks()
        if count >= EMPTY_HANDED:
            self.warn("empty", f"episodes still begin at the environment's own reset: {reason}")

    def _exploring(self, state: Array, env: int) -> Start:
        """The start at `state`, or at another if its snapshot stays in another simulator."""

        def can_restore(state: Array) -> bool:
            ticket = ticket_of(self.starts._snapshots.get(state.tobytes()))
            return ticket is None or ticket.owner == self._owners.get(env)

        if self.keeps_snapshots and not can_restore(state):
            try:
                state = self.starts.suggest(within=lambda rows: list(map(can_restore, rows)))
            except NoStart:
                return OWN
        return Start(state, self._snapshot_of(state), steps=self._scheduler.short)

    def another(self) -> Start:
        return next(iter(self.suggest(1)), OWN)

    def refuse(self, state: Array) -> None:
        # A search would name the same point again. Random draws stay unbiased by just going on.
        if self._searches:
            self.starts.unreachable(state)

    def _snapshot_of(self, state: Array) -> Any:
        snapshot = self.starts._snapshots.get(state.tobytes()) if self.keeps_snapshots else None
        if snapshot is None and not self._sets:
            raise ValueError(
                f"there is no snapshot of the start {state.tolist()}, and without a `space` to "
                "set it in, only a snapshot can be restored. Snapshots are taken by the wrapper, "
                "and are kept when a Starts is pickled, but not by `save`"
            )
        return snapshot

    def begin(self, state: bytes, origin: Origin, env: int = 0) -> bool:
        with self.starts._lock:
            kept = self._scheduler.native.begin(self.starts._native, env, state, origin)
        self.trail.starts.add(state)
        self.trail.visits.add(state)
        return kept and self.keeps_snapshots and state not in self.starts._snapshots

    def record(
        self, state: bytes, reward: float, terminated: bool, truncated: bool, env: int = 0
    ) -> bool:
        starts, scheduler = self.starts, self._scheduler.native
        with starts._lock:
            kept = scheduler.step(starts._native, env, state, reward, terminated, truncated)
        self.trail.visits.add(state)
        return kept and self.keeps_snapshots and state not in starts._snapshots

    def keep(self, state: bytes, snapshot: Any) -> None:
        if snapshot is None:
            self.starts.observe_end(np.frombuffer(state))
            return
        self.starts._snapshots[state] = snapshot
        if len(self.starts._snapshots) > self._prune_at:
            self._prune()

    def _prune(self) -> None:
        snapshots, kept = self.starts._snapshots, {row.tobytes() for row in self.starts.kept()}
        for key in snapshots.keys() - kept:
            del snapshots[key]
        self._prune_at = int(len(snapshots) * (1 + STALE_SHARE))

    def bar(self, state: Array) -> None:
        # The archive then takes the next visit of that cell.
        if self.starts._snapshots.pop(state.tobytes(), None) is not None:
            self.starts.observe_end(state)

    def enrol(self, owner: str | None, env: int = 0) -> None:
        if owner is None or (former := self._owners.setdefault(env, owner)) == owner:
            return
        self._owners[env] = owner
        self._drop_ids({former})

    def _drop_ids(self, owners: set[str]) -> None:
        for state, snapshot in list(self.starts._snapshots.items()):
            if (ticket := ticket_of(snapshot)) and ticket.owner in owners:
                self.bar(np.frombuffer(state))
                self.warn(
                    "ids",
                    "the snapshots of this history were ids in a simulator that is gone, so only "
                    "its visits are kept",
                )

    def tickets(self) -> dict[str, set[int]]:
        self._prune()
        return numbers_by_owner(self.starts._snapshots.values())

    def first_step(self, ended: bool) -> None:
        self._first_steps += 1
        self._short += ended
        if self._first_steps >= SHORT_SAMPLE and self._short > SHORT_SHARE * self._first_steps:
            self.warn(
                "short",
                f"{self._short} of {self._first_steps} episodes ended at their first step; keep "
                "the starts away from where episodes end, with `space`, `region` or `accept`, and "
                "leave the environment's count of steps out of any snapshots",
            )

    def take(self, member: int, report: Report) -> None:
        """Learns all that the `Relay` with this number wrote down."""
        self.enrol(report.owner, member)
        for start in report.barred:
            self.bar(start)
        for start in report.refused:
            self.refuse(start)
        for number, visit in enumerate(report.visits):
            if self.begin(*visit, member) if len(visit) == 2 else self.record(*visit, member):
                self.keep(visit[0], report.snapshots[number])
        for ended in report.first_steps:
            self.first_step(ended)
        for kind, message in report.warnings.items():
            self.warn(kind, message)

    def warn(self, kind: str, message: str) -> None:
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

    def exploring(self) -> Array:
        """The share of the steps that explored, over time, in up to 32 rows.

        A row has the steps so far, of all environments, and the share since the row before.
        """
        return np.array(self._history()._scheduler.native.exploring()).reshape(-1, 2)

    def plot(self, *axes: str) -> Any:
        """A matplotlib figure of the starts and visits on the named axes, or on the first four.

        It draws up to 8,192 of each, evenly spaced over the run.
        """
        history = self._history()
        return history.trail.plot(history.starts.space, axes, whole=history.bounded)


def _checked(starts: Starts, start: Any) -> Array | Mapping[str, Any]:
    """A whole start within the limits, or a dict that leaves some axes to be chosen."""
    space, unbounded = starts.space, starts._is_unbounded()
    if isinstance(start, Mapping) and set(start) < set(space.names):
        return start
    state = state_of(space, start, "start").copy()
    if state.shape != (len(space),):
        raise ValueError(f"`start` must have the shape ({len(space)},), not {state.shape}")
    for index, (axis, value) in enumerate(zip(space, space._checked(state), strict=True)):
        if unbounded or axis.periodic or axis.low <= value <= axis.high:
            continue
        # An observation in single precision may lie on a limit, and yet just outside it.
        state[index] = limit = min(max(value, axis.low), axis.high)
        if abs(value - limit) > abs(limit) * np.finfo(np.float32).eps:
            raise ValueError(
                f"start: {axis.name} = {value} is outside the limits {axis.low} to {axis.high}"
            )
    return state
