"""`DesscaModel`, used as scripts for the package `dessca` use it."""

import pickle
from collections.abc import Iterator
from typing import Any

import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal

from dessca_rs import DesscaModel, dessca_model

BOX = [[-1, 1], [-1, 1]]
BOTH_MODES = pytest.mark.parametrize("disc_resolution", [None, 20])
pytestmark = pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")


@pytest.fixture(autouse=True)
def close_figures() -> Iterator[None]:
    yield
    pyplot.close("all")


def run(model: DesscaModel, samples: int) -> Any:
    points = [model.update_and_sample()]
    for _ in range(samples - 1):
        points.append(model.update_and_sample(np.transpose([points[-1]])))
    return np.array(points)


def disc(x: Any) -> Any:
    return (x[0] ** 2 + x[1] ** 2 < 1).astype(float)


@BOTH_MODES
def test_the_empty_corner_is_next(disc_resolution: int | None) -> None:
    model = DesscaModel(BOX, 0.5, disc_resolution=disc_resolution, seed=0)
    data = np.array([[-0.7, 0.7, -0.7, 0], [-0.7, -0.7, 0.7, 0]])
    model.update_coverage_pdf(data=data)
    sample = model.sample_optimally()
    assert (sample > 0.7).all()
    assert model.suggested_sample is sample
    assert_array_equal(model.coverage_data, data)


@BOTH_MODES
def test_samples_follow_the_reference(disc_resolution: int | None) -> None:
    model = DesscaModel(BOX, reference_pdf=disc, disc_resolution=disc_resolution, seed=0)
    points = run(model, 40)
    assert disc(points.T).all()
    assert len({tuple(point) for point in points > 0}) == 4
    model.reference_pdf = lambda x: x[0] > 0.8
    assert model.sample_optimally()[0] > 0.8


@pytest.mark.parametrize("buffer_size", [None, 12])
def test_the_grid_picks_the_cell_that_brute_force_picks(buffer_size: int | None) -> None:
    bandwidth, widths = np.array([0.5, 0.7]), np.array([10, 2])
    model = DesscaModel([[0, 10], [0, 2]], bandwidth, buffer_size=buffer_size, disc_resolution=6)
    cells = (np.indices((6, 6)).reshape(2, -1).T + 0.5) / 6 * widths
    visits = np.random.default_rng(0).random((40, 2)) * widths
    for end in range(5, 41, 5):
        counted = visits[:end][-(buffer_size or end) :]
        apart = (cells[:, None] - counted) / (bandwidth * widths / np.sqrt(12))
        sums = np.exp(-0.5 * (apart**2).sum(axis=-1)).sum(axis=1)
        assert_allclose(model.update_and_sample(visits[end - 5 : end].T), cells[sums.argmin()])


def test_a_buffer_is_a_ring() -> None:
    model = DesscaModel([[0, 9]], buffer_size=3)
    model.update_coverage_pdf([[1, 2]])
    assert_array_equal(model.coverage_data, [[1, 2, np.nan]])
    model.update_coverage_pdf([[3, 4, 5, 6, 7]])
    assert_array_equal(model.coverage_data, [[7, 5, 6]])
    assert (model.nb_datapoints, model.buffer_idx) == (3, 1)
    assert DesscaModel(BOX).buffer_idx is None


@BOTH_MODES
@pytest.mark.parametrize("buffer_size", [None, 12])
def test_the_bandwidth_may_be_assigned(disc_resolution, buffer_size):
    """Narrow kernels find the gap between two clusters, and wide ones the far end."""
    data = np.tile([0, 0.1, 0.2, 0.75, 0.85, 0.92], 5)[None]
    modes = {"buffer_size": buffer_size, "disc_resolution": disc_resolution}
    model = DesscaModel([[0, 1]], 0.3, seed=0, **modes)
    assert 0.4 < model.update_and_sample(data) < 0.6
    model.bandwidth = 3
    assert model.sample_optimally() > 0.95
    model.bandwidth = [3]
    model.update_coverage_pdf(data)
    model.bandwidth[0] = 0.3
    assert 0.4 < model.sample_optimally() < 0.6


