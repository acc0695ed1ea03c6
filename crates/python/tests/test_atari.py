"""The wrapper on Atari."""

import gymnasium
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from restarting import assert_restarts_step_as_the_original_did, key, needs
from simulators import play

from dessca_rs.gym import ExploringStarts, check_restarts

gymnasium.register_envs(needs("ale_py"))

PLACE = {
    "get_state": lambda env: env.ale.getRAM()[[42, 43]],
    "coordinates": {"x": (0, 160), "y": (130, 255)},
}


def montezuma(sticky=0.0, **settings):
    return gymnasium.make("ALE/MontezumaRevenge-v5", repeat_action_probability=sticky, **settings)


def assert_first_frames_were_seen(env):
    seen, played = set(), play(env, 8, steps=30)
    for info, frames in played:
        assert info["own_reset"] or key(frames[0]) in seen
        seen.update(map(key, frames))
    assert len({key(frames[0]) for _, frames in played}) > 3


def test_a_game_needs_no_arguments():
    check_restarts(montezuma)
    env = ExploringStarts(gymnasium.make("ALE/MsPacman-v5", repeat_action_probability=0.0))
    assert len(env.starts.space) == 64
    assert_first_frames_were_seen(ExploringStarts(montezuma(0.25)))


def test_a_restarted_episode_steps_as_the_original_did():
    ram = ExploringStarts(montezuma(obs_type="ram"), **PLACE)
    assert_restarts_step_as_the_original_did(ram)


def test_a_users_restore_shows_the_frame_of_its_state():
    functions = {"save": lambda env: env.clone_state(), "restore": lambda e, s: e.restore_state(s)}
    assert_first_frames_were_seen(ExploringStarts(montezuma(), **PLACE, **functions))


def test_preprocessing_and_rendering_read_the_restored_screen():
    needs("cv2")
    inner = montezuma(frameskip=1, render_mode="rgb_array")
    stack = gymnasium.wrappers.AtariPreprocessing(inner, noop_max=0, frame_skip=1)
    env = ExploringStarts(stack, **PLACE)
    assert_first_frames_were_seen(env)
    own = env.reset(options={"start": "own"})[0], env.render()
    far = max(env.starts.kept().tolist(), key=lambda place: abs(place[0] - 77))
    restored = env.reset(options={"start": far})[0], env.render()
    assert not any(map(np.array_equal, own, restored))
    assert_array_equal(env.reset(options={"start": "own"})[0], own[0])


@pytest.mark.parametrize("sticky", [0.0, 0.25])
def test_the_check_leaves_the_episodes_alone(sticky):
    def frames(check):
        played = play(ExploringStarts(montezuma(sticky), check=check), 8, steps=20)
        return [key(seen) for _, seen in played]

    assert frames(True) == frames(False)


def test_a_life_that_ends_is_no_restart():
    needs("stable_baselines3")
    from stable_baselines3.common.atari_wrappers import EpisodicLifeEnv

    env = ExploringStarts(EpisodicLifeEnv(montezuma(obs_type="ram")), **PLACE)
    with pytest.warns(UserWarning, match="EpisodicLifeEnv did not reset"):
        played = play(env, 3)
    for info, seen in played:
        assert info["own_reset"]
        assert_array_equal(info["start"], seen[0][[42, 43]])
