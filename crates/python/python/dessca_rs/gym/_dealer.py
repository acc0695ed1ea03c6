"""Deals the starts of one history to many environments, and gathers their visits."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ._access import Start
from ._history import History
from ._placing import Options
from ._relay import Relay

# Each environment saves every state until it is asked, so it is asked at least this often.
SNAPSHOT_STEPS = 500


def relay(history: History, index: int) -> Relay:
    """The end of the line that the environment with this number holds."""
    return Relay(
        index,
        history.tries,
        wants_snapshots=history.keeps_snapshots,
        reads_rewards=history.reads_rewards,
    )


class Dealer:
    """The parent's side of the `Relay`s. `call(name, *args)` calls a method of all members."""

    def __init__(self, history: History, count: int, call: Callable[..., Sequence[Any]]) -> None:
        self.history, self._call = history, call
        self._spares: list[list[Start]] = [[] for _ in range(count)]
        self._steps = 0  # since the last reports
        self._reference = history.starts._reference  # that the spares were chosen for

    def before_reset(self, seeds: Sequence[int | None], options: dict[int, Options]) -> None:
        """Offers starts to the environments that `options` has an entry for."""
        history = self.history
        self.collect()
        asked = {index: history.check_request(given) for index, given in options.items()}
        if len(options) == len(seeds) and history.on_reset(_one_seed(seeds)):
            self._spares = [[] for _ in seeds]
        self._offer({index: history.chosen(request) for index, request in asked.items()})

    def deal(self, indices: Sequence[int]) -> None:
        """Offers their next starts to some environments."""
        self.collect()
        self._offer(dict.fromkeys(indices))

    def after_step(self, ended: Any) -> None:
        """Deals to the environments that are flagged."""
        self._steps += 1
        if ended.any():
            self.deal(np.flatnonzero(ended).tolist())
        elif self._steps >= SNAPSHOT_STEPS and self.history.keeps_snapshots:
            self.collect()

    def collect(self) -> None:
        """Brings the history up to date."""
        self._steps = 0
        reports = self._call("_dessca_report")
        for member, report in enumerate(reports):
            del self._spares[member][: len(report.refused) + len(report.barred)]
            self.history.take(member, report)
        if any(report.owner for report in reports):
            self._call("_dessca_release", self.history.tickets())

    def _offer(self, chosen: dict[int, Start | None]) -> None:
        history = self.history
        if self._reference != history.starts._reference:
            self._reference, self._spares = history.starts._reference, [[] for _ in self._spares]
        drawn = iter(history.draw([index for index, start in chosen.items() if start is None]))
        offers = {}
        for index, start in chosen.items():
            start, spares = start or next(drawn), self._spares[index]
            if not start.binding:
                spares += history.suggest(history.tries - 1 - len(spares), index)
            offers[index] = [start, *spares]
        self._call("_dessca_offer", offers)


def _one_seed(seeds: Sequence[int | None]) -> int | None:
    """The history's seed. Gymnasium takes the seed 5 to mean 5, 6, 7 and so on."""
    given = [int(seed) for seed in seeds if seed is not None]
    if not given:
        return None
    counts_up = given == list(range(given[0], given[0] + len(given)))
    return int(np.random.SeedSequence(given[0] if counts_up else given).generate_state(1)[0])
