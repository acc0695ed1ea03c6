"""Exploring starts for Gymnasium. Importing this module registers the plants."""

import re

_NEEDED = (1, 1)  # the first Gymnasium that has autoreset modes
_NEEDS = f"dessca_rs.gym needs Gymnasium {_NEEDED[0]}.{_NEEDED[1]} or later"

try:
    import gymnasium
except ImportError as _error:
    raise ImportError(f"{_NEEDS}: install the `gym` extra of dessca-rs") from _error
if tuple(map(int, re.findall(r"\d+", gymnasium.__version__)[:2])) < _NEEDED:
    raise ImportError(f"{_NEEDS}, not {gymnasium.__version__}: pip install --upgrade gymnasium")

# ruff: noqa: E402
from ._adapter import Adapter
from ._adapters.attributes import Attributes
from ._checker import RestartError, check_restarts
from ._physics import restore_mujoco, save_mujoco
from ._plants import Plant
from ._vector import VectorExploringStarts
from ._wrapper import ExploringStarts

__all__ = [
    "Adapter",
    "Attributes",
    "ExploringStarts",
    "Plant",
    "RestartError",
    "VectorExploringStarts",
    "check_restarts",
    "restore_mujoco",
    "save_mujoco",
]

_PLANTS = {
    "MountainCar": "mountain-car",
    "CartPole": "cartpole",
    "Pmsm": "pmsm",
    "HillClimb": "hill-climb",
    "Maze": "maze",
    "Pendulum": "pendulum",
    "SwingUp": "swing-up",
    "Balance": "balance",
    "Field": "field",
}

for _id, _name in _PLANTS.items():
    gymnasium.register(
        f"dessca/{_id}-v0",
        entry_point="dessca_rs.gym:Plant",
        max_episode_steps=Plant(_name)._native.episode_steps,
        kwargs={"name": _name},
    )
