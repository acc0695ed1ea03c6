"""Spaces, initializers and their composition."""

import copy
import gc
import pickle
import weakref
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from simulators import in_disc

import dessca_rs as d

SQUARE = {"x": (-1, 1), "y": (-1, 1)}
ESTIMATORS = [
    d.Exact(
        kernel="epanechnikov", bandwidth=np.array([0.5, 0.6]), scale="fixed", window=9999, threads=2
    ),
    d.KdTree(bandwidth=0.3, tolerance=1e-3),
    d.Recursive(bandwidth=(0.2, 0.2), scale="fixed", half_life=1e5, max_kernels=512),
    d.Gmm(components=8, window=9999, sample=1000, min_std=0.05),
    d.Sketch(bandwidth=0.2, half_life=9999, grids=16, grid_axes=2, counters=4096),
]
OPTIMIZERS = [
    d.Pso(budget=600, particles=20, inertia=0.5, cognitive=1.5, social=1.5),
    d.Annealing(budget=600, chains=3, final_temperature=1e-3),
    d.CmaEs(budget=600, population=12, step=0.5, tolerance=0.01),
]


def rightwards(x: Any) -> Any:
    return 1.5 + x[:, 0]


@pytest.mark.parametrize("optimizer", OPTIMIZERS, ids=lambda config: type(config).__name__)
@pytest.mark.parametrize("estimator", ESTIMATORS, ids=lambda config: type(config).__name__)
def test_every_pair_finds_the_empty_quarter(estimator: d.Estimator, optimizer: d.Optimizer) -> None:
    visits = np.random.default_rng(0).uniform(-1, 1, (2000, 2))
    starts = d.Starts(SQUARE, d.Dessca(estimator, optimizer), region=in_disc, seed=1)
    starts.observe_many(visits[~(visits > 0).all(axis=1)])
    start = starts.suggest()
    assert (start > 0).all()
    assert np.hypot(*start) < 1


def test_a_seed_fixes_the_starts_and_no_seed_does_not() -> None:
    first, again, *others = (d.Starts(SQUARE, seed=s).suggest() for s in (1, 1, 2, None, None))
    assert_array_equal(first, again)
    assert len({tuple(start) for start in (first, *others)}) == 4


def test_a_function_and_an_expression_give_the_same_starts() -> None:
    written = d.Starts(SQUARE, region="x^2 + y^2 < 1", density="1.5 + x", seed=3)
    called = d.Starts(SQUARE, region=in_disc, density=rightwards, seed=3)
    assert_array_equal(written.suggest_many(5), called.suggest_many(5))


def test_every_kind_of_axis() -> None:
    space = d.Space(
        [
            d.Axis("Rs", 0.001, 100, log=True),
            d.Axis("angle", -180, 180, periodic=True),
            d.Axis("duty", 0.1, 0.5, step=0.1),
            d.Axis.categorical("core", ["N87", "N95"]),
        ]
    )
    starts = d.Starts(space, d.Uniform(), seed=0)
    columns = space.columns(starts.suggest_many(2000))
    assert np.mean(columns["Rs"] < 0.1) == pytest.approx(0.4, abs=0.05)
    assert set(columns["duty"]) == {0.1, 0.2, 0.3, 0.4, 0.5}
    assert set(columns["core"]) == {"N87", "N95"}
    assert starts.suggest(hold={"core": "N95", "angle": 30})[[1, 3]].tolist() == [30, 1]
    assert pickle.loads(pickle.dumps(starts)).space == space


def test_composition() -> None:
    right = d.Filter(d.Sobol(), lambda x: x[:, 0] > 0.5)
    left = d.Filter(d.Uniform(), lambda x: x[:, 0] < -0.5, tries=500)
    stages = d.Sequence(
        [(2, d.List([[0.0, 0.0], [0.1, 0.2]])), (None, d.Mix([(3, right), (1, left)]))]
    )
    starts = d.Starts(SQUARE, stages, seed=0)
    assert starts.suggest_many(2).tolist() == [[0, 0], [0.1, 0.2]]
    starts.set_reference(region=lambda x: x[:, 1] > 0)
    x, y = starts.suggest_many(400).T
    assert (abs(x) > 0.5).all()
    assert (y > 0).all()
    assert np.mean(x > 0) == pytest.approx(0.75, abs=0.08)


@pytest.mark.parametrize(
    "density",
    [
        d.Gaussian([0.5, 0], [0.1, np.inf]),
        d.Samples([[0.5, 0.0]]),
        d.Mixture([(1, None), (9, d.Gaussian([0.5, 0], [0.1, 0.1])), (0.01, rightwards)]),
    ],
)
def test_the_first_start_is_the_peak_of_the_density(density: Any) -> None:
    assert d.Starts(SQUARE, density=density, seed=0).suggest()[0] == pytest.approx(0.5, abs=0.05)


