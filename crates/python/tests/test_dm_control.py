"""The wrapper on dm_control through Shimmy, with no arguments."""

import pickle

import cloudpickle
import gymnasium
import numpy as np
import pytest
from gymnasium.wrappers import FlattenObservation
from numpy.testing import assert_allclose, assert_array_equal
from restarting import assert_restarts_step_as_the_original_did, needs
from simulators import play, starts_of

import dessca_rs as d
from dessca_rs.gym import ExploringStarts, check_restarts, restore_mujoco, save_mujoco

needs("dm_control")
gymnasium.register_envs(needs("shimmy"))

# One task of each domain.
POSED = ["acrobot-swingup", "cartpole-two_poles", "pendulum-swingup", "point_mass-hard"]
POSED += ["reacher-hard"]
RESTORED = [
    *("ball_in_cup-catch", "cheetah-run", "dog-fetch", "finger-turn_hard", "fish-swim"),
    *("hopper-hop", "humanoid-run", "humanoid_CMU-run", "lqr-lqr_6_2", "manipulator-insert_peg"),
    *("quadruped-fetch", "stacker-stack_2", "swimmer-swimmer6", "walker-run"),
]


def make(task, **settings):
    return gymnasium.make(f"dm_control/{task}-v0", **settings)


@pytest.mark.parametrize("task", RESTORED + POSED)
def test_a_restarted_episode_steps_as_the_original_did(task):
    arguments = {"initializer": d.Frontier(cells=1000)} if task in POSED else {}
    assert_restarts_step_as_the_original_did(
        ExploringStarts(make(task), **arguments), 16 if task in POSED else 8, 8
    )


@pytest.mark.parametrize("task", [*POSED, "walker-run"])
def test_check_restarts(task):
    check_restarts(lambda: make(task))


def test_the_cartpole_starts_in_any_pose():
    env = ExploringStarts(FlattenObservation(make("cartpole-swingup_sparse")))
    played = play(env, 30, steps=2)
    for info, (first, second, _) in played:
        x, angle = info["start"]
        assert_allclose(first, [x, np.cos(angle), np.sin(angle), 0, 0], atol=0.05)
        assert_allclose(first[:3], [x, np.cos(angle), np.sin(angle)], atol=1e-12)
        assert_allclose(second[:3], first[:3], atol=0.01)
    assert (np.ptp([info["start"] for info, _ in played], axis=0) > [3, 5]).all()
    loaded = pickle.loads(cloudpickle.dumps(env))
    assert_array_equal(starts_of(loaded, 3, None), starts_of(env, 3, None))


def test_a_restarted_episode_has_its_full_length():
    env = ExploringStarts(make("hopper-hop", task_kwargs={"time_limit": 0.2}))
    assert {len(observations) for _, observations in play(env, 12)} == {11}
    assert "rootx" not in env.starts.space.names


def test_save_mujoco_holds_the_gains_that_a_reset_draws():
    env = make("point_mass-hard").unwrapped
    env.reset(seed=0)
    snapshots = save_mujoco(env), save_mujoco(env.physics)
    first = env.step(np.ones(2))[0]["velocity"]
    for snapshot in snapshots:
        env.reset()
        restore_mujoco(env, snapshot)
        assert_array_equal(env.step(np.ones(2))[0]["velocity"], first)


def test_a_composer_task_is_refused():
    with pytest.raises(TypeError, match="builds its model anew"):
        ExploringStarts(make("reach_site_features"))
