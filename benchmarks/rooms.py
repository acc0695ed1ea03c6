"""How many rooms do random actions reach in the same number of steps, with and without restarts?

Needs the package, `ale-py` and `minigrid`, as `cargo xtask bench rooms` sees to.
"""

import argparse
from collections.abc import Callable
from typing import Any, NamedTuple

import ale_py
import gymnasium
import minigrid
from minigrid.wrappers import ReseedWrapper

from dessca_rs import Auto
from dessca_rs.gym import ExploringStarts

gymnasium.register_envs(ale_py)
gymnasium.register_envs(minigrid)

# Bytes of the Atari's memory in Montezuma's Revenge.
ROOM, X, Y, ITEMS = 3, 42, 43, 65
# Random actions learn nothing, so the share is fixed at the most that "auto" would give.
AUTO = {"own": Auto(share=0.8)}
IN_THE_PYRAMID = {
    "get_state": lambda env: env.ale.getRAM()[[X, Y, ROOM, ITEMS]],
    "coordinates": {"x": (0, 160), "y": (130, 255), "room": (0, 4), "items": (0, 4)},
}


def pyramid_room(env: Any) -> int:
    return int(env.ale.getRAM()[ROOM])


def grid_room(env: Any) -> int:
    """Its number along the chain of rooms. A doorway belongs to the room before it."""
    x, y = env.agent_pos
    return next(
        number
        for number, room in enumerate(env.rooms)
        if 0 <= x - room.top[0] < room.size[0] and 0 <= y - room.top[1] < room.size[1]
    )


def pyramid(_seed: int) -> gymnasium.Env:
    return gymnasium.make("ALE/MontezumaRevenge-v5")


def new_levels(_seed: int) -> gymnasium.Env:
    return gymnasium.make("MiniGrid-MultiRoom-N6-v0")


def one_level(seed: int) -> gymnasium.Env:
    return ReseedWrapper(new_levels(seed), seeds=[seed])


class Task(NamedTuple):
    make: Callable[[int], gymnasium.Env]  # from the seed
    room: Callable[[Any], int]
    steps: int
    seeds: int
    arms: dict[str, dict[str, Any] | None]  # the wrapper's arguments, and `None` for no wrapper


ARMS: dict[str, dict[str, Any] | None] = {"no wrapper": None, "the default": AUTO}
TASKS = {
    "one-level": Task(one_level, grid_room, 20_000, 5, ARMS),
    "new-levels": Task(new_levels, grid_room, 20_000, 5, ARMS),
    "montezuma": Task(
        pyramid,
        pyramid_room,
        100_000,
        3,
        ARMS | {"four bytes of memory": AUTO | IN_THE_PYRAMID},
    ),
}


def explore(task: Task, arguments: dict[str, Any] | None, seed: int, steps: int) -> tuple[int, int]:
    """The rooms that were entered, and the steps that were rewarded."""
    env = task.make(seed)
    env = env if arguments is None else ExploringStarts(env, **arguments)
    env.action_space.seed(seed)
    env.reset(seed=seed)
    rooms, rewarded = set(), 0
    for _ in range(steps):
        _, reward, terminated, truncated, _ = env.step(env.action_space.sample())
        rooms.add(task.room(env.unwrapped))
        rewarded += float(reward) > 0
        if terminated or truncated:
            env.reset()
    env.close()
    return len(rooms), rewarded


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tasks", nargs="+", choices=list(TASKS), default=list(TASKS))
    parser.add_argument("--steps", type=int, help="in place of each task's")
    parser.add_argument("--seeds", type=int, help="in place of each task's")
    given = parser.parse_args()
    print("| task | steps | coordinates | rooms, by seed | rewarded steps, by seed |")
    print("| --- " * 5 + "|")
    for name in given.tasks:
        task = TASKS[name]
        steps, seeds = given.steps or task.steps, range(given.seeds or task.seeds)
        for arm, arguments in task.arms.items():
            runs = [explore(task, arguments, seed, steps) for seed in seeds]
            rooms, rewarded = (", ".join(map(str, column)) for column in zip(*runs, strict=True))
            print(f"| {name} | {steps:,} | {arm} | {rooms} | {rewarded} |", flush=True)


if __name__ == "__main__":
    main()