def test_the_older_name_takes_the_older_arguments():
    swarm = {"c1": 1, "c2": 1, "w": 0.5}
    older = dessca_model(BOX, bandwidth=None, PSO_options=swarm, buffer_size=4, seed=0)
    assert_array_equal(
        run(older, 6), run(DesscaModel(BOX, pso_options=swarm, buffer_size=4, seed=0), 6)
    )


def test_render_scatter_marks_the_given_points():
    model = DesscaModel(BOX)
    assert model.scatter_fig is None
    model.update_coverage_pdf([[0.1], [0.2]])
    model.render_scatter(online_data=[[0.5], [0.6]])
    visits, marked = model.scatter_axes[1][0].lines
    assert_array_equal([visits.get_xydata(), marked.get_xydata()], [[[0.1, 0.2]], [[0.5, 0.6]]])


def test_numpys_global_seed_fixes_a_run() -> None:
    runs = []
    for seed in (1, 1, 2):
        np.random.seed(seed)  # noqa: NPY002
        runs.append(run(DesscaModel(BOX, pso_options={"c1": 1, "c2": 1, "w": 0.5}), 4).tolist())
    assert runs[0] == runs[1] != runs[2]


@BOTH_MODES
def test_pickling(disc_resolution: int | None) -> None:
    model = DesscaModel(BOX, reference_pdf=disc, buffer_size=5, disc_resolution=disc_resolution)
    run(model, 8)
    assert_array_equal(run(pickle.loads(pickle.dumps(model)), 4), run(model, 4))


def test_downsample_keeps_points_and_their_distribution() -> None:
    data = np.random.default_rng(0).triangular(-1, 0.75, 1, size=(2, 1000))
    model = DesscaModel(BOX, seed=0)
    model.downsample(data=data, target_size=100)
    assert model.coverage_data.shape == (2, 100)
    assert set(map(tuple, model.coverage_data.T)) < set(map(tuple, data.T))
    assert_allclose(model.coverage_data.mean(axis=1), data.mean(axis=1), atol=0.01)
    model.update_coverage_pdf([[0], [0]])
    assert model.coverage_data.shape == (2, 101)


@BOTH_MODES
def test_bad_data_changes_nothing(disc_resolution: int | None) -> None:
    model = DesscaModel(BOX, disc_resolution=disc_resolution)
    with pytest.raises(ValueError, match="transposed"):
        model.update_coverage_pdf(np.zeros((5, 2)))
    with pytest.raises(ValueError, match='axis "x1"'):
        model.update_coverage_pdf([[0.0, 0.0], [0.0, np.nan]])
    assert model.coverage_data.shape == (2, 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bandwidth": 0}, "bandwidth"),
        ({"bandwidth": [1, 2, 3]}, "bandwidth"),
        ({"buffer_size": 0}, "buffer_size"),
        ({"disc_resolution": 10**6}, "cells"),
        ({"pso_options": {"w": 1}}, "lacks c1, c2"),
        ({"reference_pdf": lambda x: x[0], "disc_resolution": 4}, "not negative"),
    ],
)
def test_bad_arguments(arguments: dict[str, Any], message: str) -> None:
    with pytest.raises(ValueError, match=message):
        DesscaModel(BOX, **arguments)


def test_plots_show_the_data() -> None:
    model = DesscaModel([[0, 10], [0, 1]], state_names=["speed", "load"], render_online=True)
    data = np.random.default_rng(0).normal([8, 0.2], [0.3, 0.03], (50, 2)).T
    model.update_coverage_pdf(data)
    assert_array_equal(pyplot.gcf().axes[1].lines[0].get_xydata(), data.T)

    _, panels = model.plot_scatter({"c": "red"})
    assert (panels[1][0].get_xlabel(), panels[1][0].get_ylabel()) == ("speed", "load")
    assert_array_equal(panels[1][0].lines[0].get_xydata(), data.T)

    shown = model.plot_heatmap(resolution=11, cmap="viridis")
    assert shown is not None
    assert divmod(shown[1][1][0].images[0].get_array().argmax(), 11) == (2, 8)
