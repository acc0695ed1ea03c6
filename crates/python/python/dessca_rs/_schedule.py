"""How training is divided between the environment's own start and exploring episodes."""

import sys
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

from . import _native
from ._starts import Starts
from ._writing import plain

WHOLE = sys.maxsize  # the steps of an episode that is never cut
FRONTIER_OWN = 0.2


@dataclass(frozen=True, kw_only=True)
class Auto:
    """`own="auto"` with other settings.

    Attributes:
        share: The share of the steps that explore. By default the rewards decide, from 0.1 to 0.8.
        short: An exploring episode is cut after so many steps, 40 by default.
        skip_doomed: Whether a `Frontier` passes over a state while the latest step from it has
            ended the episode, as it does by default.
    """

    share: float | None = None
    short: int | None = None
    skip_doomed: bool | None = None


Own = float | Literal["auto"] | Auto | None


def is_auto(own: Own) -> bool:
    """Checks `own`, and tells whether it asks for `auto`."""
    if isinstance(own, Auto) or (isinstance(own, str) and own == "auto"):
        return True
    if own is not None and not isinstance(own, Real):
        raise TypeError(f'`own` must be a share of the episodes, "auto" or an Auto, not {own!r}')
    if own is not None and not 0 <= float(own) <= 1:
        raise ValueError(f"`own` must be a share from 0 to 1, not {own}")
    return False


def write_schedule(own: Own, starts: Starts, *, snapshots: bool) -> dict[str, Any]:
    """The settings of Rust's `Schedule`. `snapshots` tells whether episodes restart from any."""
    config, archives = starts._config(), "frontier" in starts._sources()
    if config["name"] == "auto" and own in (None, "auto"):  # a file that Rust saved
        return {key: value for key, value in config.items() if key not in ("name", "of")}
    if is_auto(own):
        settings = vars(own) if isinstance(own, Auto) else {}
        return {key: plain(value) for key, value in settings.items()} | {"fall_back": archives}
    share: Any = FRONTIER_OWN * archives if own is None else own
    return {"own": float(share), "short": WHOLE, "skip_doomed": snapshots, "fall_back": archives}


class Scheduler:
    """Rust's scheduler with its settings, in a form that can be pickled."""

    def __init__(self, schedule: dict[str, Any]) -> None:
        self.native, self._schedule = _native.Scheduler(schedule), schedule
        self.short: int = self.native.short
        self.reads_rewards: bool = self.native.reads_rewards

    def afresh(self) -> "Scheduler":
        """One of the same settings that has seen nothing."""
        return Scheduler(self._schedule)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"native": self.native.saved_bytes()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, native=_native.Scheduler.from_bytes(state["native"]))
