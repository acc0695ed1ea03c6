"""`sample`, `thin`, `coverage` and `density`, against NumPy."""

import pickle
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dessca_rs as d

UNIT = {"x": (0, 1), "y": (0, 1)}


def distances(a: Any, b: Any) -> Any:
    return np.linalg.norm(a[:, None] - b[None], axis=-1)


@pytest.mark.parametrize("rule", [None, d.Dessca()])
def test_sample_fills_the_gap(rule: d.Initializer | None) -> None:
    left = np.random.default_rng(0).random((60, 2)) * [0.5, 1]
    new = d.sample(UNIT, 7, visited=left, region="y < 0.8", rule=rule, seed=0)
    assert new.shape == (7, 2)
    assert (new[:, 0] > 0.5).all()
    assert (new[:, 1] < 0.8).all()


def test_sample_takes_the_free_cells() -> None:
    space = d.Space([d.Axis("turns", 1, 3, step=1), d.Axis.categorical("core", ["N87", "N95"])])
    done = {"core": ["N95", "N87"], "turns": [2, 1]}
    new = d.sample(space, 2, visited=done, hold={"core": "N95"}, seed=0)
    assert sorted(new.tolist()) == [[1, 1], [3, 1]]


def test_sample_warns_of_other_units() -> None:
    with pytest.warns(UserWarning, match="1 visited points lie outside"):
        d.sample(UNIT, 1, visited=[[500, 0.5]])


def test_an_optimized_mixture_fills_its_triangle() -> None:
    space, region = {name: (0, 100) for name in "abc"}, "a + b + c == 100"
    plain, better = (d.sample(space, 20, region=region, optimize=o, seed=0) for o in (False, True))
    assert_allclose(better.sum(axis=1), 100)
    assert_allclose(better.mean(axis=0), 100 / 3, atol=1.5)
    before, after = (d.coverage(x, space=space, region=region) for x in (plain, better))
    assert after.infeasible == 0
    assert after.design.closest_pair > before.design.closest_pair > before.random.closest_pair
    with pytest.raises(ValueError, match="not linear"):
        d.sample(UNIT, 5, region="x^2 + y^2 == 1")


def test_ordered_lists_hold_numbers_or_indices_and_survive_pickling() -> None:
    space = d.Space([d.Axis.ordered("R", [100, 47, 22, 10]), d.Axis.ordered("fan", ["off", "on"])])
    done = {"R": [9.98, 21.9, 47.1], "fan": ["on"] * 3}
    assert d.sample(space, 1, visited=done, hold={"fan": "on"}).tolist() == [[100, 1]]
    assert pickle.loads(pickle.dumps(d.Starts(space))).space == space
    with pytest.raises(ValueError, match="all rise or all fall"):
        d.Space([d.Axis.ordered("R", [10, 47, 22])])


def test_sample_names_a_label_without_a_point() -> None:
    space = {"cool": ["air", "water"], "flow": (0, 10)}
    with pytest.warns(UserWarning, match='no point has cool = "air"'):
        d.sample(space, 10, region=lambda x: (x[:, 0] == 1) | (x[:, 1] == 0), seed=0)


def test_digits_and_order_keep_the_design() -> None:
    space = d.Space([*(d.Axis(name, 0, 100) for name in "abc"), d.Axis.ordered("T", [20, 50, 80])])
    settings: dict[str, Any] = {"region": "a + b + c == 100", "digits": 2, "seed": 0}
    plain, travel, grouped = (
        d.sample(space, 24, order=order, **settings) for order in (None, "travel", "T")
    )
    assert_array_equal(plain, plain.round())
    assert_array_equal(plain[:, :3].sum(axis=1), 100)
    assert sorted(plain.tolist()) == sorted(travel.tolist()) == sorted(grouped.tolist())
    assert (np.diff(grouped[:, 3]) >= 0).all()
    lengths = [np.linalg.norm(np.diff(x, axis=0), axis=1).sum() for x in (travel, plain)]
    assert lengths[0] < 0.6 * lengths[1]
    with pytest.raises(ValueError, match='must be "travel" or one of'):
        d.sample(space, 3, order="t")


def test_an_axis_that_needs_more_digits_gets_them_with_a_warning() -> None:
    with pytest.warns(UserWarning, match="T has 3 digits") as caught:
        points = d.sample({"T": (293, 303), "p": (0, 1)}, 20, digits=2, seed=0)
    assert len(set(points[:, 0])) >= 9
    assert caught[0].filename == __file__


def test_pick_takes_rows_that_lie_apart_from_a_log_that_mostly_idles() -> None:
    log = np.vstack([np.zeros((500, 2)), np.random.default_rng(0).random((60, 2))])
    picked = log[d.pick(UNIT, 8, log, visited=[[0, 0]], region="y < 0.9", order="x")]
    assert (picked[:, 1] < 0.9).all()
    assert (np.diff(picked[:, 0]) > 0).all()
    assert np.sort(distances(picked, np.vstack([picked, [0, 0]])))[:, 1].min() > 0.15
    assert d.pick(UNIT, 0, log, order="travel").size == 0


def test_thin_beats_every_random_subset() -> None:
    rng = np.random.default_rng(0)
    points = rng.normal(size=(400, 2))

    def energy(rows: Any) -> float:
        kept = points[rows]
        return float(2 * distances(kept, points).mean() - distances(kept, kept).mean())

    kept = d.thin(points, 40)
    assert len(set(kept)) == 40
    assert energy(kept) < min(energy(rng.choice(400, 40, replace=False)) for _ in range(30))
    assert energy(d.thin(points, 40, fast=True)) == pytest.approx(energy(kept), rel=1e-3)
    assert_array_equal(d.thin(np.column_stack([points, np.ones(400)]), 40), kept)


def test_coverage_finds_the_hole() -> None:
    points = np.random.default_rng(0).random((800, 2))
    points = points[np.linalg.norm(points - [0.4, 0.6], axis=1) > 0.25]
    report = d.coverage(points, space=UNIT)
    apart = distances(points, points)[np.triu_indices(len(points), 1)]
    assert report.points == len(points)
    assert report.design.closest_pair == pytest.approx(apart.min(), rel=1e-3)
    assert_allclose(report.holes[0].centre, [0.4, 0.6], atol=0.04)
    assert report.design.largest_hole > report.sobol.largest_hole


def test_density_is_the_mean_of_gaussians_in_the_users_units() -> None:
    rng = np.random.default_rng(0)
    visits, at = rng.random((200, 2)) * [3000, 2], rng.random((20, 2)) * [3000, 2]
    std = 0.2 * np.array([1500, 1])
    expected = np.exp(-0.5 * distances(at / std, visits / std) ** 2).mean(axis=1)
    found = d.density([(0, 3000), (0, 2)], visits, at, d.Exact(bandwidth=0.2))
    assert_allclose(found, expected / (2 * np.pi * std.prod()), rtol=1e-4)
