"""The manual's snippets run, and its recipes do what it says."""

import re
import runpy
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from simulators import play

DOCS = Path(__file__).parent / "../../../docs"
pytestmark = pytest.mark.skipif(
    not DOCS.exists(), reason="the tests were copied out of the checkout"
)


def run(page, folder):
    """The names that the snippets of a page define."""
    snippets = re.findall(r"```python\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)
    assert snippets
    if not find_spec("stable_baselines3"):
        snippets = [snippet for snippet in snippets if "stable_baselines3" not in snippet]
    names = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        exec("\n".join(snippets), names)
    return names


@pytest.fixture(scope="module")
def recipes(tmp_path_factory):
    return run("gymnasium.md", tmp_path_factory.mktemp("recipes"))


def test_the_packages_page(tmp_path):
    assert run("python.md", tmp_path)["model"].nb_datapoints == 20


def test_the_readmes_car_starts_all_over_its_track(tmp_path):
    played = play(run("../README.md", tmp_path)["env"], 20)
    assert np.ptp([info["start"][0] for info, _ in played]) > 1.5
    assert max(len(observations) for _, observations in played) == 1 + 40


def test_the_tutorials_agent_finds_the_goal_only_from_other_starts(tmp_path):
    names = run("tutorial-agent.md", tmp_path)
    pyplot.close("all")
    assert names["own_scores"] == [0] * 5
    assert np.median(names["exploring_scores"]) > 50
    assert np.median(names["frontier_scores"]) > 50
    assert {path.name for path in tmp_path.iterdir()} == {"maze-own.png", "maze-exploring.png"}


def test_the_concepts_picture_has_its_start_at_the_peak(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(str(Path(__file__).parent.parent / "examples/concepts.py"))
    pyplot.close("all")
    peak = names["grid"][np.nanargmax(names["shortfall"])]
    assert_allclose(names["start"], peak, atol=0.03)


def test_the_maze_restarts_where_it_has_been_and_gets_further(recipes):
    def cells(env):
        played, seen = play(env, 80), set()
        for info, observations in played:
            keys = [b"".join(part.tobytes() for part in shown.values()) for shown in observations]
            assert info.get("own_reset", True) or keys[0] in seen
            seen.update(keys)
        places = [shown["achieved_goal"] for _, observations in played for shown in observations]
        return len(np.unique(np.array(places) // 0.25, axis=0))

    maze = recipes["maze"]
    layout = maze.unwrapped.maze
    # One start, and a goal elsewhere: the maze would draw for ever if both had the same cell.
    first, *_, last = layout.unique_reset_locations
    layout._unique_reset_locations, layout._unique_goal_locations = [first], [last]
    assert cells(maze) > 3 * cells(maze.env)


def test_the_motor_starts_where_it_is_told(recipes):
    motor = recipes["motor"]
    shown = [motor.unwrapped.state_names.index(name) for name in motor.starts.space.names]
    own = motor.env.reset()[0][0]
    for info, observations in play(motor, 10, steps=1):
        first, second = (seen[shown] * motor.unwrapped.limits[shown] for seen, _ in observations)
        assert_allclose(first, info["start"], atol=1e-9)
        assert_allclose(second[:3], first[:3], atol=100)  # a step is 0.1 ms
        assert np.hypot(*first[1:3]) < 240
    assert_array_equal(motor.reset(options={"start": "own"})[0][0], own)
