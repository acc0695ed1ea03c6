"""A check of restarts that shares no code with the package's own."""

import copy

import numpy as np
import pytest


def needs(package):
    return pytest.importorskip(package, reason=f"needs {package}: run `cargo xtask simulators`")


def key(observation):
    if isinstance(observation, dict):
        return tuple(key(observation[name]) for name in sorted(observation))
    return np.asarray(observation).tobytes()


def assert_restarts_step_as_the_original_did(env, episodes=12, length=15):
    """Every restart shows what was seen before, and goes on as it did then, to the bit."""
    env.action_space.seed(0)
    futures, compared = {}, 0
    for episode in range(episodes):
        observation, info = env.reset(seed=None if episode else 0)
        place = env.get_wrapper_attr("_placer").read
        seen = [(key(observation), place(observation))]
        future, steps = [] if info["own_reset"] else futures[seen[0]], []
        for number in range(length):
            action = future[number][0] if number < len(future) else env.action_space.sample()
            observation, reward, terminated, *_ = env.step(copy.copy(action))
            seen.append((key(observation), place(observation)))
            steps.append((action, seen[-1], reward, terminated))
            if number < len(future):
                assert steps[-1][1:] == future[number][1:]
                compared += 1
            if terminated:
                break
        for number, state in enumerate(seen):
            futures.setdefault(state, steps[number:])
    assert compared > 5
