"""Stands in for a history that is kept elsewhere, often in another process."""

from dataclasses import dataclass, field
from typing import Any

from .._inputs import Array
from ._access import OWN, Origin, Start
from ._placing import Options
from ._released import report_state
from ._snapshots import numbers_by_owner

# The arguments of `begin` or of `record`.
Visit = tuple[bytes, Origin] | tuple[bytes, float, bool, bool]


@dataclass
class Report:
    """What happened in one environment since its last report."""

    visits: list[Visit] = field(default_factory=list)
    snapshots: dict[int, Any] = field(default_factory=dict)  # by visit
    refused: list[Array] = field(default_factory=list)
    barred: list[Array] = field(default_factory=list)
    first_steps: list[bool] = field(default_factory=list)
    warnings: dict[str, str] = field(default_factory=dict)  # by kind
    owner: str | None = None  # the name on its tickets

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(Report()), **(report_state(state) if "ends" in state else state))


class Relay:
    """A `Source` that hands out what it was offered, and writes down the rest.

    A vector environment resets within its step, where nobody can be asked. So an offer holds the
    next start, and after it the spare ones that may be needed.
    """

    reads_rewards = False  # for those that were pickled without it

    def __init__(
        self, index: int, tries: int, *, wants_snapshots: bool, reads_rewards: bool
    ) -> None:
        self.reads_rewards = reads_rewards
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

    def begin(self, state: bytes, origin: Origin) -> bool:
        self._report.visits.append((state, origin))
        return self._wants_snapshots

    def record(self, state: bytes, reward: float, terminated: bool, truncated: bool) -> bool:
        self._report.visits.append((state, reward, terminated, truncated))
        return self._wants_snapshots and not terminated

    def keep(self, state: bytes, snapshot: Any) -> None:
        self._report.snapshots[len(self._report.visits) - 1] = snapshot

    def bar(self, state: Array) -> None:
        self._report.barred.append(state)

    def enrol(self, owner: str | None) -> None:
        self._report.owner = owner

    def tickets(self) -> dict[str, set[int]]:
        offered = [start.snapshot for start in (self._start, *self._spares) if start]
        return numbers_by_owner([*offered, *self._report.snapshots.values()])

    def warn(self, kind: str, message: str) -> None:
        self._report.warnings.setdefault(kind, message)

    def first_step(self, ended: bool) -> None:
        self._report.first_steps.append(ended)
