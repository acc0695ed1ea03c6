"""How far does `frontier` get on `sketch` and on `kd-tree`, with random actions?

It prints a Markdown table of the cells reached, in a maze and on Ant's x and y.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import gymnasium
import gymnasium_robotics
import numpy as np
from gymnasium_robotics.envs.maze.maps import LARGE_MAZE

import dessca_rs as d
from dessca_rs.gym import ExploringStarts, restore_mujoco, save_mujoco

EPISODES = 200
ARMS = {
    "`kd-tree`": d.Frontier(estimator=d.KdTree()),
    "`sketch`": d.Frontier(estimator=d.Sketch()),
    "no density": d.Frontier(candidates=1),
}

gymnasium.register_envs(gymnasium_robotics)


def place(env: Any) -> Any:
    return env.data.qpos[:2]


def maze(frontier: d.Frontier) -> gymnasium.Env:
    """The large maze, with its own start in the top left corner and a far goal."""
    walls = [list(row) for row in LARGE_MAZE]
    walls[1][1], walls[-2][-2] = "r", "g"

    def save(env: Any) -> Any:
        return save_mujoco(env), env.goal

    def restore(env: Any, snapshot: Any) -> Any:
        physics, env.goal = snapshot
        restore_mujoco(env, physics)
        return env._get_obs(env.point_env.state_vector())

    env = gymnasium.make("PointMaze_Large-v3", maze_map=walls, max_episode_steps=100)
    space = {"x": (-6, 6), "y": (-4.5, 4.5)}
    return ExploringStarts(
        env, space, get_state=place, save=save, restore=restore, initializer=frontier
    )


def ant(frontier: d.Frontier) -> gymnasium.Env:
    env = gymnasium.make("Ant-v5", max_episode_steps=40)
    space = {"root_x": (-20, 20), "root_y": (-20, 20)}
    return ExploringStarts(env, space, initializer=frontier)


@dataclass(frozen=True)
class Task:
    make: Callable[[d.Frontier], gymnasium.Env]
    corner: tuple[float, float]  # of a cell, which is 1 m wide


TASKS = {"maze": Task(maze, (-6, -4.5)), "Ant": Task(ant, (0, 0))}


def cells(task: Task, frontier: d.Frontier, seed: int) -> int:
    env, places = task.make(frontier), []
    env.action_space.seed(seed)
    for episode in range(EPISODES):
        env.reset(seed=None if episode else seed)
        ended = False
        while not ended:
            ended = any(env.step(env.action_space.sample())[2:4])
            places.append(place(env.unwrapped) - task.corner)
    return len(np.unique(np.floor(places), axis=0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    seeds = range(parser.parse_args().seeds)
    print(f"| task | {' | '.join(ARMS)} |\n|{'---|' * (len(ARMS) + 1)}")
    for name, task in TASKS.items():
        runs = [[cells(task, frontier, seed) for seed in seeds] for frontier in ARMS.values()]
        means = [f"{np.mean(r):.1f} ± {np.std(r, ddof=1) / len(r) ** 0.5:.1f}" for r in runs]
        print(f"| {name} | {' | '.join(means)} |", flush=True)


if __name__ == "__main__":
    main()
