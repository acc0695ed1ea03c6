"""Does Stable-Baselines3 learn better through the wrapper? Scored from each task's own reset.

The arms and the learners' settings are fixed here, and were not tuned on these runs. Each finished
run appends a row to the CSV, and a second call goes on where the first stopped. All arms finish a
seed before any begins the next, so a study that is cut short is still fair.

Needs a release build of `crates/python`, as `cargo xtask bench learning` sees to.
"""

import argparse
import csv
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import gymnasium
import gymnasium_robotics
import numpy as np
import shimmy
import torch
from gymnasium.wrappers import FlattenObservation, RescaleObservation
from scipy import stats
from stable_baselines3 import A2C, PPO, TD3
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.noise import NormalActionNoise
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

import dessca_rs as d
from dessca_rs.gym import ExploringStarts, restore_mujoco, save_mujoco

RUNS = Path(__file__).parent.parent / "docs/results/stable-baselines/runs.csv"
SHORT = 40  # steps of a short episode
CHECKPOINTS = 4
SCORED_EPISODES = 5
FIRST_SCORED_SEED = 1_000_000
ARM = ("task", "starts", "episode_steps")
COLUMNS = (*ARM, "seed", "steps", "score", "area", "episodes", "seconds", "versions")
PACKAGES = ("stable-baselines3", "gymnasium", "gymnasium-robotics", "dm_control", "mujoco", "torch")

gymnasium.register_envs(gymnasium_robotics)
gymnasium.register_envs(shimmy)


def td3(env: gymnasium.Env, seed: int) -> TD3:
    actions = env.action_space.shape
    return TD3(
        "MlpPolicy",
        env,
        learning_rate=1e-3,
        learning_starts=500,
        batch_size=64,
        tau=0.02,
        train_freq=2,
        action_noise=NormalActionNoise(np.zeros(actions), np.full(actions, 0.5)),
        # The fused Adam is the same rule, and saves a third of the time.
        policy_kwargs={"net_arch": [64, 64], "optimizer_kwargs": {"fused": True}},
        seed=seed,
        device="cpu",
    )


def ppo(env: gymnasium.Env, seed: int) -> PPO:
    return PPO("MlpPolicy", env, seed=seed, device="cpu")


def zoo_a2c(env: gymnasium.Env, seed: int) -> A2C:
    """The RL Baselines3 Zoo's settings for the car, which explore by state-dependent noise."""
    cars = VecNormalize(DummyVecEnv([partial(deepcopy, env)] * 4))
    return A2C(
        "MlpPolicy",
        cars,
        n_steps=100,
        use_sde=True,
        sde_sample_freq=16,
        policy_kwargs={"log_std_init": 0.0, "ortho_init": False},
        seed=seed,
        device="cpu",
    )


def plain_car(episode_steps: int) -> gymnasium.Env:
    return gymnasium.make("MountainCarContinuous-v0", max_episode_steps=episode_steps)


def car(episode_steps: int) -> gymnasium.Env:
    return RescaleObservation(plain_car(episode_steps), np.float32(-1), np.float32(1))


def cartpole(task: str, episode_steps: int) -> gymnasium.Env:
    """An action lasts 40 ms, as in the maze, so the task's ten seconds are 250 steps."""
    name, slower = f"dm_control/cartpole-{task}-v0", {"control_timestep": 0.04}
    env = gymnasium.make(name, environment_kwargs=slower, max_episode_steps=episode_steps)
    return FlattenObservation(env)


def hopper(episode_steps: int) -> gymnasium.Env:
    return gymnasium.make("Hopper-v5", max_episode_steps=episode_steps)


def maze(episode_steps: int) -> gymnasium.Env:
    """A U with the start at one end, and a reward of 1 at the other that ends the episode."""
    walls = [[1] * 5, [1, "g", 0, 0, 1], [1, 1, 1, 0, 1], [1, "r", 0, 0, 1], [1] * 5]
    env = gymnasium.make(
        "PointMaze_UMaze-v3", maze_map=walls, continuing_task=False, max_episode_steps=episode_steps
    )
    # An action lasts 40 ms and not 10, which makes the task cheap enough for two cores.
    env.unwrapped.point_env.frame_skip = 4
    return FlattenObservation(env)


def maze_observation(env: Any) -> Any:
    return env._get_obs(env.point_env.state_vector())


def maze_set(env: Any, state: np.ndarray) -> Any:
    env.point_env.set_state(state, env.data.qvel)
    return maze_observation(env)


def maze_restore(env: Any, snapshot: Any) -> Any:
    restore_mujoco(env, snapshot)
    return maze_observation(env)


