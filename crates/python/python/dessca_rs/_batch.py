"""Starts for a simulator that steps all its environments at once."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._configs import Frontier, Sketch, Uniform
from ._format import stamped
from ._inputs import Array, floats, whole
from ._schedule import Own, write_schedule
from ._space import SpaceLike
from ._starts import Starts

Mask = NDArray[np.bool_]
Slots = NDArray[np.int64]

MANY_FALLBACKS = 10  # a frontier has one, at its first reset


class Answer(NamedTuple):
    """What to do before the next step. Each array has one row for each environment.

    First save the snapshots, since an episode may begin at one of them at once. Then begin each
    episode that is over, as exactly one of `own`, `restore` and `place` says.

    Attributes:
        cut: Whether the episode is cut here, which the agent should treat as a truncation.
        save: Whether to copy the environment's snapshot into the bank.
        save_to: The slot to copy it into. No slot comes twice. Where `save` is false it is one past
            the bank's last, which NumPy refuses and JAX's `mode="drop"` skips.
        own: Whether a new episode begins at the simulator's own start.
        restore: Whether a new episode begins at a snapshot.
        restore_from: The slot of that snapshot, or else one past the last.
        place: Whether a new episode begins at its row of `starts`, of which there is no snapshot.
        starts: The axes' values at a start that is restored or placed, or else zeros.
    """

    cut: Mask
    save: Mask
    save_to: Slots
    own: Mask
    restore: Mask
    restore_from: Slots
    place: Mask
    starts: Array


def _lengths(bank: Any) -> set[int]:
    """The lengths of all arrays in `bank`."""
    if is_dataclass(bank):
        bank = [getattr(bank, field.name) for field in fields(bank)]
    elif isinstance(bank, Mapping):
        bank = list(bank.values())
    if isinstance(bank, list | tuple):
        return set().union(*map(_lengths, bank))
    return set(getattr(bank, "shape", ())[:1])


def _slots(bank: Any) -> int:
    # A list could as well hold one snapshot for each slot.
    lengths = [] if isinstance(bank, list) else sorted(_lengths(bank))
    if not lengths:
        raise TypeError(
            "`bank` must be an array with a row for each slot, or a dict, tuple or dataclass of "
            f"such arrays, not {type(bank).__name__}"
        )
    if len(lengths) > 1:
        raise ValueError(f"the arrays of `bank` must be equally long, but have {lengths} rows")
    return whole(lengths[0], "len(bank)", 1)


def _states(states: ArrayLike, envs: int) -> NDArray[np.float32] | Array:
    if hasattr(states, "dtype"):  # other libraries have their own names for float32
        states = np.asanyarray(states)
    single = getattr(states, "dtype", None) == np.float32 and not np.ma.is_masked(states)
    array = np.require(states, np.float32, ["C", "A"]) if single else floats(states, "states")
    if array.ndim not in (1, 2) or len(array) != envs:
        raise ValueError(f"`states` must have the shape ({envs}, columns), not {array.shape}")
    return array[:, None] if array.ndim == 1 else array


def _each(values: ArrayLike, envs: int, name: str) -> Array:
    array = floats(values, name)
    if array.shape != (envs,):
        raise ValueError(f"`{name}` must have the shape ({envs},), not {array.shape}")
    return array


def _flags(values: ArrayLike, envs: int, name: str) -> Mask:
    numbers = _each(values, envs, name)
    flags: Mask = numbers == 1
    if (odd := numbers != flags).any():
        raise ValueError(f"`{name}` must hold truth values, or 0 and 1, not {numbers[odd][0]}")
    return flags


class Batch:
    """Decides where the episodes of many environments begin, with one call for each step.

    It can be pickled with its `starts`, and then goes on exactly as it would have. Carry out the
    latest answer first, and store the bank and the simulator with it.

    Args:
        starts: A `Starts`, or a space. With a space and a bank, episodes restart from a `Frontier`
            on a `Sketch` that fills the bank. With a space alone, they begin at uniform starts.
        envs: The number of environments, up to a million.
        bank: Your snapshots: an array with a row for each slot, or a dict, tuple or dataclass of
            such arrays. Only its length is read, which must be at least the frontier's `capacity`.
        columns: The column of `states` that each axis is in, if they have other columns too.
        own: `"auto"`, an `Auto`, or the share of the episodes that begin at the own start. With a
            share, no episode is cut.
        seed: Fixes the starts, if a space is given.
    """

    def __init__(
        self,
        starts: Starts | SpaceLike,
        envs: int,
        *,
        bank: Any = None,
        columns: Iterable[int] | None = None,
        own: Own = "auto",
        seed: int | None = None,
    ) -> None:
        slots = None if bank is None else _slots(bank)
        if not isinstance(starts, Starts):
            initializer = Uniform() if slots is None else Frontier(Sketch(), capacity=slots)
            starts = Starts(starts, initializer, seed=seed)
        elif seed is not None:
            raise ValueError("a `Starts` has its own seed, so give `seed` to that")
        self._starts, self._envs = starts, whole(envs, "envs", 1)
        chosen = None if columns is None else [whole(column, "columns") for column in columns]
        schedule = write_schedule(own, starts, snapshots=slots is not None)
        with starts._lock:
            self._native = _native.Batch(starts._native, schedule, self._envs, slots, chosen)

    @property
    def starts(self) -> Starts:
        """The source of its exploring starts."""
        return self._starts

    def reset(self) -> Answer:
        """Begins a new episode in every environment. Call it before the first step.

        The answer before it need not have been carried out: the states that were to be saved then
        are dropped from the frontier.
        """
        with self._starts._lock:
            return Answer(*self._native.reset(self._starts._native))

    def step(
        self, states: ArrayLike, rewards: ArrayLike, terminated: ArrayLike, truncated: ArrayLike
    ) -> Answer:
        """Learns what a step has led to, before any reset. Carry out every answer that it returns.

        Input that is refused changes nothing. If the search for starts fails or is interrupted, the
        step has been counted, and `reset` must come next.
        """
        arrays = (
            _states(states, self._envs),
            _each(rewards, self._envs, "rewards"),
            _flags(terminated, self._envs, "terminated"),
            _flags(truncated, self._envs, "truncated"),
        )
        with self._starts._lock:
            before = self._native.fallbacks()[0]
            answer = Answer(*self._native.step(self._starts._native, *arrays))
            count, reason = self._native.fallbacks()
        if before < MANY_FALLBACKS <= count:
            message = f"exploring episodes keep beginning at the own start: {reason}"
            warnings.warn(message, stacklevel=2)
        return answer

    def exploring(self) -> Array:
        """The share of the steps that explored, over time, in up to 32 rows.

        A row has the steps so far, of all environments, and the share since the row before.
        """
        with self._starts._lock:
            return np.array(self._native.exploring()).reshape(-1, 2)

    def fallbacks(self) -> tuple[int, str]:
        """How often there was no exploring start to give, and the latest reason.

        Those episodes begin at the own start, as a frontier's very first do. The tenth time warns.
        """
        with self._starts._lock:
            return self._native.fallbacks()

    def __getstate__(self) -> dict[str, Any]:
        with self._starts._lock:
            return stamped(vars(self) | {"_native": self._native.saved_bytes()})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _native=_native.Batch.from_bytes(state["_native"]))

    def __repr__(self) -> str:
        return f"<Batch of {self._envs} environments on {', '.join(self._starts.space.names)}>"
