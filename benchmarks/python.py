"""The Python package beside the PyPI package `dessca`, and the cost of its Gymnasium wrapper.

Builds the wheel from this checkout, in release mode, into a temporary folder.
"""

import argparse
import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import gymnasium
import numpy as np

PACKAGE = Path(__file__).resolve().parent.parent / "crates" / "python"
AXES = 6
ROUNDS = 15  # of CartPole steps; the environments take turns, so drift reaches all alike
STEPS = 4_000  # in a round


def seconds(work: Callable[[], object]) -> float:
    begun = time.perf_counter()
    work()
    return time.perf_counter() - begun


def table(title: str, header: list[str], rows: list[list[str]]) -> None:
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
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

    import dessca_rs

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
                model = package.DesscaModel([[-1, 1]] * AXES)
                model.update_coverage_pdf(visits)
                calls = []
                for episode in np.hsplit(episodes, repeats):
                    taken = seconds(partial(model.update_and_sample, episode))
                    calls.append((taken, emptiness(visits, model.suggested_sample)))
                times.append(median(taken for taken, _ in calls))
                gaps.append(median(gap for _, gap in calls))
            rows.append(
                [
                    kind,
                    f"{count:,}",
                    *(f"{1e3 * taken:,.1f}" for taken in times),
                    f"{times[0] / times[1]:,.0f}×",
                    *(f"{gap:.2f}" for gap in gaps),
                ]
            )
    table(
        f"`update_and_sample` with 100 new visits on {AXES} axes, median of {repeats} calls. "
        "The gap is from the suggestion to the nearest visit.",
        ["visits", "count", "dessca (ms)", "ours (ms)", "speed-up", "dessca gap", "our gap"],
        rows,
    )


def play(env: Any, actions: list[int]) -> tuple[float, float, int]:
    """The seconds spent in steps and in resets, and the number of resets."""
    stepping, resetting, resets, left = 0.0, 0.0, 0, iter(actions)
    ended = True
    while ended:
        resetting += seconds(env.reset)
        resets, ended, begun = resets + 1, False, time.perf_counter()
        for action in left:
            _, _, terminated, truncated, _ = env.step(action)
            if ended := terminated or truncated:
                break
        stepping += time.perf_counter() - begun
    return stepping, resetting, resets


def compare_steps() -> None:
    from dessca_rs.gym import ExploringStarts

    actions = np.random.default_rng(0).integers(2, size=STEPS).tolist()
    rows = []
    for label, make in (
        ("`gymnasium.make`", lambda: gymnasium.make("CartPole-v1")),
        ("unwrapped", lambda: gymnasium.make("CartPole-v1").unwrapped),
    ):
        envs = [make(), ExploringStarts(make())]
        for env in envs:
            env.reset(seed=0)
        rounds = np.array([[play(env, actions) for env in envs] for _ in range(ROUNDS)])
        bare, wrapped = np.median(rounds[:, :, 0], axis=0) / STEPS
        _, resetting, resets = rounds[-1, 1]
        rows.append(
            [
                label,
                f"{1e6 * bare:.2f}",
                f"{1e6 * wrapped:.2f}",
                f"{wrapped / bare - 1:.0%}",
                f"{1e3 * resetting / resets:.2f}",
                f"{STEPS / resets:.0f}",
            ]
        )
    table(
        f"CartPole under random actions, median of {ROUNDS} rounds of {STEPS:,} steps. "
        "Resets, which choose the starts, are timed apart, in the last round, with a full window.",
        [
            "environment",
            "bare step (µs)",
            "wrapped step (µs)",
            "added",
            "wrapped reset (ms)",
            "steps an episode",
        ],
        rows,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="more sizes and more repeats")
    parser.add_argument("--installed", action="store_true", help="use the installed dessca_rs")
    arguments = parser.parse_args()
    os.environ["MPLBACKEND"] = "Agg"
    with tempfile.TemporaryDirectory() as folder:
        if not arguments.installed:
            build = [sys.executable, "-m", "maturin", "build", "--release", "--out", folder]
            subprocess.run(build, cwd=PACKAGE, stdout=sys.stderr, check=True)
            shutil.unpack_archive(next(Path(folder).glob("*.whl")), folder, "zip")
            sys.path.insert(0, folder)
        with contextlib.chdir(folder):  # the original's optimizer writes a log where it runs
            compare_models(*([1_000, 10_000, 100_000], 7) if arguments.full else ([100_000], 3))
            compare_steps()


if __name__ == "__main__":
    main()
