"""Microseconds for one training step, beside Stable-Baselines3, on one core.

A step is one action and one update. Both sides get the same networks, batch and replay size,
learn from the first step on, and update their targets at every step. Ours steps the real plant.
Stable-Baselines3 steps a stand-in that costs next to nothing, so a plant in Python is not counted
against it. Run from the workspace root.
"""

import argparse
import json
import statistics
import subprocess
import time
from functools import partial
from typing import Any

import gymnasium as gym
import numpy as np
import stable_baselines3 as sb3
import torch
from numpy.typing import NDArray
from stable_baselines3.common.noise import OrnsteinUhlenbeckActionNoise

PLANTS = ("mountain-car", "cartpole", "pmsm")
PEER = "Stable-Baselines3"
# Steps in one timed run: enough for the set-up not to count.
STEPS = {PEER: 600, "ndarray": 1_200, "flex": 1_200, "fused": 10_000}

Report = dict[str, Any]
Observation = NDArray[np.float32]


def build() -> str:
    """Builds our side as `cargo xtask ablate` does, and returns the path of the program."""
    command = ["cargo", "build", "--release", "-p", "dessca-agents"]
    command += ["--example", "bench_training", "--message-format=json-render-diagnostics"]
    lines = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return str(
        [path for line in lines.splitlines() if (path := json.loads(line).get("executable"))][-1]
    )


def ours(program: str, plant: str, backend: str, seed: int, changes: str) -> Report:
    """Trains one agent, and returns its time for a step, its shapes and its settings."""
    command = [program, plant, backend, str(seed), changes]
    report: Report = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return report


class StandIn(gym.Env[Observation, Any]):
    """A plant of the right shape that replays random observations."""

    def __init__(self, report: Report) -> None:
        self.observation_space = gym.spaces.Box(-1, 1, (report["observed"],))
        if "actor" in report["settings"]:
            self.action_space = gym.spaces.Box(-1, 1, (report["actions"],))
        else:
            self.action_space = gym.spaces.Discrete(report["actions"])
        shape = (report["episode_steps"] + 1, report["observed"])
        self.observations = np.random.default_rng(0).uniform(-1, 1, shape).astype(np.float32)
        self.steps = 0

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=seed)
        self.steps = 0
        return self.observations[0], {}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        self.steps += 1
        observation = self.observations[self.steps]
        return (
            observation,
            float(observation[0]),
            False,
            self.steps + 1 == len(self.observations),
            {},
        )


def peer(report: Report, seed: int, steps: int) -> float:
    """Microseconds for a step of Stable-Baselines3, with the settings in `report`."""
    settings = report["settings"]
    critic, leak = settings["critic"], settings["leak"]
    policy: dict[str, Any] = {
        "activation_fn": partial(torch.nn.LeakyReLU, leak) if leak else torch.nn.ReLU
    }
    common = {
        "learning_rate": critic["learning_rate"],
        "buffer_size": settings["replay"],
        "batch_size": settings["batch"],
        "gamma": settings["discount"],
        "tau": settings["target"]["tau"],
        "learning_starts": 0,
        "train_freq": 1,
        "policy_kwargs": policy,
        "device": "cpu",
        "seed": seed,
    }
    model: sb3.DDPG | sb3.DQN
    if "actor" in settings:
        policy["net_arch"] = {"pi": settings["actor"]["hidden"], "qf": critic["hidden"]}
        zeros = np.zeros(report["actions"])
        noise = OrnsteinUhlenbeckActionNoise(
            zeros, zeros + settings["exploration"]["start"], **settings["noise"]
        )
        model = sb3.DDPG("MlpPolicy", StandIn(report), action_noise=noise, **common)
    else:
        policy["net_arch"] = critic["hidden"]
        epsilon = settings["exploration"]["end"]  # As in most of a real run.
        model = sb3.DQN(
            "MlpPolicy",
            StandIn(report),
            target_update_interval=1,
            exploration_initial_eps=epsilon,
            exploration_final_eps=epsilon,
            **common,
        )
    model.learn(50)  # PyTorch sets itself up during the first steps.
    began = time.perf_counter()
    model.learn(steps, reset_num_timesteps=False)
    return 1e6 * (time.perf_counter() - began) / steps


def measure(program: str, plant: str, repeats: int, scale: float) -> dict[str, list[float]]:
    """Each side's times. The sides take turns, so that a slow minute falls on all alike."""
    shapes = ours(program, plant, "fused", 0, "steps = 1")
    changes = "critic.warm_up = 0\ntarget.every = 1\n"  # The peer's DDPG has no other interval.
    changes += "actor.warm_up = 0" if "actor" in shapes["settings"] else "exploration.steps = 0"
    times: dict[str, list[float]] = {side: [] for side in STEPS}
    for seed in range(repeats):
        for side, steps in STEPS.items():
            steps = max(1, round(steps * scale))
            if side == PEER:
                times[side].append(peer(shapes, seed, steps))
            else:
                times[side].append(
                    ours(program, plant, side, seed, f"steps = {steps}\n{changes}")["microseconds"]
                )
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--full", action="store_true", help="also train each plant at its full budget"
    )
    parser.add_argument(
        "--repeats", type=int, default=3, help="timed runs of each side (default: 3)"
    )
    parser.add_argument(
        "--scale", type=float, default=1.0, help="multiplies the steps of a timed run"
    )
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    program = build()
    times = [measure(program, plant, arguments.repeats, arguments.scale) for plant in PLANTS]

    print(f"Microseconds for a step: the median of {arguments.repeats} runs (lowest to highest),")
    print("and the speed-up.")
    print(f"{PEER} {sb3.__version__}, PyTorch {torch.__version__}, one thread.\n")
    print(f"| | {' | '.join(PLANTS)} |\n|---|{'---|' * len(PLANTS)}")
    for side in STEPS:
        cells = []
        for plant in times:
            median = statistics.median(plant[side])
            speed_up = "" if side == PEER else f", {statistics.median(plant[PEER]) / median:.1f}×"
            cells.append(
                f"{median:,.0f} ({min(plant[side]):,.0f} to {max(plant[side]):,.0f}){speed_up}"
            )
        print(f"| {side} | {' | '.join(cells)} |")

    if arguments.full:
        print("\nWhole runs on `fused` from uniform starts, with the default settings.\n")
        print("| plant | seed | score | microseconds for a step |\n|---|---|---|---|")
        for name in PLANTS:
            for seed in range(arguments.repeats):
                run = ours(program, name, "fused", seed, "")
                print(
                    f"| {name} | {seed} | {run['score']:.3f} | {run['microseconds']:,.0f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
