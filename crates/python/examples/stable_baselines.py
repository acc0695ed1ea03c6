"""Trains Stable-Baselines3's TD3 on the mountain car, without and with exploring starts.

Both agents are scored from the car's own start, in the valley, where a return above 85 means that
it reaches the goal. Halfway, each is saved with its environment and loaded again, as a long run
would be. It takes a minute or two, and needs `stable-baselines3`.
"""

import argparse
import pickle
from pathlib import Path
from tempfile import TemporaryDirectory

import gymnasium
import numpy as np
from stable_baselines3 import TD3
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.noise import NormalActionNoise

from dessca_rs.gym import ExploringStarts
from dessca_rs.sb3 import LogOwnReturns


def scaled(env: gymnasium.Env) -> gymnasium.Env:
    """With both observations in [-1, 1]; the car's raw velocity is too small to learn from."""
    return gymnasium.wrappers.RescaleObservation(env, np.float32(-1), np.float32(1))


def make_car() -> gymnasium.Env:
    return gymnasium.make("MountainCarContinuous-v0")


def train(env: gymnasium.Env, steps: int, seed: int, folder: Path) -> tuple[TD3, gymnasium.Env]:
    """An agent and its environment after `steps` steps, with a checkpoint in between."""
    noise = NormalActionNoise(np.zeros(1), np.full(1, 0.5))
    learning = {"learning_starts": 500, "batch_size": 64, "tau": 0.02, "train_freq": 2}
    network = {"policy_kwargs": {"net_arch": [64, 64]}, "device": "cpu"}
    agent = TD3("MlpPolicy", scaled(env), action_noise=noise, seed=seed, **learning, **network)
    # `ep_rew_mean` mixes both kinds of episode. This adds `own_ep_rew_mean`, the task's return.
    log = LogOwnReturns()
    agent.learn(steps // 2, callback=log)

    agent.save(folder / "agent")
    agent.save_replay_buffer(folder / "buffer")
    (folder / "env").write_bytes(pickle.dumps(env))

    # Loading seeds the environment again. The history of visits survives that.
    env = pickle.loads((folder / "env").read_bytes())
    agent = TD3.load(folder / "agent", scaled(env), device="cpu")
    agent.load_replay_buffer(folder / "buffer")
    return agent.learn(steps // 2, callback=log, reset_num_timesteps=False), env


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=16_000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    exploring = ExploringStarts(make_car(), own="auto")
    for label, env in (("own start", make_car()), ("exploring starts", exploring)):
        with TemporaryDirectory() as folder:
            agent, env = train(env, arguments.steps, arguments.seed, Path(folder))
        score = evaluate_policy(agent, Monitor(scaled(make_car())), n_eval_episodes=5)[0]
        print(f"{label}: mean return {score:.1f}")
    log = agent.logger.name_to_value
    print(f"its history has {env.starts.visits:,} visits")
    if "rollout/own_ep_rew_mean" in log:
        mixed = np.mean([episode["r"] for episode in agent.ep_info_buffer])
        own = log["rollout/own_ep_rew_mean"]
        print(f"its mean return in training: {own:.1f} from the own start, {mixed:.1f} from all")