def maze_is_open(env: Any) -> bool:
    """Neither in a wall nor at the goal."""
    sunk = env.data.contact.dist.min(initial=0) < -0.01
    return not sunk and not env.compute_terminated(env.data.qpos, env.goal, {})


def maze_place(env: Any) -> np.ndarray:
    return env.data.qpos


IN_THE_MAZE = {
    "space": {"x": (-1.5, 1.5), "y": (-1.5, 1.5)},
    "get_state": maze_place,
    "set_state": maze_set,
    "accept": maze_is_open,
}
MAZE_SNAPSHOTS = {
    "save": save_mujoco,
    "restore": maze_restore,
    "get_state": maze_place,
    "coordinates": ["x", "y"],
}


class Arm(NamedTuple):
    starts: str
    arguments: dict[str, Any] | None  # the wrapper's, and `None` for no wrapper
    short: bool = False  # whether every episode is cut, by the environment's time limit
    seeds: int = 20


OWN, AUTO = Arm("own", None), Arm("auto", {"own": "auto"})


def by_hand(seeds: int, **arguments: dict[str, Any]) -> list[Arm]:
    """The own start with short episodes, and these starts with both lengths."""
    others = [Arm(*arm, short, seeds) for arm in arguments.items() for short in (False, True)]
    return [Arm("own", None, True, seeds), *others]


@dataclass(frozen=True)
class Task:
    make: Callable[[int], gymnasium.Env]
    learner: Callable[[gymnasium.Env, int], Any]
    steps: int
    long: int  # steps of a long episode, and of a scored one
    arms: list[Arm]
    solved: float | None = None  # the least score of an agent that has learnt the task


UNIFORM, FRONTIER = {"initializer": d.Uniform()}, {"initializer": d.Frontier()}
CAR_ARMS = by_hand(20, uniform=UNIFORM, dessca={}, frontier=FRONTIER)
MAZE_ARMS = by_hand(10, uniform=IN_THE_MAZE | UNIFORM, dessca=IN_THE_MAZE, frontier=MAZE_SNAPSHOTS)
TASKS = {
    "car": Task(car, td3, 16_000, 999, [OWN, AUTO, *CAR_ARMS], solved=85),
    "car-zoo": Task(plain_car, zoo_a2c, 96_000, 999, [OWN], solved=85),
    "maze": Task(maze, td3, 20_000, 300, [OWN, AUTO, *MAZE_ARMS], solved=0.8),
    # Uniform and DESSCA need a region of valid starts, and the hopper comes with none.
    "hopper": Task(hopper, ppo, 49_152, 1000, [OWN, AUTO, *by_hand(10, frontier={})]),
    "swingup-sparse": Task(partial(cartpole, "swingup_sparse"), td3, 12_000, 250, [OWN, AUTO]),
    "swingup": Task(partial(cartpole, "swingup"), td3, 12_000, 250, [OWN, AUTO]),
}


def score(agent: Any, env: gymnasium.Env) -> float:
    """The mean return from the same few own resets, without exploration noise."""
    total, scaler = 0.0, agent.get_vec_normalize_env()
    for episode in range(SCORED_EPISODES):
        observation, over = env.reset(seed=FIRST_SCORED_SEED + episode)[0], False
        while not over:
            seen = observation if scaler is None else scaler.normalize_obs(observation)
            action = agent.predict(seen, deterministic=True)[0]
            observation, reward, terminated, truncated, _ = env.step(action)
            total, over = total + float(reward), terminated or truncated
    return total / SCORED_EPISODES


