"""Takes one simulator's snapshots, restores them, and frees those that are only ids."""

from collections.abc import Iterable
from copy import deepcopy
from numbers import Integral
from typing import Any, NamedTuple
from uuid import uuid4

from gymnasium.utils import EzPickle

from ._access import Access
from ._observing import described

# Snapshots that are needed no longer are dropped when there may be this share of them.
STALE_SHARE = 0.25


class Ticket(NamedTuple):
    """Travels in place of a snapshot that stays with its simulator."""

    owner: str
    number: int


class Saved(NamedTuple):
    """A snapshot, with what the wrapper adds to it. One that needs nothing goes bare."""

    snapshot: Any
    observation: Any = None  # that was seen there, if `restore` does not give it
    is_last: bool = False  # whether the unwrapped environment truncated its episode there


def ticket_of(stored: Any) -> Ticket | None:
    """The ticket in what `Snapshots.save` gave, if it has one."""
    inner = stored.snapshot if isinstance(stored, Saved) else None
    return inner if isinstance(inner, Ticket) else None


def numbers_by_owner(stored: Iterable[Any]) -> dict[str, set[int]]:
    """The tickets among these snapshots."""
    numbers: dict[str, set[int]] = {}
    for owner, number in filter(None, map(ticket_of, stored)):
        numbers.setdefault(owner, set()).add(number)
    return numbers


class Snapshots:
    """The snapshots of one unwrapped environment.

    They stay here, and tickets travel in their place, if they need `release` or are ids: whole
    numbers that differ when one state is saved twice.
    """

    def __init__(self, env: Any, access: Access) -> None:
        self._env, self._access = env, access
        self._stay: bool | None = None if access.release is None else True
        self._name, self._issued = uuid4().hex, 0
        self._held: dict[int, Any] = {}  # by ticket
        self._needed = 0  # at the last sweep
        self.leaked = 0  # ids that were dropped, with no `release` to call

    def __getstate__(self) -> dict[str, Any]:
        if self._access.release is None and not isinstance(self._env, EzPickle):
            return vars(self)
        return vars(self) | {"_name": uuid4().hex, "_held": {}}  # a new simulator knows no old id

    @property
    def owner(self) -> str | None:
        """The name on its tickets, if it gives any."""
        return self._name if self._stay else None

    @property
    def is_crowded(self) -> bool:
        """Whether it is time for `keep_only`."""
        return len(self._held) > (1 + STALE_SHARE) * self._needed

    def save(self, observation: Any = None, *, is_last: bool = False) -> Any:
        """The present state, of which the unwrapped environment showed `observation`."""
        access = self._access
        assert access.save is not None
        snapshot = access.save(self._env)
        if snapshot is None:
            raise TypeError("`save` must return a snapshot, not None")
        if self._stay is None:
            self._stay = isinstance(snapshot, Integral) and access.save(self._env) != snapshot
        if self._stay:
            self._issued += 1
            self._held[self._issued], snapshot = snapshot, Ticket(self._name, self._issued)
        elif not (is_last or access.keeps_observation):
            return snapshot
        return Saved(snapshot, observation if access.keeps_observation else None, is_last)

    def can_restore(self, stored: Any) -> bool:
        """Whether it is no id in another simulator."""
        ticket = ticket_of(stored)
        return ticket is None or ticket.owner == self.owner

    def restore(self, stored: Any, own_info: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
        """Puts the environment, just reset, back. Returns its observation and `info` there."""
        assert self._access.restore is not None
        snapshot, seen, _ = stored if isinstance(stored, Saved) else Saved(stored)
        if isinstance(snapshot, Ticket):
            if not self.can_restore(stored):
                raise ValueError(
                    "this start's snapshot is in another simulator, and one that is only an id "
                    "can be restored only where it was made"
                )
            snapshot = self._held[snapshot.number]
        returned = self._access.restore(self._env, snapshot)
        returned = deepcopy(seen) if returned is None else returned
        observation, info = described(self._env, returned, own_info)
        if observation is None:
            raise TypeError("`restore` must return the new observation")
        return observation, info

    def keep_only(self, *needed: dict[str, set[int]]) -> None:
        """Releases every snapshot whose ticket is in none of these."""
        numbers = set().union(*(part.get(self._name, ()) for part in needed))
        for number in sorted(self._held.keys() - numbers):
            snapshot = self._held.pop(number)
            if self._access.release is None:
                self.leaked += 1
            else:
                self._access.release(self._env, snapshot)
        self._needed = len(self._held)
