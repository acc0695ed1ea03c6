"""Stands in for a history that is kept elsewhere, often in another process."""

from dataclasses import dataclass, field
from typing import Any

from .._inputs import Array
from ._access import OWN, Start
from ._placing import Options


@dataclass
class Report:
    """What happened in one environment since its last report."""

    visits: list[bytes] = field(default_factory=list)
    ends: set[int] = field(default_factory=set)  # the visits that ended an episode
    snapshots: dict[int, Any] = field(default_factory=dict)  # by visit
    begun: list[bytes] = field(default_factory=list)
    refused: list[Array] = field(default_factory=list)
    first_steps: list[bool] = field(default_factory=list)


class Relay:
    """A `Source` that hands out what it was offered, and writes down the rest.

    A vector environment resets within its step, where nobody can be asked. So an offer holds the
    next start, and after it the spare ones that may be needed.
    """

    def __init__(self, index: int, tries: int, *, wants_snapshots: bool) -> None:
        self._index, self.tries, self._wants_snapshots = index, tries, wants_snapshots
        self._start: Start | None = None
        self._spares: list[Start] = []
        self._report = Report()

    def offer(self, offers: dict[int, list[Start]]) -> None:
        """Takes the starts for this environment, if there are any among `offers`."""
        if self._index in offers:
            self._start, *self._spares = offers[self._index]

    def take_report(self) -> Report:
        """Hands over the report, and begins a new one."""
        report, self._report = self._report, Report()
        return report

    def next_start(self, seed: int | None, options: Options) -> Start:
        if self._start is None:
            raise RuntimeError("reset the ExploringStarts wrapper, not the environment inside it")
        return self._start

    def refuse(self, state: Array) -> None:
        self._report.refused.append(state)

    def another(self) -> Start:
        return self._spares.pop(0) if self._spares else OWN

    def record(self, state: bytes, ended: bool) -> bool:
        if ended:
            self._report.ends.add(len(self._report.visits))
        self._report.visits.append(state)
        return self._wants_snapshots and not ended

    def keep(self, state: bytes, snapshot: Any) -> None:
        self._report.snapshots[len(self._report.visits) - 1] = snapshot

    def begun(self, state: bytes) -> None:
        self._report.begun.append(state)

    def first_step(self, ended: bool) -> None:
        self._report.first_steps.append(ended)
