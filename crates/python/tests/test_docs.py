"""The manual's snippets run, and its recipes do what it says."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from restarting import needs
from simulators import play

DOCS = Path(__file__).parent / "../../../docs"
pytestmark = pytest.mark.skipif(
    not DOCS.exists(), reason="the tests were copied out of the checkout"
)


def run(page, folder, *, heavy=False):
    """The names that the snippets of a page define. Those that need PyTorch are `heavy`."""
    snippets = re.findall(r"```python\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)
    assert snippets
    if not heavy:
        snippets = [snippet for snippet in snippets if "stable_baselines3" not in snippet]
    names = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        exec("\n".join(snippets), names)
    return names


@pytest.fixture(scope="module")
def recipes(tmp_path_factory):
    return run("simulators.md", tmp_path_factory.mktemp("recipes"))


def test_the_packages_page(tmp_path):
    assert run("python.md", tmp_path)["model"].nb_datapoints == 20


def test_the_batched_robots_get_further_than_from_their_own_start(tmp_path):
    # In 50 steps from the own start, x has a deviation of 0.7.
    assert run("batches.md", tmp_path)["bank"][:, 0].max() > 4


def test_the_readmes_car_starts_all_over_its_track(tmp_path):
    played = play(run("../README.md", tmp_path)["env"], 20)
    away = [(info["start"][0], len(seen)) for info, seen in played if not info["own_reset"]]
    positions, lengths = zip(*away, strict=True)
    assert np.ptp(positions) > 1.2
    assert max(lengths) == 1 + 40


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


def test_the_wrappers_page(tmp_path):
    assert run("gymnasium.md", tmp_path)["share"].size == 1
    pyplot.close("all")


def test_the_wrappers_page_with_stable_baselines(tmp_path):
    needs("stable_baselines3")
    assert run("gymnasium.md", tmp_path, heavy=True)["envs"].num_envs == 4
    pyplot.close("all")


def test_restarts_get_further_down_the_corridor(recipes):
    def farthest(env):
        return max(np.max(observations) for _, observations in play(env, 60))

    assert farthest(recipes["corridor"]) > 1.5 * farthest(recipes["Corridor"]())


def test_the_robots_restart_on_the_coordinates_that_are_named(recipes):
    for name, first in (("ant", "root_x"), ("hopper", "distance")):
        assert not all(info["own_reset"] for info, _ in play(recipes[name], 20, steps=10))
        assert recipes[name].starts.space.names[0] == first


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


def test_every_link_leads_to_a_file_and_a_heading():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    broken = []
    for page in [DOCS / "../README.md", *DOCS.rglob("*.md")]:
        for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"\s]+)', page.read_text("utf-8")):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []
