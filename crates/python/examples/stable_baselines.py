"""Trains Stable-Baselines3's TD3 on the mountain car, without and with exploring starts.

Both agents are scored from the car's own start, in the valley, where a return above 85 means that
it reaches the goal. It takes a minute or two, and needs `stable-baselines3`.
"""

import argparse

import gymnasium
import numpy as np
from stable_baselines3 import TD3
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.noise import NormalActionNoise

from dessca_rs import Uniform
from dessca_rs.gym import ExploringStarts


def make_car(episode_steps: int) -> gymnasium.Env:
    """The car with both observations in [-1, 1]; its raw velocity is too small to learn from."""
    car = gymnasium.make("MountainCarContinuous-v0", max_episode_steps=episode_steps)
    return gymnasium.wrappers.RescaleObservation(car, np.float32(-1), np.float32(1))


def train(env: gymnasium.Env, steps: int, seed: int) -> float:
    """The mean return of an agent after `steps` steps in `env`."""
    noise = NormalActionNoise(np.zeros(1), np.full(1, 0.5))
    learning = {"learning_starts": 500, "batch_size": 64, "tau": 0.02, "train_freq": 2}
    network = {"policy_kwargs": {"net_arch": [64, 64]}, "device": "cpu"}
    agent = TD3("MlpPolicy", env, action_noise=noise, seed=seed, **learning, **network)
    agent.learn(steps)
    return float(evaluate_policy(agent, Monitor(make_car(999)), n_eval_episodes=5)[0])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=16_000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    exploring = ExploringStarts(make_car(40), initializer=Uniform())
    for label, env in (("own start", make_car(999)), ("exploring starts", exploring)):
        print(f"{label}: mean return {train(env, arguments.steps, arguments.seed):.1f}")
