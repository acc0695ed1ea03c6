"""What earlier versions stored still opens, and their seeds give the starts that they gave."""

import pickle
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from numpy.testing import assert_allclose
from simulators import in_disc

import dessca_rs as d
from dessca_rs.gym import ExploringStarts


@pytest.fixture
def stored():
    """Pickled by the released wheel. The visits leave the upper right quarter empty."""
    return pickle.loads((Path(__file__).parent / "data/version-0.1.0.pickle").read_bytes())


def test_a_pickled_starts_goes_on(stored):
    rule = d.Dessca(d.KdTree(bandwidth=0.2), d.CmaEs())
    assert stored["config"] == d.Sequence([(3, d.Uniform()), (None, rule)])
    starts = stored["starts"]
    assert_allclose(starts.suggest_many(2), [[0.588816, -0.78007], [-0.409876, -0.541631]], 1e-5)
    start = starts.suggest()
    assert (start > 0.5).all()
    assert in_disc(start[None])


def test_a_pickled_model_goes_on(stored):
    model = stored["model"]
    assert_allclose(model.coverage_data[:, 0], [-0.660023, -0.700369], 1e-5)
    assert (model.sample_optimally() > 0.6).all()
    model.bandwidth[0] = -1
    with pytest.raises(ValueError, match="bandwidth"):
        model.sample_optimally()


def test_pickled_environments_go_on(stored):
    env = stored["wrapper"]
    assert_allclose(env.step([0.5])[0], [0.42982, 0.902914, 6.130983], 1e-5)
    assert_allclose(env.reset()[1]["start"], [-0.367532, 4.150294], 1e-5)
    assert_allclose(env.reset(seed=2)[1]["start"], [2.839586, 1.351197], 1e-5)
    assert stored["plant"].reset(seed=0)[0].shape == (9,)


@pytest.mark.parametrize(
    ("seed", "first"), [(5, [-0.488246, 7.273848]), ([5, 9], [0.364439, -0.893836])]
)
def test_a_vector_environments_seed_gives_the_same_starts(seed, first):
    envs = ExploringStarts(gymnasium.make_vec("Pendulum-v1", 2), initializer=d.Uniform())
    assert_allclose(envs.reset(seed=seed)[1]["start"][0], first, 1e-5)


@pytest.fixture
def with_snapshots():
    """Pickled when a frontier's box was widened, and the wrapper barred doomed states itself."""
    return pickle.loads((Path(__file__).parent / "data/snapshots-0.1.0.pickle").read_bytes())


def test_a_pickled_wrapper_restarts_from_its_snapshots_as_it_would_have(with_snapshots):
    env, rng, begun = with_snapshots["pole"], np.random.default_rng(1), []
    for _ in range(60):
        if env.step(int(rng.integers(2)))[2]:
            begun.append(env.reset()[1])
    assert [info["own_reset"] for info in begun] == [False, True, False, False]
    released = [[0.127359, 0.416688], [0.011291, -0.030336], [0.170602, 1.912458]]
    assert_allclose([info["start"] for info in begun[:3]], released, atol=1e-6)


def test_a_widened_history_still_takes_a_turn_for_no_change(with_snapshots):
    env = ExploringStarts(gymnasium.make("Acrobot-v1"), starts=with_snapshots["starts"])
    env.reset()
    env.unwrapped.state = np.array([0.5 + 2 * np.pi, 0, 0, 0])
    assert_allclose(np.frombuffer(env._placer.read()), [0.5])


def test_a_coverage_report_from_before_the_notes_has_none():
    report = d.coverage([[0.1], [0.5], [0.9]], space=[(0, 1)])
    del vars(report)["notes"]
    assert pickle.loads(pickle.dumps(report)).notes == []


def test_a_wrapper_of_format_1_restarts_from_its_attributes():
    env = pickle.loads((Path(__file__).parent / "data/wrapper-format-1.pickle").read_bytes())
    assert env.starts.visits == 84
    for state in env.starts.kept():
        assert_allclose(env.reset(options={"start": state})[0], state)
        assert_allclose(env.unwrapped.memory[:2], state)


def test_all_that_version_0_2_0_pickled_goes_on():
    stored = pickle.loads((Path(__file__).parent / "data/version-0.2.0.pickle").read_bytes())
    unbroken = d.Starts([(0, 1), (0, 1)], d.Sobol(), seed=1).suggest_many(4)
    assert_allclose(stored["starts"].suggest(), unbroken[3])
    assert_allclose(stored["model"].coverage_data, [[0.1, 0.2], [0.3, 0.4]])
    assert_allclose(stored["plant"].step(3)[-1]["state"], [0.12, 0.12])

    # Its four environments saved the states 0.1, 0.3, 0.5 and 0.7 to the first four slots.
    answer = stored["batch"].step([0.9] * 4, [0] * 4, [1] * 4, [0] * 4)
    assert answer.restore.any()
    assert_allclose(
        answer.starts[answer.restore, 0], 0.1 + 0.2 * answer.restore_from[answer.restore]
    )

    env = stored["wrapper"]
    assert env.exploring()[-1, 0] == env.starts.visits - 8  # each episode's start is a visit too
    for state in env.starts.kept():
        env.reset(options={"start": state})
        assert_allclose(env.unwrapped.state, state)