def train(name: str, starts: str, episode_steps: int, seed: int, steps: int) -> dict[str, Any]:
    """`score` is the last checkpoint's, and `area` is the mean of all checkpoints."""
    torch.set_num_threads(1)
    torch.distributions.Distribution.set_default_validate_args(False)
    task = TASKS[name]
    arguments = next(arm.arguments for arm in task.arms if arm.starts == starts)
    begun, env = time.process_time(), task.make(episode_steps)
    env = Monitor(env if arguments is None else ExploringStarts(env, **arguments))
    agent, judge, scores = task.learner(env, seed), task.make(task.long), []
    # No layer depends on the mode, and switching it is a good part of a step's time.
    torch.nn.Module.train = lambda self, mode=True: self
    for _ in range(CHECKPOINTS):
        agent.learn(steps // CHECKPOINTS, reset_num_timesteps=False)
        scores.append(score(agent, judge))
    return {
        "score": f"{scores[-1]:.4f}",
        "area": f"{np.mean(scores):.4f}",
        "episodes": sum(map(len, agent.get_env().env_method("get_episode_lengths"))),
        "seconds": f"{time.process_time() - begun:.1f}",
    }


def read(path: Path) -> list[dict[str, str]]:
    """The finished runs. A last line that was cut short is dropped from the file."""
    text = path.read_text("utf-8-sig") if path.exists() else ""
    whole = text[: text.rfind("\n") + 1] or ",".join(COLUMNS) + "\n"
    rows = csv.DictReader(whole.splitlines())
    if tuple(rows.fieldnames or ()) != COLUMNS or (text and "\n" not in text):
        raise SystemExit(f"{path} is not a file of this study's runs")
    if whole != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(whole, "utf-8")
    return list(rows)


def run(
    path: Path, names: list[str], starts: list[str], seeds: int | None, steps: int | None, jobs: int
) -> None:
    keys = (*ARM, "seed", "steps")
    done = {tuple(row[key] for key in keys) for row in read(path)}
    versions = " ".join([f"dessca={d.__version__}", *(f"{p}={version(p)}" for p in PACKAGES)])
    runs = [
        (
            name,
            arm.starts,
            SHORT if arm.short else TASKS[name].long,
            seed,
            steps or TASKS[name].steps,
        )
        for name in names
        for arm in TASKS[name].arms
        if arm.starts in starts
        for seed in range(arm.seeds if seeds is None else seeds)
    ]
    runs = [settings for settings in runs if tuple(map(str, settings)) not in done]
    runs.sort(key=lambda settings: settings[keys.index("seed")])
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        results = pool.map(train, *zip(*runs, strict=True)) if runs else []
        for number, (settings, result) in enumerate(zip(runs, results, strict=True), 1):
            row = dict(zip(keys, settings, strict=True)) | result
            print(f"{number} of {len(runs)}:", *(f"{k}={v}" for k, v in row.items()), flush=True)
            with path.open("a", encoding="utf-8", newline="") as file:
                writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
                writer.writerow(row | {"versions": versions})


def gain(ours: list[float], theirs: list[float]) -> str:
    """The difference of the means, with Welch's 95% interval."""
    difference = np.mean(ours) - np.mean(theirs)
    if min(len(ours), len(theirs)) < 2 or np.ptp(ours) + np.ptp(theirs) == 0:
        return f"{difference:+.3g}"
    low, high = stats.ttest_ind(ours, theirs, equal_var=False).confidence_interval()
    return f"{difference:+.3g} ({low:+.3g} to {high:+.3g})"


def report(path: Path) -> None:
    def place(row: dict[str, str]) -> tuple[int, ...]:
        name = row["task"]
        arm = [arm.starts for arm in TASKS[name].arms].index(row["starts"])
        return list(TASKS).index(name), int(row["steps"]), arm, -int(row["episode_steps"])

    arms = defaultdict(list)
    for row in sorted(read(path), key=place):
        arms[row["task"], int(row["steps"]), row["starts"], int(row["episode_steps"])].append(row)
    print("\nGains are over the own start with long episodes, each with its own 95% interval.\n")
    print("| task | steps | starts | episodes | agents | solved | score | gain | area | gain |")
    print("| --- " * 10 + "|")
    for (name, steps, starts, length), rows in arms.items():
        cells = [name, f"{steps:,}", starts, f"{length} steps", str(len(rows))]
        least = TASKS[name].solved
        cells.append("" if least is None else str(sum(float(r["score"]) >= least for r in rows)))
        baseline = arms.get((name, steps, "own", TASKS[name].long), rows)
        for measure in ("score", "area"):
            ours, theirs = ([float(row[measure]) for row in arm] for arm in (rows, baseline))
            cells += [f"{np.mean(ours):.3g}", "" if baseline is rows else gain(ours, theirs)]
        print("| " + " | ".join(cells) + " |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tasks", nargs="+", choices=list(TASKS), default=list(TASKS))
    kinds = sorted({arm.starts for task in TASKS.values() for arm in task.arms})
    parser.add_argument("--starts", nargs="+", choices=kinds, default=kinds)
    parser.add_argument("--seeds", type=int, help="in place of each task's; 0 prints the table")
    parser.add_argument("--jobs", type=int, default=1, help="agents to train at a time")
    parser.add_argument("--out", type=Path, help="the CSV, in place of the study's own")
    parser.add_argument("--steps", type=int, help="to try the script out; needs --out")
    arguments = parser.parse_args()
    if arguments.steps is not None and (arguments.out is None or arguments.steps < CHECKPOINTS):
        parser.error(f"--steps must be at least {CHECKPOINTS}, and needs --out")
    if arguments.jobs < 1:
        parser.error("--jobs must be at least 1")
    path, chosen = arguments.out or RUNS, (arguments.tasks, arguments.starts)
    run(path, *chosen, arguments.seeds, arguments.steps, arguments.jobs)
    report(path)


if __name__ == "__main__":
    main()
