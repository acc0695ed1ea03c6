"""The wrapper for Stable-Baselines3, against the real library where it is installed."""

import io
import pickle
import runpy
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from restarting import needs

import dessca_rs as d
from dessca_rs.gym import ExploringStarts

sb3 = needs("stable_baselines3")
from stable_baselines3.common.callbacks import EvalCallback  # noqa: E402
from stable_baselines3.common.env_util import make_vec_env  # noqa: E402
from stable_baselines3.common.logger import KVWriter, Logger  # noqa: E402
from stable_baselines3.common.vec_env import (  # noqa: E402
    DummyVecEnv,
    SubprocVecEnv,
    VecCheckNan,
    VecNormalize,
)

from dessca_rs.sb3 import LogOwnReturns, VecExploringStarts  # noqa: E402

BOTH_KINDS = pytest.mark.parametrize("kind", [DummyVecEnv, SubprocVecEnv])


def make(name, kind, count=3, steps=2, start_method="fork", **arguments):
    return make_vec_env(
        name,
        count,
        seed=0,
        env_kwargs={"max_episode_steps": steps},
        wrapper_class=ExploringStarts,
        wrapper_kwargs=arguments,
        vec_env_cls=kind,
        vec_env_kwargs={"start_method": start_method} if kind is SubprocVecEnv else None,
    )


def test_processes_share_one_history_as_if_they_were_one():
    def run(kind):
        arguments = {
            "space": {"position": (-1.2, 0.3)},
            "initializer": d.Dessca(d.Exact(bandwidth=0.03)),
            "region": lambda x: x[:, 0] < 0.2,
        }
        envs = VecExploringStarts(make("MountainCar-v0", kind, steps=1, **arguments))
        seen = [envs.reset()] + [envs.step(np.ones(3, dtype=int))[0] for _ in range(3)]
        assert_allclose(seen[-1][:, :1], [info["start"] for info in envs.reset_infos], rtol=1e-6)
        envs.close()
        assert envs.starts.visits == 3 * 7
        return np.array(seen)[..., 0].ravel()

    positions = run(SubprocVecEnv)
    # Twelve independent points are this far apart less than once in a hundred.
    assert np.diff(np.sort(positions)).min() > 0.05
    assert_array_equal(positions, run(DummyVecEnv))


@BOTH_KINDS
def test_seeds_and_options(kind):
    envs = VecExploringStarts(make("Pendulum-v1", kind, initializer=d.Uniform()))
    first = envs.reset()
    assert not np.array_equal(envs.reset(), first)
    envs.seed(0)
    assert_array_equal(envs.reset(), first)
    envs.set_options([{"start": [0, 1]}, {}, {"start": "own"}])
    assert envs.reset()[0].tolist() == [1, 0, 1]
    assert [info["own_reset"] for info in envs.reset_infos] == [False, False, True]
    envs.close()


def test_ppo_trains_on_hoppers_that_restart_from_snapshots():
    inner = make("Hopper-v5", SubprocVecEnv, 2, 40, start_method=None)
    envs = VecNormalize(VecExploringStarts(inner))
    sb3.PPO("MlpPolicy", envs, n_steps=128, n_epochs=1, seed=0, device="cpu").learn(256)
    envs.close()
    assert envs.starts.visits > 256
    assert len(envs.starts.kept()) > 100


def test_workers_with_copies_of_one_starts_differ():
    envs = make("Pendulum-v1", SubprocVecEnv, starts=d.Starts([(-2, 2), (-8, 8)]))
    assert len(np.unique(envs.reset(), axis=0)) == 3
    envs.close()


def test_a_missing_inner_wrapper_is_named():
    with pytest.raises(TypeError, match="wrapper_class=ExploringStarts"):
        VecExploringStarts(make_vec_env("Pendulum-v1"))


