"""Restarts from the snapshots of a simulator that the user saves and restores."""

import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium import spaces, wrappers
from gymnasium.utils.env_checker import check_env
from numpy.testing import assert_array_equal
from simulators import CHECKERS_REMARKS, WALK, Walk, play, restore_walk, save_walk, starts_of

import dessca_rs as d
from dessca_rs.gym import ExploringStarts


def cells(played, width):
    return len(np.unique(np.vstack([seen for _, seen in played]) // width, axis=0))


@CHECKERS_REMARKS
def test_two_functions_are_enough():
    env = ExploringStarts(Walk(), **WALK)
    check_env(env)
    ages, own = {}, []
    env.action_space.seed(0)
    for episode in range(50):
        observation, info = env.reset(seed=None if episode else 0)
        own.append(info["own_reset"])
        assert_array_equal(observation, info["start"])
        assert env.unwrapped.memory[2] == (0 if own[-1] else ages[observation.tobytes()])
        for _ in range(20):
            ages.setdefault(observation.tobytes(), env.unwrapped.memory[2])
            observation = env.step(env.action_space.sample())[0]
        ages.setdefault(observation.tobytes(), env.unwrapped.memory[2])
    assert np.flatnonzero(own).tolist() == [0, *range(4, 50, 5)]


@pytest.mark.parametrize("stride", [0.01, 0.1, 10])
def test_restarts_reach_further_at_any_scale(stride):
    own = cells(play(Walk(stride), 200), 2 * stride)
    assert cells(play(ExploringStarts(Walk(stride), **WALK), 200), 2 * stride) > 3 * own


def test_the_snapshots_have_a_ceiling():
    class Counted:
        alive = 0

        def __init__(self, memory):
            self.memory = memory.copy()
            Counted.alive += 1

        def __deepcopy__(self, memo):
            return Counted(self.memory)

        def __del__(self):
            Counted.alive -= 1

    env = ExploringStarts(
        Walk(),
        save=lambda env: Counted(env.memory),
        restore=lambda env, snapshot: restore_walk(env, snapshot.memory),
        initializer=d.Frontier(capacity=40),
    )
    alive = []
    for episode in range(150):
        play(env, 1, seed=None if episode else 0)
        alive.append(Counted.alive)
    assert 20 < max(alive) <= 50 + 2  # the check of restarts holds two


def test_a_state_that_ended_an_episode_is_no_start():
    class Fenced(Walk):
        def step(self, action):
            observation, reward, _, truncated, info = super().step(action)
            return observation, reward, bool(observation[0] > 0.5), truncated, info

    played = play(ExploringStarts(Fenced(), **WALK), 100)
    assert max(seen[-1][0] for _, seen in played) > 0.5
    assert max(info["start"][0] for info, _ in played) <= 0.5


def test_the_state_before_an_end_is_passed_over():
    class Cliff(Walk):
        def step(self, action):
            observation, reward, *_ = super().step(np.array([1, 0]))
            return observation, reward, bool(observation[0] > 0.55), False, {}

    env = ExploringStarts(Cliff(), initializer=d.Frontier(candidates=1), **WALK)
    starts = starts_of(env, 100, steps=10)[:, 0].round(1)
    assert np.mean(starts == 0.4) > 0.1
    assert 0.5 not in starts


def test_the_coordinates_may_be_the_users_own():
    env = ExploringStarts(
        Walk(),
        get_state=lambda env: {"distance": np.hypot(*env.memory[:2])},
        coordinates={"distance": (0, 5)},
        region="distance < 1",
        **WALK,
    )
    played = play(env, 60)
    assert all(info["start"] == np.hypot(*seen[0]) for info, seen in played)
    assert 0.9 < max(info["start"] for info, _ in played) < 1


def test_the_coordinates_may_be_keys_of_the_observation():
    box = Walk().observation_space
    noisy = wrappers.TransformObservation(
        Walk(), lambda seen: {"place": seen, "far": 9 + seen}, spaces.Dict(place=box, far=box)
    )
    env = ExploringStarts(noisy, coordinates=["place"], **WALK)
    assert env.starts.space.names == ["place_0", "place_1"]
    for info, seen in play(env, 4):
        assert_array_equal(info["start"], seen[0]["place"])


def test_a_pickle_keeps_the_snapshots_and_a_file_does_not(tmp_path):
    starts = d.Starts([(-2, 2)] * 2, d.Frontier(), seed=0)
    env = ExploringStarts(Walk(), starts=starts, own=0, **WALK)
    play(env, 5)
    starts.save(tmp_path / "starts")
    copy = ExploringStarts(Walk(), starts=pickle.loads(pickle.dumps(starts)), own=0, **WALK)
    assert_array_equal(starts_of(copy, 5), starts_of(env, 5))
    loaded = ExploringStarts(Walk(), starts=d.Starts.load(tmp_path / "starts"), own=0, **WALK)
    with pytest.raises(ValueError, match="no snapshot"):
        loaded.reset()


def test_what_cannot_work_is_named():
    def wrapped(env=None, **arguments):
        return ExploringStarts(env or Walk(), **WALK | arguments)

    with pytest.raises(TypeError, match="`restore` must return the new observation"):
        play(wrapped(restore=lambda env, snapshot: None), 2)
    with pytest.raises(TypeError, match="`save` must return a snapshot"):
        wrapped(save=lambda env: None).reset()
    with pytest.warns(UserWarning, match="reach the simulator"):
        play(wrapped(restore=lambda env, snapshot: save_walk(env)[:2].copy()), 3)
    with pytest.raises(TypeError, match="only Frontier"):
        wrapped(space=[(-1, 1)] * 2, initializer=d.Mix([(1, d.Frontier()), (1, d.Sobol())]))
    with pytest.raises(ValueError, match="more than 64 numbers"):
        wrapped(wrappers.FrameStackObservation(Walk(), 40))
    with pytest.warns(UserWarning, match="still begin at the environment's own reset"):
        play(wrapped(space=[(10, 11)] * 2), 15)


def test_a_frontier_on_some_axes_restores_the_others_too():
    env = ExploringStarts(gymnasium.make("MountainCar-v0"), coordinates=["position"])
    seen = set()
    for info, observations in play(env, 20, steps=30):
        assert info["own_reset"] or observations[0].tobytes() in seen
        seen |= {observation.tobytes() for observation in observations}