def test_within_narrows_one_request() -> None:
    starts = d.Starts(SQUARE, d.Balanced(points=40), seed=0)
    assert (starts.suggest_many(5, within="x > 0.9")[:, 0] > 0.9).all()
    assert (starts.suggest_many(5, within=lambda x: x[:, 1] < -0.9)[:, 1] < -0.9).all()


def test_starts_keep_away_from_what_was_not_reached() -> None:
    starts = d.Starts({"x": (0, 1)}, density="x", tolerance=0.05, seed=0)
    first = starts.suggest()
    starts.reached(first, [0.1])
    second = starts.suggest()
    starts.unreachable(second)
    assert first > second > starts.suggest()


def test_any_layout_of_an_array_gives_the_same_visits() -> None:
    visits = np.random.default_rng(0).integers(-8, 8, (50, 2)) / 8
    layouts = [
        np.asfortranarray(visits),
        np.repeat(visits, 2, axis=1)[:, ::2],
        visits.astype(">f4"),
        visits.tolist(),
        {"y": visits[:, 1], "note": ["-"] * 50, "x": visits[:, 0]},
    ]
    at = [[0.3, -0.2], [0.0, 0.9]]
    for layout in layouts:
        assert_array_equal(d.density(SQUARE, layout, at), d.density(SQUARE, visits, at))


def test_copies_and_files_go_on_as_the_original(tmp_path: Path) -> None:
    initializer = d.Filter(d.Dessca(), in_disc)
    starts = d.Starts(SQUARE, initializer, region=in_disc, density=rightwards, seed=5)
    starts.observe_many(starts.suggest_many(5))
    path = tmp_path / "starts.dessca"
    starts.save(path)
    with pytest.raises(ValueError, match='"filter"'):
        d.Starts.load(path, region=in_disc, density=rightwards)
    loaded = d.Starts.load(path, region=in_disc, density=rightwards, filter=in_disc)
    copies = [loaded, pickle.loads(pickle.dumps(starts)), copy.deepcopy(starts)]
    expected = starts.suggest_many(3)
    del starts
    for other in copies:
        assert_array_equal(other.suggest_many(3), expected)


def test_a_cycle_through_a_function_is_collected() -> None:
    class Owner:
        def __init__(self) -> None:
            self.starts = d.Starts(SQUARE, region=self.allowed)

        def allowed(self, x: Any) -> Any:
            return in_disc(x)

    owner = weakref.ref(Owner())
    gc.collect()
    assert owner() is None


def test_a_frontier_restarts_from_the_rarest_state_that_did_not_end_an_episode():
    frontier = d.Frontier(d.Exact(bandwidth=0.05), candidates=50, cells=40)
    starts = d.Starts({"x": (0, 10), "y": (0, 1)}, frontier, seed=1)
    with pytest.raises(ValueError, match="it has none yet"):
        starts.suggest()
    rare = np.array([np.pi, 1 / 3])
    starts.observe_many([[0.1, 0.1], [0.4, 0.1], [0.1, 0.1], rare])
    starts.observe_end([9.0, 0.9])
    assert starts.keeps(rare)
    assert not starts.keeps([9.0, 0.9])
    assert starts.kept().tolist() == [[0.1, 0.1], [0.4, 0.1], rare.tolist()]
    for twin in (starts, pickle.loads(pickle.dumps(starts))):
        assert twin.suggest().tobytes() == rare.tobytes()
    with pytest.raises(ValueError, match="cannot be held"):
        starts.suggest(hold={"x": 5.0})
    with pytest.raises(ValueError, match="expected 2 values"):
        starts.keeps([1.0])


def test_best_of_keeps_off_the_rim_where_a_swarm_ends_up():
    def share_on_the_rim(optimizer):
        starts = d.Starts(SQUARE, d.Dessca(optimizer=optimizer), seed=1)
        starts.observe_many(np.random.default_rng(0).uniform(-1, 1, (5000, 2)))
        return np.mean([np.abs(starts.suggest()).max() > 0.98 for _ in range(100)])

    assert share_on_the_rim(d.BestOf()) < 0.4 < 0.8 < share_on_the_rim(d.Pso())


def test_visits_are_counted_and_a_dict_is_a_state(tmp_path):
    starts = d.Starts({"x": (0, 1), "core": ["N87", "N95"]}, d.Frontier())
    starts.observe({"core": "N95", "x": 0.5})
    assert starts.kept().tolist() == [[0.5, 1]]
    starts.observe_many([[0.1, 0], [0.2, 0]])
    with pytest.raises(ValueError, match="must have the keys"):
        starts.observe({"x": 0.5})
    starts.save(tmp_path / "starts")
    assert starts.visits == d.Starts.load(tmp_path / "starts").visits == 3
