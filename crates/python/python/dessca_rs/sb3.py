"""For Stable-Baselines3: one history for a `VecEnv`, and a log of the task's own returns."""

import pickle
import warnings
from collections import deque
from typing import Any

import numpy as np

from ._inputs import whole
from .gym import ExploringStarts
from .gym._dealer import Dealer
from .gym._history import History, Keeper

try:
    from stable_baselines3.common.callbacks import BaseCallback
    from stable_baselines3.common.vec_env import DummyVecEnv, VecEnv, VecEnvWrapper
except ImportError as error:
    raise ImportError("dessca_rs.sb3 needs the package stable-baselines3") from error

__all__ = ["LogOwnReturns", "VecExploringStarts"]


class LogOwnReturns(BaseCallback):  # type: ignore[misc, unused-ignore]
    """Logs the episodes that began at the environment's own start, apart from the others.

    `rollout/ep_rew_mean` mixes both kinds, and so is not the return of the task. With
    `learn(..., callback=LogOwnReturns())`, the log also has `rollout/own_ep_rew_mean` and
    `rollout/own_ep_len_mean`, from the first such episode on. It reads what `Monitor` reports.
    Without the wrapper all episodes count, so that both runs have the same curve to compare.

    Args:
        window: The means are over so many of the newest episodes.
    """

    def __init__(self, window: int = 100) -> None:
        super().__init__()
        if whole(window, "window") < 1:
            raise ValueError(f"`window` must be at least 1, not {window}")
        self.episodes: deque[tuple[float, int]] = deque(maxlen=window)  # returns and lengths

    def _on_training_start(self) -> None:
        self._is_wrapped = self.training_env.env_is_wrapped(ExploringStarts)

    def _on_step(self) -> bool:
        for info, is_wrapped in zip(self.locals["infos"], self._is_wrapped, strict=True):
            if "episode" not in info:
                continue
            if is_wrapped and "own_reset" not in info:
                warnings.warn(
                    "a wrapper around ExploringStarts ended an episode, which is therefore not "
                    "logged; put TimeLimit and the like inside",
                    stacklevel=1,
                )
            elif info.get("own_reset", True):
                self.episodes.append((info["episode"]["r"], info["episode"]["l"]))
        if self.locals["dones"].any():  # an off-policy learner writes its log now
            self._on_rollout_end()
        return True

    def _on_rollout_end(self) -> None:
        if self.episodes:
            mean_return, mean_length = np.mean(self.episodes, axis=0).tolist()
            self.logger.record("rollout/own_ep_rew_mean", mean_return)
            self.logger.record("rollout/own_ep_len_mean", mean_length)


class VecExploringStarts(Keeper, VecEnvWrapper):  # type: ignore[misc, unused-ignore]
    """Gives the `ExploringStarts` wrappers in a `VecEnv` one history, kept in this process.

    A running worker cannot be wrapped from outside, so each environment must have its own
    `ExploringStarts`, as from `make_vec_env(..., wrapper_class=ExploringStarts)`. They must all
    have the same arguments, and the history of the first is the one that goes on. Each start is
    chosen one episode ahead.

    Without this wrapper, each worker has a history of its own. A `Starts` that is copied into a
    worker is reseeded there, unless it has visits, which gives a warning.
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
        [(first, is_loaded)] = venv.env_method("_dessca_history", pickled=remote, indices=0)
        history: History = pickle.loads(first) if remote else first
        history.is_loaded = is_loaded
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
