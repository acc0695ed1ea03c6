"""`own="auto"` in the wrappers. The rule itself is tested in Rust."""

import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.vector import AutoresetMode
from gymnasium.wrappers import TransformReward
from numpy.testing import assert_array_equal

import dessca_rs as d
from dessca_rs.gym import ExploringStarts


def episodes(env, count, seed=0):
    """For each episode of random actions: its `info`, its length, and whether it terminated."""
    played = []
    env.action_space.seed(1)
    for number in range(count):
        info, steps, terminated, truncated = env.reset(seed=None if number else seed)[1], 0, 0, 0
        while not (terminated or truncated):
            *_, terminated, truncated, _ = env.step(env.action_space.sample())
            steps += 1
        played.append((info, steps, terminated))
    return played


def starts(played):
    return [info["start"] for info, *_ in played]


def mean_share(env):
    steps, shares = env.exploring().T
    return np.diff(steps, prepend=0) @ shares / steps[-1]


@pytest.mark.parametrize("initializer", [None, d.Frontier(), d.Dessca(optimizer=d.BestOf())])
def test_own_episodes_run_whole_and_the_others_are_truncated(initializer):
    env = ExploringStarts(gymnasium.make("Pendulum-v1"), own="auto", initializer=initializer)
    played = episodes(env, 25)
    assert played[0][0]["own_reset"]
    assert {(info["own_reset"], *rest) for info, *rest in played} == {(1, 200, 0), (0, 40, 0)}
    total = sum(steps for _, steps, _ in played)
    away = sum(steps for info, steps, _ in played if not info["own_reset"])
    assert env.exploring()[-1, 0] == total
    assert mean_share(env) == pytest.approx(away / total)


def test_a_start_of_the_callers_runs_whole():
    env = ExploringStarts(gymnasium.make("Pendulum-v1"), own=d.Auto(share=1, short=3))
    env.reset(options={"start": [1, 0]})
    assert not any(env.step([0])[3] for _ in range(10))
    env.reset()
    assert [env.step([0])[3] for _ in range(3)] == [False, False, True]


def test_the_default_initializer_is_what_the_environment_allows():
    def name(env, **arguments):
        return ExploringStarts(gymnasium.make(env), own="auto", **arguments).starts._sources()

    assert name("dessca/Maze-v0") == name("MountainCar-v0") == {"uniform"}
    assert name("Hopper-v5") == {"frontier"}
    hopper = ExploringStarts(gymnasium.make("Hopper-v5"), own="auto")
    assert hopper.starts._config()["estimator"]["name"] == "sketch"
    assert name("MountainCar-v0", density="1 + position^2") == {"dessca"}


def test_the_scale_of_the_rewards_makes_no_difference():
    def played(scale):
        env = TransformReward(gymnasium.make("dessca/HillClimb-v0"), lambda reward: scale * reward)
        return starts(episodes(ExploringStarts(env, own="auto"), 60))

    assert_array_equal(played(1), played(2.0**-40))


def test_a_pickle_goes_on_as_the_original_does():
    env = ExploringStarts(gymnasium.make("CartPole-v1"), own="auto", initializer=d.Frontier())
    episodes(env, 30)
    copy = pickle.loads(pickle.dumps(env))
    assert_array_equal(starts(episodes(copy, 30, None)), starts(episodes(env, 30, None)))
    assert_array_equal(copy.exploring(), env.exploring())


def test_a_spec_keeps_the_settings():
    env = ExploringStarts(gymnasium.make("Pendulum-v1"), own=d.Auto(share=0.5, short=7))
    again = gymnasium.make(EnvSpec.from_json(env.spec.to_json()))
    assert [steps for _, steps, _ in episodes(again, 3)] == [200, 7, 7]


@pytest.mark.parametrize("reward", [np.nan, -np.inf, np.ones(2)])
def test_a_bad_reward_is_named_and_changes_nothing(reward):
    def stepped(own):
        env = ExploringStarts(
            TransformReward(gymnasium.make("CartPole-v1"), lambda _: reward), own=own
        )
        env.reset(seed=0)
        return env

    stepped(0.5).step(0)  # where no reward is read
    env = stepped("auto")
    with pytest.raises((ValueError, TypeError), match="reward"):
        env.step(0)
    assert (env.starts.visits, len(env.exploring())) == (1, 0)


@pytest.mark.parametrize("own", ["automatic", d.Auto(share=2), d.Auto(short=0), d.Auto(short=0.5)])
def test_bad_settings_are_named(own):
    with pytest.raises((ValueError, TypeError), match=r"own|share|short"):
        ExploringStarts(gymnasium.make("CartPole-v1"), own=own)


def many(count, own, mode=AutoresetMode.NEXT_STEP, kind="sync", limit=20):
    envs = gymnasium.make_vec(
        "Pendulum-v1", count, kind, {"autoreset_mode": mode}, max_episode_steps=limit
    )
    return ExploringStarts(envs, own=own, initializer=d.Uniform())


def own_starts(envs, steps):
    count = envs.reset(seed=0)[1]["own_reset"].astype(int)
    for _ in range(steps):
        if "start" in (info := envs.step(envs.action_space.sample())[4]):
            count += info["own_reset"] & info["_start"]
    return count


@pytest.mark.parametrize("kind", ["sync", "async"])
@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
def test_many_environments_keep_a_fixed_share_of_the_steps(mode, kind):
    envs = many(3, d.Auto(share=0.3, short=4), mode, kind)
    counts = own_starts(envs, 600)
    assert mean_share(envs) == pytest.approx(0.3, abs=0.03)
    assert np.ptp(counts) <= 3
    envs.close()


def test_each_environment_gets_its_share_of_own_starts():
    assert_array_equal(own_starts(many(4, 0.5, limit=5), 594), [50] * 4)
