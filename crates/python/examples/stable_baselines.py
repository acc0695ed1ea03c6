"""Trains Stable-Baselines3's PPO on the mountain car, with and without exploring starts.

Both agents are scored from the usual start, in the valley. It shows how the parts fit: one seed
does not tell which is better. Needs `stable-baselines3`.
"""

import argparse

import gymnasium
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.evaluation import evaluate_policy

from dessca_rs.gym import ExploringStarts
from dessca_rs.sb3 import VecExploringStarts

TASK = "MountainCarContinuous-v0"
ENVIRONMENTS = 8
TRAINING_EPISODE = 200  # steps


def make_car() -> gymnasium.Env:
    """The car with both observations in [-1, 1]; its raw velocity is too small to learn from."""
    car = gymnasium.make(TASK, max_episode_steps=TRAINING_EPISODE)
    return gymnasium.wrappers.RescaleObservation(car, -1, 1)


def train(steps: int, seed: int, *, explore: bool) -> float:
    """The mean return of an agent after `steps` steps."""
    wrapper = ExploringStarts if explore else None
    envs = make_vec_env(make_car, ENVIRONMENTS, seed=seed, wrapper_class=wrapper)
    if explore:
        # One history for all the environments, so each begins where none of them has been.
        envs = VecExploringStarts(envs)
    agent = PPO("MlpPolicy", envs, n_steps=256, batch_size=256, seed=seed, device="cpu")
    agent.learn(steps)
    mean, _ = evaluate_policy(agent, make_vec_env(make_car, 10, seed=seed), n_eval_episodes=10)
    return float(mean)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=50_000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    for label, explore in (("usual starts", False), ("exploring starts", True)):
        score = train(arguments.steps, arguments.seed, explore=explore)
        print(f"{label}: mean return {score:.1f}")
