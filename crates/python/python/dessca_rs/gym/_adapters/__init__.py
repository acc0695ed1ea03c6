"""The adapters that come with the package, one module for each family of simulators."""

from typing import Any

from .._adapter import Adapter, is_a
from .atari import Atari
from .attributes import Attributes
from .classic import Classic
from .dm_control import SHIMMY, DmControl
from .minigrid import MiniGrid
from .mujoco import Mujoco
from .plant import OurPlant
from .robotics import Maze, Robot
from .toy_text import ToyText

# These lend their axes to a user's own functions. With any other simulator, those functions work
# on the observation.
LENDING = (OurPlant, Classic, Mujoco)


def adapter_of(env: Any) -> Adapter | None:
    """The adapter for an unwrapped environment, if we have one."""
    kinds = (*LENDING, DmControl, Maze, Robot, Atari, MiniGrid, ToyText)
    return next(filter(None, (kind.of(env) for kind in kinds)), None)


def last_resort(env: Any) -> Adapter:
    """The adapter for an environment that has neither another, nor functions of the user's."""
    if is_a(env, *SHIMMY):
        raise TypeError(
            "only dm_control's suite has an adapter: a composer task builds its model anew at each "
            "reset, and keeps more state in Python. Pass `save` and `restore`, or an `adapter`"
        )
    adapter = Attributes()
    adapter._ends_early = is_a(env, "gymnasium.envs.toy_text.blackjack", "BlackjackEnv")
    return adapter
