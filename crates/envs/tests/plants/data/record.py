"""Records Gymnasium's `MountainCar-v0` and `Pendulum-v1`, for the tests of the plants to replay."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np

STEPS = 40


def record(
    name: str,
    file: str,
    starts: Sequence[Sequence[float]],
    action_of: Callable[[int], Any],
) -> None:
    rng, cases = np.random.default_rng(0), []
    for start in starts:
        env: Any = gymnasium.make(name).unwrapped
        env.reset(seed=0)
        env.state, steps = np.array(start), []
        for choice in rng.integers(3, size=STEPS).tolist():
            _, _, terminated, _, _ = env.step(action_of(choice))
            state = [float(value) for value in env.state]
            if name == "Pendulum-v1":
                state[0] = (state[0] + np.pi) % (2 * np.pi) - np.pi
            steps.append({"action": choice, "state": state, "terminated": bool(terminated)})
            if terminated:
                break
        cases.append({"start": start, "steps": steps})
    recording = {"computed_with": f"gymnasium {gymnasium.__version__}", "cases": cases}
    Path(__file__).with_name(file).write_text(json.dumps(recording, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    # Among them: the left wall, the speed limit, the goal, and rolling back from beyond the goal.
    cars = [[-0.5, 0], [-1.15, -0.06], [-0.9, 0.069], [0.3, 0.05], [0.44, 0.01], [0.58, -0.01]]
    record("MountainCar-v0", "hill_climb.json", [*cars, [0, -0.07]], int)
    rods = [[3.1, 0], [-3.1, -1], [0.01, 0], [1, 7.9], [-2, -8], [0.3, -1.5], [-1.5, 4]]
    record("Pendulum-v1", "pendulum.json", rods, lambda choice: np.array([choice - 1.0]))