def test_normalisation_reaches_an_evaluation_stack_of_the_same_depth():
    train = VecNormalize(VecExploringStarts(make("Pendulum-v1", DummyVecEnv)))
    plain = VecNormalize(VecCheckNan(make_vec_env("Pendulum-v1")), training=False)
    scoring = EvalCallback(plain, n_eval_episodes=1, eval_freq=8, verbose=0)
    sb3.PPO("MlpPolicy", train, n_steps=8, batch_size=24, device="cpu").learn(24, scoring)
    assert plain.obs_rms.count == train.obs_rms.count > 20


class Lines(KVWriter):
    def __init__(self):
        self.lines = []

    def write(self, values, *_):
        self.lines.append(dict(values))


def last_log(agent, steps):
    agent.set_logger(Logger(None, [log := Lines()]))
    agent.learn(steps, LogOwnReturns(), log_interval=1)
    return log.lines[-1]


class Toll(gymnasium.Wrapper):
    """Pays -1 a step in the car's valley, which it cannot leave in ten steps, and 1 elsewhere."""

    def step(self, action):
        observation, _, *rest = self.env.step(action)
        return observation, -1.0 if observation[0] < -0.3 else 1.0, *rest


def toll(**arguments):
    car = Toll(gymnasium.make("MountainCar-v0", max_episode_steps=10))
    return ExploringStarts(car, {"position": (0, 0.2)}, **arguments)


@pytest.mark.parametrize(
    "learner",
    [
        lambda: sb3.PPO("MlpPolicy", toll(own=0.5), n_steps=128, n_epochs=1),
        lambda: sb3.DQN("MlpPolicy", toll(own=0.5), buffer_size=200, learning_starts=200),
        lambda: sb3.A2C("MlpPolicy", VecExploringStarts(make_vec_env(lambda: toll(own=0.5), 2))),
    ],
    ids=["on-policy", "off-policy", "vector"],
)
def test_the_returns_from_the_own_start_are_logged_apart(learner):
    line = last_log(learner(), 120)
    assert (line["rollout/own_ep_rew_mean"], line["rollout/own_ep_len_mean"]) == (-10, 10)
    assert abs(line["rollout/ep_rew_mean"]) < 2


def test_without_the_wrapper_every_episode_is_logged():
    line = last_log(sb3.A2C("MlpPolicy", toll().env), 30)
    assert line["rollout/own_ep_rew_mean"] == line["rollout/ep_rew_mean"] == -10


def test_an_episode_that_ends_outside_the_wrapper_is_warned_of():
    with pytest.warns(UserWarning, match="put TimeLimit and the like inside"):
        line = last_log(sb3.A2C("MlpPolicy", gymnasium.wrappers.TimeLimit(toll(), 5)), 20)
    assert "rollout/own_ep_rew_mean" not in line


def resumed(agent, env):
    agent.save(file := io.BytesIO())
    sb3.PPO.load(file, env).learn(agent.n_steps * agent.n_envs, reset_num_timesteps=False)
    return env.starts


def test_a_loaded_agent_goes_on_with_the_loaded_history():
    env = ExploringStarts(gymnasium.make("Hopper-v5"), own="auto")
    agent = sb3.PPO("MlpPolicy", env, n_steps=64, n_epochs=1, seed=0).learn(256)
    assert resumed(agent, pickle.loads(pickle.dumps(env))).visits > env.starts.visits + 64


@BOTH_KINDS
def test_a_vector_goes_on_with_its_pickled_starts(kind):
    envs = VecExploringStarts(make("Hopper-v5", kind, 2, 40, own="auto"))
    agent = sb3.PPO("MlpPolicy", envs, n_steps=64, n_epochs=1, seed=0).learn(256)
    envs.close()
    starts = pickle.loads(pickle.dumps(envs.starts))
    again = VecExploringStarts(make("Hopper-v5", kind, 2, 40, own="auto", starts=starts))
    assert resumed(agent, again).visits > envs.starts.visits + 128
    again.close()


def test_the_example_keeps_its_history(monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["stable_baselines.py", "--steps", "400"])
    example = Path(__file__).parent.parent / "examples/stable_baselines.py"
    names = runpy.run_path(str(example), run_name="__main__")
    assert names["env"].starts.visits > 400
    assert "exploring starts: mean return" in capsys.readouterr().out
