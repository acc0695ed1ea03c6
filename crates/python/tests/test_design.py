"""`sample`, `thin`, `coverage` and `density`, against NumPy."""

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


def test_thin_beats_every_random_subset() -> None:
    rng = np.random.default_rng(0)
    points = rng.normal(size=(400, 2))

    def energy(rows: Any) -> float:
        kept = points[rows]
        return float(2 * distances(kept, points).mean() - distances(kept, kept).mean())

    kept = d.thin(points, 40)
    assert len(set(kept)) == 40
    assert energy(kept) < min(energy(rng.choice(400, 40, replace=False)) for _ in range(30))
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
