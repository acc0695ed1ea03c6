"""The wrapper on Gymnasium's vector environments."""

from functools import partial
from typing import Any

import gymnasium
import numpy as np
import pytest
from gymnasium import wrappers
from gymnasium.vector import AsyncVectorEnv, AutoresetMode, SyncVectorEnv
from numpy.testing import assert_allclose, assert_array_equal
from simulators import DIAL, WALK, Dial, Walk

import dessca_rs as d
from dessca_rs.gym import ExploringStarts, VectorExploringStarts

BOTH_KINDS = pytest.mark.parametrize("kind", [SyncVectorEnv, AsyncVectorEnv])
RESETTING = pytest.mark.parametrize("autoreset", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])


@pytest.mark.parametrize("autoreset", AutoresetMode)
@BOTH_KINDS
def test_vector_environments_share_one_history(kind: Any, autoreset: AutoresetMode) -> None:
    envs = VectorExploringStarts(
        kind([partial(Dial, steps=1)] * 3, autoreset_mode=autoreset),
        initializer=d.Dessca(d.Exact(bandwidth=0.03)),
        **DIAL,
    )

    def positions() -> Any:
        seen = [envs.reset(seed=0)[0]]
        for _ in range(3):
            observations = envs.step(np.zeros(3, dtype=int))[0]
            if autoreset is AutoresetMode.NEXT_STEP:
                observations = envs.step(np.zeros(3, dtype=int))[0]
            if autoreset is AutoresetMode.DISABLED:
                observations = envs.reset(options={"reset_mask": np.ones(3, dtype=bool)})[0]
            seen.append(observations)
        return np.ravel(seen)

    first = positions()
    # Twelve independent points are this far apart less than once in a thousand.
    assert np.diff(np.sort(first)).min() > 0.04
    assert_array_equal(positions(), first)
    envs.close()


@pytest.mark.parametrize("mode", [None, "sync", "async"])
def test_make_vec_needs_no_glue(mode: str | None) -> None:
    inner = gymnasium.make_vec("CartPole-v1", 3, mode, max_episode_steps=2)
    envs: Any = ExploringStarts(wrappers.vector.TransformObservation(inner, lambda seen: -seen))
    observations, info = envs.reset(seed=0)
    assert_allclose(observations, -info["start"], rtol=1e-6)
    restarted = np.zeros(3, dtype=bool)
    for _ in range(3):
        observations, *_, info = envs.step(np.zeros(3, dtype=int))
        if "start" in info:
            restarted |= info["_start"]
            assert_allclose(observations[info["_start"]], -info["start"][info["_start"]], rtol=1e-6)
    assert restarted.all()
    envs.close()


def pendulums(mode="sync"):
    return ExploringStarts(gymnasium.make_vec("Pendulum-v1", 2, mode), initializer=d.Uniform())


def test_seeds_mean_what_they_do_in_gymnasium():
    def first(seed):
        return pendulums().reset(seed=seed)[0].tolist()

    assert first(5) == first([5, 6]) != first([5, 7])
    assert first([1, None]) == first([1, None])
    assert first([None, None]) != first([None, None])
    envs = pendulums()
    envs.reset(seed=0)
    with pytest.raises(ValueError, match="3 seeds for 2"):
        envs.reset(seed=[1, 2, 3])
    assert envs.starts.visits == 2


def test_each_environment_may_have_its_own_start():
    def starts(start, **options):
        return envs.reset(options={"start": start, **options})[1]["start"].tolist()

    envs = pendulums()
    assert starts([1, 2]) == [[1, 2], [1, 2]]
    assert starts([[0, 1], [2, 3]]) == starts(np.array([[0, 1], [2, 3]])) == [[0, 1], [2, 3]]
    assert starts([None, {"angle": 2, "angular_velocity": 3}])[1] == [2, 3]
    assert starts([[0, 1], [2, 3]], reset_mask=np.array([False, True]))[1] == [2, 3]
    assert envs.reset(options={"start": ["own", None]})[1]["own_reset"].tolist() == [True, False]
    with pytest.raises(ValueError, match="3 starts for 2"):
        starts(np.zeros((3, 2)))


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_attributes_specs_and_closing(mode):
    envs = pendulums(mode)
    envs.set_attr("g", [5.0, 6.0])
    assert envs.get_attr("g") == envs.call("g") == (5.0, 6.0)
    assert gymnasium.make(envs.get_attr("spec")[0]).reset()[0].shape == (3,)
    again = gymnasium.make_vec(envs.spec)
    assert again.reset()[0].shape == (2, 3)
    again.close()
    envs.reset(seed=0)
    envs.step(np.zeros((2, 1)))
    envs.close()
    envs.close()
    assert envs.starts.visits == 4


def starts_while_stepping(envs, steps):
    envs.action_space.seed(0)
    infos = [envs.reset(seed=0)[1]] + [
        envs.step(envs.action_space.sample())[4] for _ in range(steps)
    ]
    envs.close()
    begun = [info for info in infos if "start" in info]
    return (np.concatenate([i[key][i["_start"]] for i in begun]) for key in ("start", "own_reset"))


@BOTH_KINDS
@RESETTING
def test_refusals_and_own_resets(kind, autoreset):
    envs = ExploringStarts(
        kind([Dial] * 2, autoreset_mode=autoreset),
        initializer=d.Uniform(),
        accept=lambda env: env.position > 0.55,
        own=0.25,
        **DIAL,
    )
    starts, own = starts_while_stepping(envs, 120)
    assert own.mean() == pytest.approx(0.25, abs=0.02)
    assert (starts[own] == 0.5).all()
    assert (starts[~own] > 0.55).all()
    assert len(np.unique(starts[~own])) == (~own).sum()


@BOTH_KINDS
@RESETTING
def test_one_environment_restarts_from_anothers_snapshot(kind, autoreset):
    envs = ExploringStarts(kind([Walk, partial(Walk, stride=0)], autoreset_mode=autoreset), **WALK)
    envs.action_space.seed(0)
    envs.reset(seed=0)
    farthest = 0
    for _ in range(200):
        observations = envs.step(envs.action_space.sample())[0]
        farthest = max(farthest, abs(observations[1]).max())
    envs.close()
    assert farthest > 0.3


def test_spare_starts_follow_a_new_reference():
    cars = gymnasium.make_vec("MountainCar-v0", 2, "sync")
    envs = ExploringStarts(cars, accept=lambda env: env.state[1] > 0, initializer=d.Uniform())
    envs.reset(seed=0)
    envs.starts.set_reference(region="position > 0")
    assert min(envs.reset()[0][:, 0].min() for _ in range(20)) > 0
