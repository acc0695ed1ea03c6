"""Brings up to date what was pickled before the wrappers shared Rust's scheduler."""

from math import isclose, tau
from typing import Any

import numpy as np

from .._schedule import Scheduler, write_schedule
from .._space import Axis

# A frontier could not leave its box then, so the box was this many times its scale.
WIDENING = 10_000


def is_widened_angle(axis: Axis) -> bool:
    """Whether this is an angle of such a history, whose bounds stand for no bounds."""
    return isclose(axis.high - axis.low, WIDENING * tau)


def history_state(old: dict[str, Any]) -> dict[str, Any]:
    """The attributes of a `History` that spaced its own starts and barred doomed states itself."""
    state, starts = dict(old), old["starts"]
    schedule = write_schedule(state.pop("_own"), starts, snapshots=old["keeps_snapshots"])
    state["_scheduler"] = scheduler = Scheduler(schedule)
    latest = {0: state.pop("_last_kept")} | state.pop("_last_kept_by")
    scheduler.native.resume(
        starts._native,
        state.pop("_episodes"),
        np.frombuffer(b"".join(state.pop("_doomed"))).copy(),
        [np.frombuffer(latest.get(env) or b"").copy() for env in range(max(latest) + 1)],
    )
    del state["_empty_handed"], state["_archives"]
    return state


def report_state(old: dict[str, Any]) -> dict[str, Any]:
    """The attributes of a `Report` that had neither rewards nor origins."""
    state = dict(old)
    ends, begun = state.pop("ends"), state.pop("begun")
    state["visits"] = [
        (visit, "given") if visit in begun else (visit, 0.0, number in ends, False)
        for number, visit in enumerate(old["visits"])
    ]
    return state
