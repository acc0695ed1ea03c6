"""Exploring starts for Gymnasium. Importing this module registers the three plants."""

import gymnasium

from ._plants import Plant
from ._vector import VectorExploringStarts
from ._wrapper import ExploringStarts

__all__ = ["ExploringStarts", "Plant", "VectorExploringStarts"]

for _id, _name in {"MountainCar": "mountain-car", "CartPole": "cartpole", "Pmsm": "pmsm"}.items():
    gymnasium.register(
        f"dessca/{_id}-v0",
        entry_point="dessca_rs.gym:Plant",
        max_episode_steps=Plant(_name)._native.episode_steps,
        kwargs={"name": _name},
    )
