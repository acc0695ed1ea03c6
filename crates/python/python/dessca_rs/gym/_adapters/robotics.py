"""Gymnasium-Robotics: the mazes, Fetch and the Shadow hands. Adroit's are plain `MujocoEnv`s."""

from typing import Any

import numpy as np

from ..._inputs import Array
from ..._space import Axis, Space
from .._adapter import Adapter, is_a
from .._mujoco import OVERLAP, overlap
from .._physics import restore_mujoco, save_mujoco

PACKAGE = "gymnasium_robotics.envs"
# How far a start keeps from the walls, in cells: the ball's radius, or the ant's legs, and a bit.
BALL_CLEARANCE = 0.11
ANT_CLEARANCE = 0.25
# How far it keeps from the goal, in cells, as the maze's own reset does.
GOAL_CLEARANCE = 0.5
GOAL_DRAWS = 20
AT_THE_GOAL = 0.45  # m
# The scale of a place on Fetch's table, about the gripper's first one.
REACH = 0.3  # m


class OpenFloor:
    """The region of a maze in which a square of this half-width, in cells, touches no wall."""

    def __init__(self, maze: Any, clearance: float) -> None:
        walls = [[cell == 1 for cell in row] for row in maze.maze_map]
        self._walls = np.pad(walls, 1, constant_values=True)
        self._top_left = np.array([-maze.x_map_center, maze.y_map_center])
        self._cell = maze.maze_size_scaling * np.array([1, -1])
        self._corners = clearance * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])

    def __call__(self, points: Array) -> Any:
        corners = ((points - self._top_left) / self._cell)[:, None] + self._corners
        cells = np.clip(corners + 1, 0, np.array(self._walls.shape[::-1]) - 1).astype(int)
        return ~self._walls[cells[..., 1], cells[..., 0]].any(axis=1)

    def axes(self) -> list[Axis]:
        """The box around the open cells."""
        cells = np.argwhere(~self._walls)[:, ::-1] - 1
        ends = self._top_left + self._cell * [cells.min(axis=0), cells.max(axis=0) + 1]
        return [Axis(name, *sorted(pair)) for name, pair in zip("xy", ends.T.tolist(), strict=True)]


class Maze(Adapter):
    """A ball or an ant in a maze. It starts at rest, on the open floor and away from the goal."""

    start_options = frozenset({"reset_cell", "goal_cell"})
    _may_save_clock = False

    def __init__(self, env: Any) -> None:
        self._is_ball = hasattr(env, "point_env")
        self.region = OpenFloor(env.maze, BALL_CLEARANCE if self._is_ball else ANT_CLEARANCE)
        self.axes = self.region.axes()
        self.space = Space(self.axes)

    @staticmethod
    def of(env: Any) -> "Maze | None":
        known = any(is_a(env, f"{PACKAGE}.maze.{name}", "MazeEnv") for name in ("maze", "maze_v4"))
        return Maze(env) if known and {"point_env", "ant_env"} & set(vars(env)) else None

    def _body(self, env: Any) -> Any:
        return env.point_env if self._is_ball else env.ant_env

    def get_state(self, env: Any) -> Any:
        return self._body(env).data.qpos[:2]

    def set_state(self, env: Any, state: Array) -> Any:
        body = self._body(env)
        body.set_state(np.concatenate([state, body.data.qpos[2:]]), body.data.qvel)
        # To refuse the start would bar its place for good, though the next goal lies elsewhere.
        for _ in range(GOAL_DRAWS if len(env.maze.unique_goal_locations) > 1 else 0):
            if self._is_away(env):
                break
            env.goal = env.add_xy_position_noise(env.generate_target_goal())
            body.model.site_pos[env.target_site_id, :2] = env.goal
        return self._shown(env)

    def accept(self, env: Any) -> bool:
        return self._is_away(env) and overlap(self._body(env).data) <= OVERLAP

    def save(self, env: Any) -> Any:
        return save_mujoco(self._body(env)), env.goal.copy()

    def restore(self, env: Any, snapshot: Any) -> Any:
        restore_mujoco(self._body(env), snapshot[0])
        env.goal = snapshot[1].copy()
        return self._shown(env)

    def _to_goal(self, env: Any) -> float:
        return float(np.linalg.norm(self.get_state(env) - env.goal))

    def _is_away(self, env: Any) -> bool:
        return bool(self._to_goal(env) > GOAL_CLEARANCE * env.maze.maze_size_scaling)

    def _shown(self, env: Any) -> Any:
        seen = self._body(env)._get_obs()
        observation = env._get_obs(seen[0] if self._is_ball else seen)
        return observation, {"success": self._to_goal(env) <= AT_THE_GOAL}


class Robot(Adapter):
    """Fetch or a Shadow hand, with its goal.

    A hand's state is its observation's `achieved_goal`. For Fetch that would be the object alone,
    which stands still until the gripper has found it, so the gripper's place counts too.
    """

    _may_save_clock = False

    def __init__(self, env: Any) -> None:
        self._sites: list[int] = []
        if hasattr(env, "initial_gripper_xpos"):
            sites = {"gripper": "robot0:grip"} | ({"object": "object0"} if env.has_object else {})
            self._sites = [env.model.site(site).id for site in sites.values()]
            self.axes = [
                Axis(f"{name}_{axis}", centre - REACH, centre + REACH)
                for name in sites
                for axis, centre in zip("xyz", env.initial_gripper_xpos.tolist(), strict=True)
            ]

    @staticmethod
    def of(env: Any) -> "Robot | None":
        return Robot(env) if is_a(env, f"{PACKAGE}.robot_env", "MujocoRobotEnv") else None

    def get_state(self, env: Any) -> Any:
        return env.data.site_xpos[self._sites].ravel()

    def save(self, env: Any) -> Any:
        return save_mujoco(env), env.goal.copy()

    def restore(self, env: Any, snapshot: Any) -> None:
        restore_mujoco(env, snapshot[0])
        env.goal = snapshot[1].copy()
