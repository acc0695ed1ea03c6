"""The Python package beside the PyPI package `dessca`, and the cost of its Gymnasium wrapper.

Needs a release build of `crates/python` to be installed, as `cargo xtask bench python` sees to.
"""

import argparse
import contextlib
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from statistics import median
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import VectorEnv

import dessca_rs
from dessca_rs import BestOf, Dessca, Frontier, KdTree
from dessca_rs.gym import ExploringStarts

AXES = 6
STEPS = 60_000  # of a run, enough to fill the estimator's window
ROUNDS = 60  # of a run; bare and wrapped take turns, so drift reaches both alike
EPISODE = 40  # steps


def seconds(work: Callable[[], object]) -> float:
    begun = time.perf_counter()
    work()
    return time.perf_counter() - begun


def table(title: str, rows: list[dict[str, str]]) -> None:
    print(f"\n{title}\n")
    for row in (rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)):
        print("| " + " | ".join(row) + " |", flush=True)


def make_visits(kind: str, count: int, rng: np.random.Generator) -> np.ndarray:
    """Axes × points: independent uniform points, or random walks of 100 steps."""
    if kind == "uniform":
        return rng.uniform(-1, 1, (AXES, count))
    steps = rng.normal(0, 0.02, (AXES, count // 100, 100))
    walks = rng.uniform(-1, 1, (AXES, count // 100, 1)) + steps.cumsum(axis=2)
    return walks.clip(-1, 1).reshape(AXES, count)


def emptiness(visits: np.ndarray, point: np.ndarray) -> float:
    """The distance from a suggestion to the nearest visit: speed must not come from poor ones."""
    return float(np.linalg.norm(visits.T - point, axis=1).min())


def compare_models(counts: list[int], repeats: int) -> None:
    import dessca

    rows = []
    for kind in ("uniform", "walks"):
        for count in counts:
            rng = np.random.default_rng(0)
            visits, episodes = make_visits(kind, count, rng), make_visits(kind, 100 * repeats, rng)
            times, gaps = [], []
            for package in (dessca, dessca_rs):
                np.random.seed(0)  # noqa: NPY002
                # Both are warmed up, since the original compiles with numba on first use.
                package.DesscaModel([[-1, 1]] * AXES).update_and_sample(visits[:, :100])
                # With any other `epsilon` the original may multiply the data, and be slower still.
                model = package.DesscaModel([[-1, 1]] * AXES, epsilon=0)
                model.update_coverage_pdf(visits)
                calls = []
                for episode in np.hsplit(episodes, repeats):
                    taken = seconds(partial(model.update_and_sample, episode))
                    calls.append((taken, emptiness(visits, model.suggested_sample)))
                times.append(median(taken for taken, _ in calls))
                gaps.append(median(gap for _, gap in calls))
            rows.append(
                {
                    "visits": f"{count:,} {kind}",
                    "dessca (ms)": f"{1e3 * times[0]:,.1f}",
                    "ours (ms)": f"{1e3 * times[1]:,.1f}",
                    "speed-up": f"{times[0] / times[1]:,.0f}×",
                    "dessca's gap": f"{gaps[0]:.2f}",
                    "our gap": f"{gaps[1]:.2f}",
                }
            )
    table(
        f"`update_and_sample` with 100 new visits on {AXES} axes, median of {repeats} calls. "
        "The gap is from the suggestion to the nearest visit.",
        rows,
    )


@dataclass(frozen=True)
class Case:
    """An environment and a way to wrap it."""

    name: str
    make: Callable[[], Any]
    starts: str
    arguments: dict[str, Any]


def pendulum() -> Any:
    return gymnasium.make("Pendulum-v1", max_episode_steps=EPISODE)


def hopper(**settings: Any) -> Any:
    return gymnasium.make("Hopper-v5", max_episode_steps=EPISODE, **settings)


def cartpoles() -> Any:
    return gymnasium.make_vec("CartPole-v1", 8, "sync")


BEST_OF = {"initializer": Dessca(KdTree(window=50_000), BestOf())}
JOINTS = {"space": {"rootz": (1.25, 1.5), "thigh_joint": (-1, 0), "leg_joint": (-1, 0)}}
lasting_hopper = partial(hopper, terminate_when_unhealthy=False)
CASES = [
    Case("Pendulum", pendulum, "`auto`", {"own": "auto"}),
    Case("Pendulum", pendulum, "`BestOf`", BEST_OF),
    Case("Pendulum", pendulum, "`Frontier`", {"initializer": Frontier(KdTree(window=50_000))}),
    Case("Pendulum", pendulum, "`Pso` (default)", {}),
    Case("Hopper", lasting_hopper, "`auto`", {"own": "auto"}),
    Case("Hopper", lasting_hopper, "`Frontier` (default)", {}),
    Case("Hopper", lasting_hopper, "`BestOf` on 3 joints", JOINTS | BEST_OF),
    Case("Hopper, until it falls", hopper, "`Frontier` (default)", {}),
    Case("8 CartPoles, until they fall", cartpoles, "`auto`", {"own": "auto"}),
    Case("8 CartPoles, until they fall", cartpoles, "`BestOf`", BEST_OF),
    Case("8 CartPoles, until they fall", cartpoles, "`Pso` (default)", {}),
]


def play(env: Any, actions: list[Any]) -> tuple[float, int]:
    """The processor's seconds for these actions and their resets, and the episodes that ended."""
    is_vector, ended, begun = isinstance(env, VectorEnv), 0, time.process_time()
    for action in actions:
        _, _, terminated, truncated, _ = env.step(action)
        if is_vector:
            ended += np.count_nonzero(terminated | truncated)
        elif terminated or truncated:
            ended += 1
            env.reset()
    return time.process_time() - begun, ended


def compare_runs() -> None:
    rows = []
    for case in CASES:
        envs = [case.make(), ExploringStarts(case.make(), **case.arguments)]
        for env in envs:
            env.reset(seed=0)
        space, width = envs[0].action_space, getattr(envs[0], "num_envs", 1)
        space.seed(0)
        totals = np.zeros((2, 2))
        for _ in range(ROUNDS):
            actions = [space.sample() for _ in range(STEPS // ROUNDS // width)]
            totals += [play(env, actions) for env in envs]
        (bare, bare_ended), (wrapped, ended) = totals
        rows.append(
            {
                "environment": case.name,
                "starts": case.starts,
                "steps an episode, bare": f"{STEPS / bare_ended:.0f}",
                "wrapped": f"{STEPS / ended:.0f}",
                "bare step (µs)": f"{1e6 * bare / STEPS:.1f}",
                "wrapped step (µs)": f"{1e6 * wrapped / STEPS:.1f}",
                "ratio": f"{wrapped / bare:.2f}×",
            }
        )
    table(
        f"Whole runs of {STEPS:,} random actions, with episodes of at most {EPISODE} steps on "
        "Pendulum and Hopper. A step's time is the processor's, with its share of the resets.",
        rows,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="more sizes and more repeats")
    parser.add_argument("--wrapper", action="store_true", help="only the wrapper's table")
    arguments = parser.parse_args()
    counts, repeats = ([1_000, 10_000, 100_000], 7) if arguments.full else ([100_000], 2)
    if not arguments.wrapper:
        # The original's optimizer writes a log into the folder where it is imported and run.
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            compare_models(counts, repeats)
    compare_runs()


if __name__ == "__main__":
    main()
