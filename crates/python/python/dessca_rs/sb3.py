"""One history of visits for a Stable-Baselines3 `VecEnv`, also across processes."""

import pickle
from typing import Any

import numpy as np

from .gym import ExploringStarts
from .gym._dealer import Dealer
from .gym._history import History, Keeper

try:
    from stable_baselines3.common.vec_env import DummyVecEnv, VecEnv, VecEnvWrapper
except ImportError as error:
    raise ImportError("dessca_rs.sb3 needs the package stable-baselines3") from error

__all__ = ["VecExploringStarts"]


class VecExploringStarts(Keeper, VecEnvWrapper):  # type: ignore[misc, unused-ignore]
    """Gives the `ExploringStarts` wrappers in a `VecEnv` one history, kept in this process.

    A running worker cannot be wrapped from outside, so each environment must have its own
    `ExploringStarts`, as from `make_vec_env(..., wrapper_class=ExploringStarts)`. They must all
    have the same arguments, and the history of the first is the one that goes on.
    """

    def __init__(self, venv: VecEnv) -> None:
        if not all(venv.env_is_wrapped(ExploringStarts)):
            raise TypeError(
                "each environment needs its own ExploringStarts wrapper, as from "
                "make_vec_env(..., wrapper_class=ExploringStarts)"
            )
        if len(set(venv.get_attr("_start_space"))) > 1:
            raise ValueError("the environments have different spaces, so cannot share a history")
        super().__init__(venv)
        # A pipe takes no lambda, and a copy would cut the tie to a `starts` of the user's.
        remote = not isinstance(venv.unwrapped, DummyVecEnv)
        [first] = venv.env_method("_dessca_history", pickled=remote, indices=0)
        history: History = pickle.loads(first) if remote else first
        for index in range(self.num_envs):
            venv.env_method("_dessca_join", index, indices=index)
        self._dealer = Dealer(history, self.num_envs, venv.env_method)
        self._can_be_asked = True

    def reset(self) -> Any:
        """Resets all environments. `seed` and `set_options` act as they do on `ExploringStarts`."""
        base = self.unwrapped
        self._dealer.before_reset(base._seeds, dict(enumerate(base._options)))
        observations = self.venv.reset()
        # An environment resets within its last step, so each keeps its next start in hand.
        self._dealer.deal(range(self.num_envs))
        self.reset_infos = base.reset_infos
        return observations

    def step_async(self, actions: Any) -> None:
        """Begins a step of all environments."""
        self._can_be_asked = False
        self.venv.step_async(actions)

    def step_wait(self) -> Any:
        """Ends the step, and chooses a start for each environment that used its own up."""
        result = self.venv.step_wait()
        self._can_be_asked = True
        self._dealer.after_step(np.asarray(result[2]))
        self.reset_infos = self.unwrapped.reset_infos
        return result

    def close(self) -> None:
        """Closes the environments. `starts` stays, with their last visits."""
        try:
            self._history()
        finally:
            self._can_be_asked = False
            self.venv.close()

    def _history(self) -> History:
        if self._can_be_asked:
            self._dealer.collect()
        return self._dealer.history
