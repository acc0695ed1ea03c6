"""FrozenLake, CliffWalking and Taxi. Blackjack has no table, and needs only `Attributes`."""

from typing import Any

import numpy as np
from gymnasium.envs.toy_text import CliffWalkingEnv, FrozenLakeEnv, TaxiEnv

from ..._inputs import Array
from ..._space import Axis, Space
from .._adapter import Adapter
from .._spaces import counting


class ToyText(Adapter):
    """It starts in any state that an episode can reach and go on from, by its table `P`."""

    _ends_early = True  # many cells of a lake lie beside a hole
    _may_save_clock = False

    def __init__(self, env: Any, sizes: dict[str, int]) -> None:
        self._shape = tuple(sizes.values())
        # An axis needs two values. On a map of one row, the region bars the second.
        self.axes = [Axis(name, 0, max(size - 1, 1), step=1) for name, size in sizes.items()]
        self.space = Space(self.axes)
        self.initializer = counting(self.space)
        self._open = np.zeros([size + 1 for size in self._shape], dtype=bool)
        self._open[np.unravel_index(sorted(_reachable(env)), self._shape)] = True
        self.region = self._is_open

    @staticmethod
    def of(env: Any) -> "ToyText | None":
        match env:
            case FrozenLakeEnv():
                sizes = {"row": env.nrow, "column": env.ncol}
            case CliffWalkingEnv():
                sizes = {"row": env.shape[0], "column": env.shape[1]}
            case TaxiEnv():
                sizes = {"row": 5, "column": 5, "passenger": 5, "destination": 4}
            case _:
                return None
        # A subclass may have other states, or another way to show them.
        is_plain = type(env).step.__module__.startswith("gymnasium.")
        return (
            ToyText(env, sizes) if is_plain and len(env.P) == np.prod([*sizes.values()]) else None
        )

    def _is_open(self, states: Array) -> Any:
        return self._open[tuple(np.clip(np.rint(states), 0, self._shape).astype(int).T)]

    def get_state(self, env: Any) -> Any:
        return np.array(np.unravel_index(env.s, self._shape), dtype=np.float64)

    def set_state(self, env: Any, state: Array) -> int:
        env.s = int(np.ravel_multi_index(tuple(np.rint(state).astype(int)), self._shape))
        return int(env.s)

    def accept(self, env: Any) -> bool:
        return bool(self._open[np.unravel_index(env.s, self._shape)])

    def save(self, env: Any) -> Any:
        return {name: vars(env)[name] for name in ("s", "fickle_step") if name in vars(env)}

    def restore(self, env: Any, snapshot: Any) -> int:
        vars(env).update(snapshot)
        return int(env.s)


def _reachable(env: Any) -> set[int]:
    waiting = np.flatnonzero(env.initial_state_distrib).tolist()
    reached = set(waiting)
    while waiting:
        for outcomes in env.P[waiting.pop()].values():
            for chance, state, _, ended in outcomes:
                if chance > 0 and not ended and state not in reached:
                    reached.add(state)
                    waiting.append(state)
    return reached
