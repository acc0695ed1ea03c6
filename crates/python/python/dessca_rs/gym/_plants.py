"""The plants of `dessca-envs` as Gymnasium environments."""

from array import array
from typing import Any

import gymnasium
import numpy as np
from gymnasium.spaces import Box, Discrete
from gymnasium.utils import EzPickle
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._format import stamped
from .._inputs import Array, floats
from .._space import Space
from .._writing import plain


class Plant(gymnasium.Env[Any, Any], EzPickle):
    """A plant such as `mountain-car` or `pmsm`; get one from `gymnasium.make`.

    `reset(options={"start": state})` starts it at a state in physical units, and `info["state"]`
    is the true state. Without a start, it draws the plant's own random one.

    Args:
        name: Which plant.
        noise: Whether the motor's measurements are noisy. The others have no noise.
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
        # The start, the seed and the actions of this episode: all that a copy needs to catch up.
        self._begun: tuple[Array | None, int] | None = None
        self._actions = array("d")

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
        start = None if start is None else floats(start, "start").copy()
        begun = start, int(self.np_random.integers(2**63))
        self._native.reset(*begun)
        self._begun, self._actions = begun, array("d")
        return self._native.observation(), {"state": self.state}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Applies an action for one time step."""
        action = floats(action, "action")
        reward, terminated = self._native.step(action)
        self._actions.frombytes(action.tobytes())
        return self._native.observation(), reward, terminated, False, {"state": self.state}

    def __getstate__(self) -> dict[str, Any]:
        return stamped({key: value for key, value in vars(self).items() if key != "_native"})

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Builds the plant anew, and replays its episode."""
        EzPickle.__setstate__(self, state)
        vars(self).update(state)
        if self._begun is not None:
            self._native.reset(*self._begun)
            for action in np.array(self._actions).reshape(-1, self._native.action_width):
                self._native.step(action)
