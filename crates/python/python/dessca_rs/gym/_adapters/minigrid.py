"""MiniGrid and BabyAI."""

from typing import Any

from ..._space import Axis
from .._adapter import is_a
from .attributes import Attributes


class MiniGrid(Attributes):
    """A snapshot holds the whole level and its mission, and a restarted episode has a new clock."""

    clocks = ("step_count",)
    keeps_observation = False

    def __init__(self, env: Any) -> None:
        super().__init__(skip=[*self.clocks, "render_size", "highlight", "tile_size"])
        self.axes = [
            Axis("x", 0, env.width),
            Axis("y", 0, env.height),
            # A turn, a full hand or an open door counts as a few steps.
            Axis("direction", 0, env.width),
            Axis("carrying", 0, env.width / 4),
            Axis("open_doors", 0, env.width / 4),
        ]

    @staticmethod
    def of(env: Any) -> "MiniGrid | None":
        return MiniGrid(env) if is_a(env, "minigrid.minigrid_env", "MiniGridEnv") else None

    def get_state(self, env: Any) -> Any:
        doors = sum(cell.is_open for cell in filter(None, env.grid.grid) if cell.type == "door")
        return [*env.agent_pos, env.agent_dir, int(env.carrying is not None), doors]

    def restore(self, env: Any, snapshot: Any) -> Any:
        super().restore(env, snapshot)
        return env.gen_obs()
