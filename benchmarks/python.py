"""The Python package beside the PyPI package `dessca`, and the cost of its Gymnasium wrapper.

Needs a release build of `crates/python` to be installed, as `cargo xtask bench python` sees to.
"""

import argparse
import contextlib
import random
import tempfile
import time
from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any

import gymnasium
import numpy as np

import dessca_rs
from dessca_rs.gym import ExploringStarts

AXES = 6
ROUNDS = 9  # of CartPole steps; the environments take turns, so drift reaches all alike
STEPS = 2_000  # in a round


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


def balance(observation: np.ndarray) -> int:
    """A linear controller that keeps the pole up from most starts."""
    position, velocity, angle, spin = observation.tolist()
    return int(0.1 * position + 0.2 * velocity + 3 * angle + 0.6 * spin > 0)


def play(env: Any, policy: Callable[[np.ndarray], int]) -> tuple[float, float, int]:
    """The seconds that a round spends in steps and in resets, and the number of resets."""
    stepping, resetting, resets, ended = 0.0, 0.0, 0, True
    for _ in range(STEPS):
        if ended:
            begun = time.perf_counter()
            observation, _ = env.reset()
            resetting, resets = resetting + time.perf_counter() - begun, resets + 1
        action = policy(observation)
        begun = time.perf_counter()
        observation, _, terminated, truncated, _ = env.step(action)
        stepping += time.perf_counter() - begun
        ended = terminated or truncated
    return stepping, resetting, resets


def compare_steps() -> None:
    coin = random.Random(0)
    rows = []
    for label, policy in (("balancing", balance), ("random", lambda _: coin.getrandbits(1))):
        envs = [gymnasium.make("CartPole-v1"), ExploringStarts(gymnasium.make("CartPole-v1"))]
        for env in envs:
            env.reset(seed=0)
        rounds = np.array([[play(env, policy) for env in envs] for _ in range(ROUNDS)])
        bare, wrapped = np.median(rounds[:, :, 0], axis=0) / STEPS
        _, resetting, resets = rounds[:, 1].sum(axis=0)
        bare_total, wrapped_total = rounds[:, :, :2].sum(axis=(0, 2))
        rows.append(
            {
                "policy": label,
                "steps an episode": f"{ROUNDS * STEPS / resets:.0f}",
                "bare step (µs)": f"{1e6 * bare:.1f}",
                "wrapped step (µs)": f"{1e6 * wrapped:.1f}",
                "added to a step": f"{wrapped / bare - 1:.0%}",
                "wrapped reset (ms)": f"{1e3 * resetting / resets:.1f}",
                "whole run, with resets": f"{wrapped_total / bare_total:.1f}×",
            }
        )
    table(f"CartPole-v1, {ROUNDS} rounds of {STEPS:,} steps; steps are the median round's.", rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="more sizes and more repeats")
    counts, repeats = ([1_000, 10_000, 100_000], 7) if parser.parse_args().full else ([100_000], 2)
    # The original's optimizer writes a log into the folder where it is imported and run.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        compare_models(counts, repeats)
    compare_steps()


if __name__ == "__main__":
    main()
