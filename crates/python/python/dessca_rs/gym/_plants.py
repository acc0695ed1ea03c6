"""The three plants of the DESSCA paper as Gymnasium environments."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.spaces import Box, Discrete
from gymnasium.utils import EzPickle
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._inputs import Array, floats
from .._space import Space
from .._writing import plain


class Plant(gymnasium.Env[Any, Any], EzPickle):
    """`mountain-car`, `cartpole` or `pmsm`; get one from `gymnasium.make`.

    `reset(options={"start": state})` starts it at a state in physical units, and `info["state"]`
    is the true state. Without a start, it draws the plant's own random one.

    Args:
        name: Which plant.
        noise: Whether the motor's measurements are noisy. The other two have no noise.
        render_mode: Must be `None`; the plants draw nothing.
        settings: The plant's other settings, such as the motor's `region="wide"`.
    """

    def __init__(
        self, name: str, *, noise: bool = True, render_mode: None = None, **settings: Any
    ) -> None:
        EzPickle.__init__(self, name, noise=noise, **settings)
        if render_mode is not None:
            # Stable-Baselines3 asks for a mode, and asks again without on a TypeError.
            raise TypeError(f"the plants draw nothing, so `render_mode` cannot be {render_mode!r}")
        if "episode_steps" in settings:
            raise TypeError("give the time limit to `gymnasium.make` as `max_episode_steps`")
        config = {key: plain(value) for key, value in settings.items()}
        config |= {"name": name, "noise": plain(noise) if name == "pmsm" else None}
        self._native = plant = _native.Plant(config)
        self.space = Space._of(plant.space())
        low, high = np.array(plant.observation_bounds, dtype=np.float32).T
        self.observation_space = Box(low, high)
        self.action_space = (
            Discrete(plant.choices) if plant.choices else Box(-1, 1, (plant.action_width,))
        )

    @property
    def state(self) -> Array:
        """The true state, with a value for each axis of `space`."""
        return self._native.state()

    def can_start(self, states: ArrayLike) -> NDArray[np.bool_]:
        """Which rows of `states` lie in the plant's start region."""
        return np.array(self._native.can_start(self.space._rows(states, "states")), dtype=bool)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Begins an episode. A start outside the plant's limits is a `ValueError`."""
        super().reset(seed=seed)
        start = (options or {}).get("start")
        start = None if start is None else floats(start, "start")
        self._native.reset(start, int(self.np_random.integers(2**63)))
        return self._native.observation(), {"state": self.state}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Applies an action for one time step."""
        reward, terminated = self._native.step(floats(action, "action"))
        return self._native.observation(), reward, terminated, False, {"state": self.state}
