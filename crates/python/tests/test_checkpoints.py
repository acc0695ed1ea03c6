"""What a log and a checkpoint are told."""

import copy
import pickle

import gymnasium
import pytest
from gymnasium.vector import AutoresetMode, SyncVectorEnv
from numpy.testing import assert_array_equal
from simulators import WALK, Walk, play, starts_of

import dessca_rs as d
from dessca_rs import _format
from dessca_rs.gym import ExploringStarts


def test_a_loaded_history_survives_the_seed_of_its_first_reset():
    env = ExploringStarts(Walk(), **WALK)
    play(env, 5)
    loaded, copied = pickle.loads(pickle.dumps(env)), copy.deepcopy(env)
    assert_array_equal(starts_of(loaded, 4, seed=3)[0], env.reset()[1]["start"])
    assert loaded.starts.visits > env.starts.visits
    for seeded in (loaded, copied):
        seeded.reset(seed=3)
        assert seeded.starts.visits == 1


def test_a_history_that_was_loaded_empty_takes_the_seed():
    def car():
        return ExploringStarts(gymnasium.make("MountainCar-v0"))

    assert_array_equal(starts_of(pickle.loads(pickle.dumps(car())), 2), starts_of(car(), 2))


def test_a_loaded_vector_survives_too():
    envs = ExploringStarts(SyncVectorEnv([Walk] * 2), **WALK)
    envs.reset(seed=0)
    for _ in range(30):
        envs.step(envs.action_space.sample())
    loaded = pickle.loads(pickle.dumps(envs))
    loaded.reset(seed=0)
    assert loaded.starts.visits == envs.starts.visits + 2


class Unknown:
    """Stands for a part that only a later version has."""

    def __reduce__(self):
        return getattr, (_format.check_format, "unknown")


@pytest.mark.parametrize("make", [Walk, lambda: SyncVectorEnv([Walk] * 2)])
def test_a_pickle_of_a_later_format_is_named_before_it_fails(make, monkeypatch):
    env = ExploringStarts(make(), **WALK)
    env.unwrapped.part = Unknown()
    with monkeypatch.context() as patch:
        patch.setattr(_format, "FORMAT", 2)
        later = (
            pickle.dumps(pickle.loads(pickle.dumps(ExploringStarts(make(), **WALK)))),
            pickle.dumps(env),
        )
    for pickled in later:
        with pytest.raises(ValueError, match=r"format 2.*up to 1; upgrade"):
            pickle.loads(pickled)


@pytest.mark.parametrize(
    "make",
    [
        lambda: d.Starts([(0, 1)]),
        lambda: d.DesscaModel([(0, 1)]),
        lambda: d.Batch([(0, 1)], 2),
        lambda: gymnasium.make("dessca/Maze-v0").unwrapped,
    ],
)
def test_whatever_else_has_a_state_has_a_format_too(make, monkeypatch):
    made = make()
    with monkeypatch.context() as patch:
        patch.setattr(_format, "FORMAT", 2)
        later = pickle.dumps(made)
        # A batch holds a `Starts`, whose format must not stand in for its own.
        assert next(iter(made.__getstate__())) == "_format"
    assert isinstance(pickle.loads(pickle.dumps(made)), type(made))
    with pytest.raises(ValueError, match=r"format 2.*up to 1; upgrade"):
        pickle.loads(later)


def test_a_seed_that_erases_a_long_history_warns():
    env = ExploringStarts(Walk(), **WALK)
    play(env, 50)
    with pytest.warns(UserWarning, match=r"seed=1\) erases a history of 1,050 visits"):
        env.reset(seed=1)


@pytest.mark.parametrize("own", [0.5, "auto"])
def test_the_last_step_tells_where_the_episode_began(own):
    env, kinds = (
        ExploringStarts(gymnasium.make("Pendulum-v1", max_episode_steps=50), own=own),
        set(),
    )
    for episode in range(8):
        begun, over = env.reset(seed=None if episode else 0)[1]["own_reset"], False
        while not over:
            *_, over, info = env.step(env.action_space.sample())
            assert info == ({"own_reset": begun} if over else {})
        kinds.add(begun)
    assert kinds == {True, False}


def test_a_vectors_final_info_tells_it_too():
    envs = SyncVectorEnv([Walk] * 2, autoreset_mode=AutoresetMode.SAME_STEP)
    envs = ExploringStarts(envs, own=0.5, **WALK)
    begun = envs.reset(seed=0)[1]["own_reset"]
    for _ in range(100):
        if "start" in (info := envs.step(envs.action_space.sample())[4]):
            assert_array_equal(info["final_info"]["own_reset"], begun)
            begun = info["own_reset"]
